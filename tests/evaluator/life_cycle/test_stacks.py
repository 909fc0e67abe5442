from math import inf

import pytest

from kilnwatch.model.readings import Quality
from tests.evaluator.life_cycle.plants import PLAN, assessed, flow, gaps, glassworks
from tests.support.workspace import point

YEAR = "2025-01-01T00:00"
GAUGES = (
    point("dust", "gauge", "mg/m3", 'every = "1h"'),
    point("draught", "gauge", "m3/h", 'every = "1h"'),
    point("oxygen", "gauge", "%", 'every = "1h"'),
    point("lab", "result", "mg/m3"),
)


def stack(works, pollutant, *settings, more=(), study=PLAN):
    outlet = "\n".join(["[outlets.stack]", *settings, f"pollutants.{pollutant}"])
    return glassworks(works, *GAUGES, outlet, *more, study=study)


def emitted(found, name):
    return next(each for each in found.entries if each.id == name)


def test_hours_without_a_figure_are_substituted_and_said_to_be(works):
    stack(works, 'particulates = { point = "dust" }', 'flow = "draught"')
    works.record("dust", [10] * 1000 + [None] * 5 + [10] * 7755, start=YEAR)
    works.record("draught", [1000] * 8760, start=YEAR)
    found = assessed(works)
    dust = emitted(found, "stack.particulates")
    assert found.gaps == []
    assert (dust.total.low, dust.total.value) == pytest.approx((87.55, 87.6))
    assert "5 h without a figure" in dust.method.en


def test_a_monitor_that_was_long_dead_is_a_gap(works):
    stack(works, 'particulates = { point = "dust" }', 'flow = "draught"')
    works.record("dust", [10] * 24, start=YEAR)
    works.record("draught", [1000] * 24, start=YEAR)
    found = assessed(works)
    assert "8,736 h have no mass" in gaps(found)
    assert found.impacts[0].range.high == inf


def test_a_sampled_pollutant_is_its_mean_times_the_gas_of_the_running_hours(works):
    stack(works, 'so2 = { lab = "lab" }', 'flow = "draught"', 'oxygen = "oxygen"', "reference_oxygen = 8")
    works.record("draught", [1000] * 4000 + [None] * 100 + [(0, Quality.STOPPED)] * 4660, start=YEAR)
    works.record("oxygen", [14.5] * 4100, start=YEAR)
    works.record("lab", [40, 60], step="30d")
    found = assessed(works)
    assert found.gaps == []
    assert emitted(found, "stack.so2").total.value == pytest.approx(50 * (6.5 / 13) * 1000 * 4100 / 1e6)


def test_an_outlet_with_no_flow_is_a_gap_until_an_emission_flow_stands_in(works):
    assert "the outlet has no flow" in gaps(assessed(stack(works, 'so2 = { lab = "lab" }')))
    given = ("per_unit = 5", 'unit = "g"', 'source = "Sulphur balance"', 'substance = "so2"', 'outlet = "stack"')
    found = assessed(stack(works, 'so2 = { lab = "lab" }', more=[flow("so2", "emission", *given)]))
    assert found.gaps == []
    assert found.impacts[5].of_stage("production").value == pytest.approx(0.005)


@pytest.mark.parametrize(("study", "value"), [("", None), ('substances = { dust = "particulates" }', 0.00876)])
def test_a_pollutant_under_another_id_counts_once_it_is_mapped_and_is_disclosed_until_then(works, study, value):
    stack(works, 'dust = { point = "dust" }', 'flow = "draught"', study=f"{PLAN}\n{study}")
    works.record("dust", [10] * 8760, start=YEAR)
    works.record("draught", [1000] * 8760, start=YEAR)
    found = assessed(works)
    assert found.impacts[0].of_stage("production").value == pytest.approx(value or 0)
    assert ("no factor in the standard: dust" in found.consistency[-1].judgement.reason.en) is (value is None)
