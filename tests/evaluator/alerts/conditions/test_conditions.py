"""Frozen values, resets, ledgers, capture rates, the metering register, and Kilnwatch's own state."""

from dataclasses import replace

from kilnwatch.evaluator.alerts.conditions import self_monitoring
from kilnwatch.evaluator.jobs.job import JobFailure
from kilnwatch.model.health import Health
from kilnwatch.model.readings import Quality
from kilnwatch.model.text import Text
from kilnwatch.store import health, notices
from tests.evaluator.alerts.watch import stack, titles
from tests.support.notice_servers import channel
from tests.support.workspace import point

BROKER = '[devices.gateway]\nprotocol = "mqtt"\nhost = "127.0.0.1"\n[alerts.devices.gateway]\nsilent_after = "0s"\n'
WATER = point("water", "counter", "m3")


def sent(topic):
    return f'device = "gateway"\nmessage = {{ topic = "{topic}" }}'


def test_a_monitor_that_holds_one_value_for_six_hours_is_frozen(watch):
    watch.configure(BROKER, stack("10", sent("dust")))
    watch.hours([4, 5, 5, 5, 5, 5, 5, 6], "2025-03-01T06:00")
    assert watch.go() == []
    assert "It has read exactly 5 mg/m³ since 2025-03-01 07:00." in watch.go(by="1h")[0]
    assert titles(watch.go(by="1h")) == ["[Resolved] Frozen value: dust"]


def test_a_stopped_stack_is_not_frozen(watch):
    watch.configure(BROKER, stack("10", sent("dust")))
    watch.hours([(0, Quality.STOPPED)] * 12, "2025-03-01T00:00")
    assert watch.go() == []


def test_a_dial_that_stands_past_max_flat_is_frozen_until_it_turns(watch):
    watch.configure(point("water", "counter", "m3", 'max_flat = "3h"'))
    watch.works.record("water", [10, 20, 20, 20, 20, 20], "2025-03-01T06:00")
    assert "stood still since 2025-03-01 07:00" in watch.go()[0]
    assert watch.go(by="3h") == []
    watch.works.record("water", [30], "2025-03-01T14:30")
    assert titles(watch.go()) == ["[Resolved] Frozen value: water"]


def test_points_that_stop_while_their_device_works_share_one_alert(watch):
    watch.configure(BROKER, *(point(name, "gauge", "kW", sent(name)) for name in "abc"))
    watch.hours(range(5), name="a")
    watch.hours([1, 2], name="b")
    (notice,) = watch.go()
    assert "no good reading of b, c since" in notice
    for name in "bc":
        watch.hours([1], "2025-03-01T12:00", name)
    assert titles(watch.go(by="1h")) == ["[Resolved] Points without readings: gateway"]


def test_a_reset_is_reported_once_the_dial_goes_on_from_it_and_ends_after_a_good_day(watch):
    watch.configure(WATER)
    watch.works.record("water", [5000, 5010, 5020, 0], "2025-03-01T11:58", "1min")
    assert watch.go(by="2min") == []
    watch.works.record("water", [10], "2025-03-01T12:02")
    assert "reset or replaced after its reading of 2025-03-01 12:00" in watch.go(by="1min")[0]
    watch.works.record("water", range(20, 300, 10), "2025-03-01T13:00")
    assert titles(watch.go(by="30h")) == ["[Resolved] Meter reset: water"]
    watch.restart()
    assert watch.go(by="10h") == []


def test_a_reset_during_a_long_outage_is_reported_when_the_dial_returns(watch):
    watch.configure(WATER)
    watch.works.record("water", [5000, 5010, 5020], "2025-02-20T00:00")
    assert watch.go() == []
    watch.works.record("water", [10, 20], "2025-03-01T10:00")
    assert "Meter reset: water" in watch.go()[0]


def test_a_new_meter_with_a_far_higher_dial_is_a_reset(watch):
    watch.configure(point("water", "counter", "m3", "max_per_hour = 20"))
    watch.works.record("water", [100, 110, 120, 90_000, 90_010, 90_020], "2025-03-01T06:00")
    assert "reset or replaced after its reading of 2025-03-01 08:00" in watch.go()[0]


def test_neither_one_zero_nor_a_wrap_is_a_reset(watch):
    watch.configure(point("water", "counter", "m3", "rollover = 1000"))
    watch.works.record("water", [960, 970, 0, 980, 990, 0, 10, 20])
    assert watch.go() == []


def test_a_ledger_entry_is_overdue_three_days_after_its_interval(watch):
    watch.configure(point("output", "amount", "t", 'every = "1mo"'))
    watch.works.record("output", [500], "2025-01-01T00:00")
    assert watch.go("2025-03-03T23:59") == []
    assert "There is no entry for 2025-02." in watch.go("2025-03-04T00:00")[0]
    watch.works.record("output", [500], "2025-02-01T00:00")
    assert titles(watch.go()) == ["[Resolved] Ledger entry overdue: output"]


def test_a_hole_in_a_ledger_is_overdue_too(watch):
    watch.configure(point("output", "amount", "t", 'every = "1d"'))
    watch.works.record("output", [5, None, *[5] * 7], "2025-02-20T00:00", "1d")
    assert "There is no entry for 2025-02-21." in watch.go()[0]


def test_a_capture_rate_near_the_least_says_how_many_hours_can_still_be_lost(watch):
    watch.configure(BROKER, stack("10", sent("dust")), now="2025-01-05T04:00")
    watch.hours([4, 5] * 39, "2025-01-01T00:00")
    assert watch.go() == []  # so far the hours were only imported, and more may be
    with watch.works.store.write() as tx:
        health.save(tx, [Health("gateway", last_good=watch.works.at("2025-01-04T06:00"))])
    (notice,) = watch.go()
    assert "2025-Q1 is 78 % so far, and 75 % is needed. Hours that the quarter can still lose: 518." in notice
    assert "can no longer reach" in watch.go("2025-01-27T00:00")[0]


def test_stopped_hours_do_not_put_the_capture_rate_at_risk(watch):
    watch.configure(BROKER, stack("10", sent("dust")), now="2025-01-09T08:00")
    watch.hours([4, 5] * 40 + [(0, Quality.STOPPED)] * 119 + [4], "2025-01-01T00:00")
    assert watch.go() == []


def place(name, level, *settings):
    meter = ", ".join([f'point = "{name}"', *settings])
    table = f'[metering.places.{name}]\nmedium = "water"\nlevel = "{level}"\nmeter = {{ {meter} }}\n'
    return point(name, "counter", "m3") + table


def test_water_that_the_sub_meters_do_not_explain_is_an_imbalance(watch):
    watch.configure("[metering]\nmax_imbalance = { water = 10 }", place("main", "plant"), place("shop", "sub_unit"))
    watch.works.record("main", range(0, 5000, 100), "2025-02-28T12:00")
    watch.works.record("shop", [*range(0, 1920, 80), *range(1920, 4500, 100)], "2025-02-28T12:00")
    assert "20 % is unexplained, over the limit of 10 %." in watch.go(by="1min")[0]
    assert titles(watch.go(by="20h")) == ["[Resolved] Meters out of balance: main"]


def test_a_calibration_warns_before_it_runs_out_and_again_when_it_has(watch):
    watch.configure(place("main", "plant", "calibrated = 2024-04-01", "valid_months = 12"))
    assert watch.go() == []
    assert "valid only through 2025-03-31" in watch.go("2025-03-02T00:00")[0]
    assert titles(watch.go("2025-04-01T00:00")) == ["[Warning] Calibration due: main"]
    watch.configure(place("main", "plant", "calibrated = [2024-04-01, 2025-04-01]", "valid_months = 12"))
    assert "now valid through 2026-03-31" in watch.go()[0]


def test_a_low_disk_is_reported(watch):
    watch.configure("[alerts]\nmin_free_disk = 1e9")
    self_monitoring.watch(watch.ctx)
    assert watch.notices()[0].startswith("[Critical] Low disk space")
    watch.configure("[alerts]\nmin_free_disk = 1e-9")
    self_monitoring.watch(watch.ctx)
    assert watch.notices()[0].startswith("[Resolved] Low disk space")


def test_the_other_channels_hear_of_one_that_stays_down(watch):
    watch.configure(stack(), channel("down", 9), "[alerts]\nmin_free_disk = 0")
    watch.hours([17])
    watch.go()
    with watch.works.store.write() as tx:
        notices.attempted(tx, notices.waiting(tx, "down")[0].id, watch.now, Text.same("Refused."))
    watch.go(by="10min")
    self_monitoring.watch(watch.ctx)
    assert titles(watch.notices()) == ["[Warning] Notices not getting through: notify.down"]
    assert len(watch.notices("down")) == 1


def test_a_job_that_keeps_failing_raises_an_alert(watch):
    watch.configure("[alerts]\nmin_free_disk = 0")
    failure = JobFailure(watch.now, Text.same("KeyError"))
    watch.go(by="1min")
    self_monitoring.watch(replace(watch.ctx, failures=lambda: {"hours": failure}))
    assert titles(watch.notices()) == ["[Critical] A check is not running: hours"]
