"""Silent devices."""

from kilnwatch.evaluator.alerts.conditions.silent_devices import patience
from kilnwatch.model.health import Condition, Health
from kilnwatch.model.text import Text
from kilnwatch.model.time import HOUR, MINUTE
from kilnwatch.store import health
from tests.evaluator.alerts.watch import titles
from tests.support.workspace import point


def meter(name, unit, port=502, interval="10s"):
    device = f'[devices.{name}]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1"\nport = {port}\nunit_id = {unit}\n'
    source = f'device = "{name}"\nregister = {{ table = "holding", address = 0, type = "uint16" }}'
    return f'{device}interval = "{interval}"\n' + point(f"{name}_kw", "gauge", "kW", source)


FIFTY = [f"m{unit}" for unit in range(1, 51)]
GATEWAY = "".join(meter(name, unit, interval=f"{10 + 2 * unit}s") for unit, name in enumerate(FIFTY, start=1))
OTHER = meter("other", 1, port=503)


def minutes(watch, count, heard):
    """Lets minutes pass in which these devices answer. Returns the notices."""
    for _ in range(count):
        watch.now += MINUTE
        records = [
            Health(name, "b" if name == "other" else "a", Condition.WORKING, watch.now, watch.now) for name in heard
        ]
        with watch.works.store.write() as tx:
            health.save(tx, records)
        watch.silent_devices(watch.ctx)
    return watch.notices()


def test_one_silent_device_is_one_alert_that_only_a_good_reading_resolves(watch):
    watch.configure(GATEWAY)
    minutes(watch, 1, FIFTY)
    (notice,) = minutes(watch, 5, FIFTY[1:])
    assert "No good reading from m1 since 2025-03-01 12:01." in notice
    failing = Health("m1", "a", Condition.FAILING, watch.now, 0, None, 1, 0, watch.now, Text.same("timed out"))
    with watch.works.store.write() as tx:
        health.save(tx, [failing])
    assert minutes(watch, 1, FIFTY[1:]) == []
    assert "timed out" in watch.alerts()[0].finding.detail.en
    assert titles(minutes(watch, 1, FIFTY)) == ["[Resolved] No readings: m1"]


def test_a_dead_gateway_makes_one_alert_going_down_and_none_more_coming_back(watch):
    watch.configure(GATEWAY, OTHER)
    minutes(watch, 1, [*FIFTY, "other"])
    assert titles(minutes(watch, 20, ["other"])) == ["[Critical] No readings: a"]
    told = minutes(watch, 1, ["m7", "other"]) + minutes(watch, 9, [*FIFTY, "other"])
    assert titles(told) == ["[Resolved] No readings: a"]


def test_a_gateway_that_dies_is_reported_though_one_of_its_units_was_dead_before(watch):
    watch.configure(GATEWAY)
    minutes(watch, 1, FIFTY)
    minutes(watch, 10, FIFTY[1:])
    assert titles(minutes(watch, 20, [])) == ["[Critical] No readings: a"]


def test_a_stopped_collector_makes_one_alert(watch):
    watch.configure(GATEWAY, OTHER)
    minutes(watch, 1, [*FIFTY, "other"])
    (notice,) = minutes(watch, 20, [])
    assert "Is the collector running?" in notice


def test_a_restart_gives_devices_their_time_and_resolves_nothing(watch):
    watch.configure(meter("m1", 1), meter("m2", 2))
    minutes(watch, 1, ["m1", "m2"])
    minutes(watch, 5, ["m2"])
    watch.now += 24 * HOUR
    watch.restart()
    assert minutes(watch, 2, []) + minutes(watch, 5, ["m2"]) == []
    assert watch.states() == ["firing"]


def test_a_device_that_was_never_heard_is_reported(watch):
    watch.configure(OTHER)
    assert "never been a good reading from other" in minutes(watch, 4, [])[0]


def test_patience_follows_the_interval_unless_it_is_set(works):
    own = '[alerts.devices.c]\nsilent_after = "0s"'
    site = works.configure(meter("a", 1), meter("b", 2, interval="1h"), meter("c", 3), own)
    assert [patience(site, name) for name in "abc"] == [2 * MINUTE, 3 * HOUR, 0]
