import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality
from kilnwatch.model.time import DAY, HOUR, MINUTE, Period
from kilnwatch.simulators.models.description import load_description
from kilnwatch.simulators.models.events import parse_event
from kilnwatch.simulators.models.history import past
from kilnwatch.simulators.models.plant import ModelPlant
from tests.support.workspace import point

SITE = (
    '[devices.plc]\nprotocol = "modbus-tcp"\nhost = "127.0.0.1"',
    point(
        "main", "counter", "m3", "rollover = 100_000", 'device = "plc"', 'register = { address = 0, type = "uint32" }'
    ),
    point("shop", "counter", "m3"),
    point("coated", "amount", "t", 'every = "1d"'),
    point("dust", "gauge", "mg/m3"),
    point("coating", "gauge", "1"),
    point("tin", "result", "mg/m3"),
    '[outlets.stack.pollutants]\nparticulates = { point = "dust", limit = 50 }',
)
PLANT = """
[campaigns]
coating = { every = "10d", lasts = "4d", starts = 2025-03-01 }
[points]
shop = { per_day = [{ value = 200 }, { from = 2025-01-01, value = 100 }], swing = 0.9 }
main = { of = { shop = 1.5 } }
coated = { per_day = 500, during = "coating" }
dust = { level = 5, swing = 0.3, during = "coating" }
coating = { level = 1, swing = 0, during = "coating" }
tin = { level = 2, during = "coating", sampled = "1mo" }
"""
NOW = "2025-03-02T12:00"


def model(works, *events, text=PLANT):
    site = works.configure(*SITE)
    (works.folder / "plant.toml").write_text(text, encoding="utf-8")
    script = [parse_event(each, site, works.at(NOW)) for each in events]
    return ModelPlant(site, load_description(works.folder / "plant.toml", site), script)


def shown(plant, name, time):
    return plant.reading(name, plant.site.calendar.time(time)).value


def test_a_year_uses_its_own_mean(works):
    plant = model(works)
    assert plant.true_total("shop", works.period("2024")) == pytest.approx(200 * 366, rel=0.01)
    assert plant.true_total("main", works.period("2025")) == pytest.approx(150 * 365, rel=0.01)


def test_a_dial_never_runs_backwards_and_shows_the_true_use(works):
    plant = model(works)

    @given(st.integers(-100 * DAY, 100 * DAY), st.integers(1, 5 * DAY))
    def check(offset, length):
        start = works.at("2025-01-01") + offset
        rise = plant.reading("shop", start + length).value - plant.reading("shop", start).value
        assert rise >= 0
        assert rise == pytest.approx(plant.true_total("shop", Period(start, start + length)), abs=0.0011)

    check()


@pytest.mark.parametrize("name", ["main", "coated", "tin"])
def test_history_holds_what_a_live_reading_would_have_shown(works, name):
    plant = model(works)
    kept = list(past(plant, name, Period(works.at("2025-01-01"), works.at(NOW))).readings(name))
    assert kept and kept == [plant.reading(name, each.time) for each in kept]


def test_an_hourly_mean_is_the_mean_of_its_minutes(works):
    plant, hour = model(works), works.at(NOW)
    minutes = [plant.reading("dust", time).value for time in range(hour + MINUTE // 2, hour + HOUR, MINUTE)]
    [mean] = plant.readings("dust", np.array([hour]), np.array([HOUR])).value
    assert mean == pytest.approx(np.mean(minutes), abs=0.002) and np.ptp(minutes) > 0.1


def test_a_ledger_has_no_entry_for_a_day_that_is_not_over(works):
    entries = past(model(works), "coated", Period(works.at("2025-01-01"), works.at(NOW)))
    assert entries.time[-1] + entries.span[-1] == works.at("2025-03-02")


def test_between_campaigns_the_stack_is_stopped_and_nothing_is_made_or_sampled(works):
    plant, between = model(works), works.at("2025-03-05")
    assert plant.reading("dust", between - 1).quality is Quality.OK
    assert plant.reading("dust", between).quality is Quality.STOPPED
    assert plant.reading("coating", between)[2:4] == (0, Quality.OK)
    assert plant.true_total("coated", works.period("2025-03-05..2025-03-11")) == 0
    samples = past(plant, "tin", works.period("2025"))
    assert len(samples) == 12 and samples.value.min() > 1


def test_a_dial_wraps_at_its_rollover(works):
    dial = past(model(works), "main", works.period("2024-01-01..2026-01-01")).value
    assert dial.max() < 100_000 and np.diff(dial).min() < -99_000


def test_the_seed_decides_the_variations(works):
    first, again, other = (shown(model(works, text=f"seed = {seed}\n{PLANT}"), "dust", NOW) for seed in (1, 1, 2))
    assert first == again != other


def test_a_filter_failure_breaks_the_permit_for_as_long_as_it_lasts(works):
    plant = model(works, "filter-failure@-1h..0s")
    before, during, after = (shown(plant, "dust", f"2025-03-02T{hour}:30") for hour in (10, 11, 12))
    assert max(before, after) < 7 and during > 50


def test_a_leak_shows_on_the_main_meter_alone(works):
    sound, leaking, day = model(works), model(works, "leak@12h..36h"), works.period("2025-03-03")
    assert leaking.true_total("main", day) == pytest.approx(1.5 * sound.true_total("main", day))
    assert leaking.true_total("shop", day) == sound.true_total("shop", day)
    after = works.period("2025-03-04")
    assert leaking.true_total("main", after) == pytest.approx(sound.true_total("main", after))


def test_a_reset_zeroes_the_dial_and_not_the_truth(works):
    sound, reset, day = model(works), model(works, "meter-reset:shop"), works.period("2025-03-02")
    assert shown(reset, "shop", "2025-03-02T11:59") > 100_000 and shown(reset, "shop", NOW) == 0
    assert reset.true_total("shop", day) == sound.true_total("shop", day)


def test_a_dead_link_comes_back(works):
    plant, now = model(works, "dead-link@10s..20s"), works.at(NOW)
    assert [plant.link_is_up("plc", now + each) for each in (9_999, 10_000, 20_000)] == [True, False, True]


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("laek", 'Did you mean "leak"'),
        ("leak:dust", "nothing called dust"),
        ("dead-link:pcl", 'Did you mean "plc"'),
        ("leak@soon", "not a duration"),
        ("leak@1h..1min", "must end after"),
        ("leak@", "not an event"),
    ],
)
def test_a_faulty_event_is_refused(works, event, message):
    with pytest.raises(InputError, match=message):
        model(works, event)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("points.mian = { per_day = 1 }", 'Did you mean "main"'),
        ("points.dust = { per_day = 1 }", "takes level"),
        ("points.main = { level = 1 }", "takes per_day"),
        ("points.main = { of = { dust = 1 } }", "only counters and amounts"),
        ('points.dust = { level = 1, during = "firing" }', 'no campaign "firing"'),
        ("points.main = { of = { shop = 1 } }\npoints.shop = { of = { main = 1 } }", "circle"),
        ('campaigns.firing = { every = "1d", lasts = "2d" }', "longer than every"),
    ],
)
def test_a_faulty_plant_file_is_refused(works, text, message):
    with pytest.raises(InputError, match=message):
        model(works, text=text)
