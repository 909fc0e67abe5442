import pytest

from kilnwatch.config.sections.alerts import Threshold
from kilnwatch.evaluator.alerts.conditions.excursions import follow
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality
from tests.evaluator.alerts.watch import titles
from tests.support.workspace import point

HEAT = point("heat", "gauge", "°C")
FIRED, CLEARED = "[Warning] Threshold crossed: hot", "[Resolved] Threshold crossed: hot"


def hot(*settings, on="heat"):
    return "\n".join(["[alerts.thresholds.hot]", f'point = "{on}"', "above = 100", *settings, ""])


@pytest.mark.parametrize(
    ("settings", "values", "expected"),
    [
        ({"above": 10}, [10, 10], []),
        ({"above": 10}, [9, 11, 10, 12], [(1, 2), (3, None)]),
        ({"above": 10, "duration": "2s"}, [11, 11, 9, 11, 11], []),
        ({"above": 10, "duration": "2s"}, [11, 11, 11, 9], [(0, 3)]),
        ({"above": 10, "hysteresis": 2}, [11, 9, 11, 8.1, 8, 9], [(0, 4)]),
        ({"below": 0, "hysteresis": 1}, [0, -1, 0.5, 1], [(1, 3)]),
        ({"above": 10, "below": 0}, [11, -1, 5], [(0, 2)]),
    ],
)
def test_duration_and_hysteresis(settings, values, expected):
    ended, current = follow(
        Threshold(point="x", **settings), None, [(1000 * n, 0, each) for n, each in enumerate(values)]
    )
    fired = [*ended, *([current] if current and current.firing else [])]
    assert [(each.since / 1000, each.until and each.until / 1000) for each in fired] == expected


def live(watch, value, by="10s"):
    watch.go(by=by)
    watch.works.record("heat", [value], watch.works.site.calendar.iso(watch.now))
    watch.thresholds(watch.ctx)
    return watch.notices()


@pytest.mark.both_databases
def test_a_live_reading_fires_and_clears_without_any_roll_up(watch):
    watch.configure(HEAT, hot('duration = "10s"', "hysteresis = 5"))
    assert live(watch, 101) == []
    assert "heat went above 100 °C at 2025-03-01 12:00, and reached 120 °C." in live(watch, 120)[0]
    assert live(watch, 97) == live(watch, (0, Quality.FAULT)) == []
    assert titles(live(watch, 95)) == [CLEARED]
    assert watch.go(by="1h") == []
    assert watch.states() == ["resolved"]


def test_a_restart_neither_repeats_nor_forgets_an_alert(watch):
    watch.configure(HEAT, hot())
    live(watch, 101), live(watch, 90), live(watch, 101)
    watch.restart()
    assert watch.go() == []
    assert titles(live(watch, 90, by="3h")) == [CLEARED]
    assert watch.states() == ["resolved"] * 2


def test_downtime_is_caught_up_with_the_true_times(watch):
    watch.configure(HEAT, hot())
    live(watch, 101)
    watch.works.record("heat", [102, 90, 90, 110, 90, 90, 130, 130, 130], "2025-03-01T12:30", "30min")
    watch.restart()
    assert titles(watch.go("2025-03-01T16:40")) == [CLEARED, FIRED, FIRED]
    show = watch.works.site.calendar.show
    assert [each.until and show(each.until)[11:] for each in watch.alerts()] == ["13:00", "14:30", None]


def test_a_late_excursion_is_found_behind_newer_readings(watch):
    watch.configure(HEAT, hot())
    live(watch, 90)
    watch.works.record("heat", [90, 150, 90], "2025-03-01T06:00", "1min")
    assert titles(watch.go()) == [FIRED]
    assert watch.states() == ["resolved"]


def test_a_reading_dated_ahead_does_not_blind_the_threshold(watch):
    watch.configure(HEAT, hot())
    watch.works.record("heat", [90], "2025-03-01T20:00")
    assert titles(live(watch, 101)) == [FIRED]


def test_an_hours_mean_does_not_clear_what_its_minutes_raised(watch):
    watch.configure(HEAT, hot())
    watch.works.record("heat", [150] * 70 + [20] * 50, "2025-03-01T08:00", "1min")
    watch.hours([42], "2025-03-01T09:00", "heat")
    watch.go()
    assert [each.until for each in watch.alerts()] == [watch.works.at("2025-03-01T09:10")]


def test_old_excursions_are_only_summarised(watch):
    watch.configure(HEAT, hot())
    watch.works.record("heat", [150, 90, 160, 90], "2025-02-20T00:00")
    assert titles(watch.go()) == ["[Warning] Summary of earlier events"]


def test_a_counter_is_watched_by_its_use_per_hour_and_a_glitch_is_no_use(watch):
    watch.configure(point("water", "counter", "m3"), hot(on="water"))
    watch.works.record("water", [5000, 5050, 0, 5150, 5400, 5450], "2025-03-01T06:00")
    (notice,) = watch.go()
    assert "above 100 m³/h at 2025-03-01 09:00, and reached 250 m³/h" in notice


@pytest.mark.parametrize("kind", [("amount", 'every = "1d"'), ("result",), ("gauge", 'every = "1d"')])
def test_ledgers_and_results_can_have_thresholds(watch, kind):
    watch.configure(point("heat", kind[0], "kg", *kind[1:]), hot())
    watch.works.record("heat", [90, 120], "2025-02-28T00:00", "1d")
    assert titles(watch.go()) == [FIRED]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (hot(on="haet"), 'Did you mean "heat"'),
        ('[alerts.thresholds.hot]\npoint = "heat"', "needs above, below or both"),
        (hot("below = 99", "hysteresis = 1"), "leaves no normal value"),
        ('[alerts.devices.gone]\nsilent_after = "1h"', 'There is no device "gone"'),
        ('[alerts.points.heat]\noverdue_after = "1d"', "applies only to an amount"),
        ('[alerts]\nfrozen_after = "5min"', "at least 1h"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(works, table, words):
    with pytest.raises(InputError, match=words):
        works.configure(HEAT, table)
