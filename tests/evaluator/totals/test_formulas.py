from datetime import date
from math import inf

import pytest
from pytest import approx

from kilnwatch.config.checks import bindings
from kilnwatch.evaluator.totals.formulas import input_total, window
from kilnwatch.model.dated import Dated
from kilnwatch.model.readings import Reading
from tests.support.asking import history_of, spread
from tests.support.workspace import point

MARCH_AND_APRIL = "2025-03-01T00:00..2025-05-01T00:00"


def daily(name, unit, *settings):
    return point(name, "amount", unit, 'every = "1d"', *settings)


def bound(works, binding, unit, period="2025-03-01"):
    binding = Dated.always(binding) if isinstance(binding, str) else binding
    with history_of(works) as history:
        return input_total(history, "input", binding, unit, works.period(period))


@pytest.mark.parametrize(
    ("formula", "unit", "expected"),
    [
        ("glass", "case", 200),
        ("glass + cases", "t", 11),
        ("glass_area(glass, 5)", "m2", 800),
        ("glass_mass(panes, 2)", "case", 30),
        ("panes * 2", "m2", 600),
        ("power * glass / (glass + cases)", "kWh", 10_000),
        ("power + diesel + gas", "kgce", 11_000 * 0.1229 + 2000 * 1.4571 + 50 * 1.2),
        ("diesel", "kg", 2000),
    ],
)
def test_units_are_converted(works, formula, unit, expected):
    figures = {"glass": 10, "cases": 20, "panes": 300, "power": 1.1, "diesel": 2, "gas": 50}
    works.configure(
        daily("glass", "t") + daily("cases", "重量箱") + daily("panes", "m²"),
        daily("power", "万kWh", 'carrier = "electricity"') + daily("diesel", "t", 'carrier = "diesel"'),
        daily("gas", "Nm3", "standard_coal = 1.2"),
    )
    for name, figure in figures.items():
        works.record(name, [figure])
    assert list(bindings.errors(works.site, "key", formula, unit)) == []
    assert spread(bound(works, formula, unit).total) == approx((expected,) * 3)


@pytest.mark.parametrize(
    ("formula", "unit", "words"),
    [
        ("watr", "m3", 'Did you mean "water"'),
        ("water + glass", "m3", "cannot be added"),
        ("glass", "m3", "cannot be converted to m3"),
        ("water", "kgce", "Give standard_coal, carrier or heating_value for water"),
        ("0", "m3", "attested constant"),
        ("during(glass, water)", "t", "a gauge of unit 1"),
    ],
)
def test_a_binding_that_cannot_give_its_unit_is_refused(works, formula, unit, words):
    works.configure(daily("water", "m3"), daily("glass", "t"))
    (finding,) = bindings.errors(works.site, "key", formula, unit)
    assert words in finding.text.en


def test_negative_use_is_impossible_and_a_partly_negative_range_is_clipped(works):
    works.configure(daily("city", "m3"), daily("dormitory", "m3"))
    works.record("city", [10, 10], step="1d")
    works.record("dormitory", [12])
    assert bound(works, "city - dormitory", "m3").impossible
    assert spread(bound(works, "city - dormitory", "m3", "2025-03-02").total) == (None, 0, 10)


def test_a_dated_binding_leaves_earlier_time_as_it_was(works):
    works.configure(daily("city", "m3"), daily("well", "m3"))
    works.record("city", [10] * 61, step="1d")
    works.record("well", [1] * 30, start="2025-04-01", step="1d")
    later = (date(2025, 4, 1), "city + well")
    assert spread(bound(works, Dated(((None, "city"), later)), "m3", MARCH_AND_APRIL).total) == (640, 640, 640)
    assert spread(bound(works, Dated((later,)), "m3", MARCH_AND_APRIL).total) == (330, 330, inf)


def test_a_dated_factor_applies_from_its_date(works):
    works.configure(daily("gas", "m3", "standard_coal = [{ value = 1.1 }, { from = 2025-04-01, value = 1.3 }]"))
    works.record("gas", [10] * 61, step="1d")
    assert spread(bound(works, "gas", "kgce", MARCH_AND_APRIL).total) == approx((731,) * 3)


def test_each_month_takes_its_own_heating_value_and_a_month_without_one_is_unknown(works):
    works.configure(daily("gas", "m3", 'heating_value = "ncv"'), point("ncv", "result", "MJ/m3"))
    works.record("gas", [10] * 61, step="1d")
    works.record("ncv", [35, 37], start="2025-03-05", step="10d")
    march = 310 * 36_000 / 29_307.6
    total = bound(works, "gas", "kgce", MARCH_AND_APRIL).total
    assert spread(total) == approx((march, march, inf))
    assert "heating value for 2025-04" in total.gaps[0].describe(works.site.calendar).en
    works.record("ncv", [29.3076], start="2025-04-20")
    assert spread(bound(works, "gas", "kgce", MARCH_AND_APRIL).total) == approx((march + 300,) * 3)


def test_a_step_across_two_factors_may_have_been_under_either(works):
    works.configure(point("gas", "counter", "m3", "standard_coal = [{ value = 1 }, { from = 2025-04-01, value = 2 }]"))
    works.record("gas", [0, 610], step="61d")
    assert spread(bound(works, "gas", "kgce", MARCH_AND_APRIL).total) == approx((910, 610, 1220))


def test_a_gated_input_counts_only_while_the_state_is_on(works):
    works.configure(point("pull", "counter", "t"), point("coating", "gauge", "1"))
    works.record("pull", [100, 110, 120, 130, 140, 150])
    works.record("coating", [0] * 60 + [1] * 150 + [0] * 30, step="1min")
    gated = "during(pull, coating)"
    assert spread(bound(works, gated, "t", "2025-03-01T00:00..2025-03-01T03:00").total) == (20, 20, 20)
    assert spread(bound(works, gated, "t", "2025-03-01T00:00..2025-03-01T05:00").total) == (25, 20, 40)


def test_missing_readings_outside_the_gate_do_not_matter(works):
    works.configure(daily("pull", "t"), point("coating", "gauge", "1", 'every = "1d"'))
    works.record("pull", [None, 600], step="1d")
    works.record("coating", [0, 1], step="1d")
    total = bound(works, "during(pull, coating)", "t", "2025-03-01T00:00..2025-03-03T00:00").total
    assert (spread(total), total.coverage) == ((600, 600, 600), 1)


@pytest.mark.parametrize(
    ("water_from", "water_days", "expected"),
    [
        ("2024-12-01", 140, "2025-01-01T00:00..2025-04-01T00:00"),
        ("2024-12-01", 100, "2025-01-01T00:00..2025-03-01T00:00"),
        ("2025-01-10", 100, "2025-02-01T00:00..2025-04-01T00:00"),
    ],
    ids=["the ledger is behind", "the meter is behind", "the meter is new"],
)
def test_a_running_period_uses_the_whole_ledger_intervals_that_every_point_covers(
    works, water_from, water_days, expected
):
    works.configure(point("water", "counter", "m3"), point("output", "amount", "t", 'every = "1mo"'))
    works.record("water", range(water_days), start=water_from, step="1d")
    works.add(Reading("output", works.at(f"2025-0{month}-01"), 100) for month in (1, 2, 3))
    with history_of(works, now="2025-04-25") as history:
        assert window(history, ["water", "output"], works.period("2025")) == works.period(expected)


def test_a_negative_total_cannot_hide_in_a_larger_one(works):
    works.configure(daily("city", "m3"), daily("well", "m3"))
    works.record("city", [10])
    works.record("well", [-4])
    assert bound(works, "city + well", "m3").impossible


@pytest.mark.parametrize("kind", ["result", "gauge"])
@pytest.mark.parametrize(("second", "high"), [(29.3076, 10), (0, inf)])
def test_a_heating_value_of_zero_leaves_its_month_unknown(works, kind, second, high):
    works.configure(daily("gas", "m3", 'heating_value = "ncv"'), point("ncv", kind, "MJ/m3"))
    works.record("gas", [10])
    works.record("ncv", [29.3076, second])
    assert bound(works, "gas", "kgce").total.range.high == approx(high)
