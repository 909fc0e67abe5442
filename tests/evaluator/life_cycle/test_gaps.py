from math import inf

import pytest

from tests.evaluator.life_cycle.plants import (
    BOARDS,
    GLASS_WARMING,
    PLAN,
    TILES,
    assessed,
    background,
    build,
    flow,
    gaps,
    glassworks,
    impacts,
    nox,
)
from tests.support.workspace import point

HAULED = 'transport = { by = "lorry", km = 100 }'
NEXT_TO_NOTHING = 'cut_off = { reason = "Little", impact = 0 }'
POWER = {"power": ("kWh", 50_000)}


def test_a_complete_plant_has_no_gap_and_exact_impacts(works):
    found = assessed(glassworks(works))
    assert found.gaps == []
    assert impacts(found)["global_warming"].high == pytest.approx(GLASS_WARMING)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"ledgers": {"sand": ("t", None)}}, "sand: sand for 2025-01 is missing"),
        ({"ledgers": {"made": ("t", None)}}, "output of p: made for 2025-01 is missing"),
        ({"ledgers": {"made": ("t", 0)}}, "output of p: none was made"),
        ({"flows": {"sand": flow("sand", "raw_material", HAULED)}}, "sand (supply): no background data"),
        ({"flows": {"sand": flow("sand", "raw_material", 'dataset = "sand"')}}, "sand (transport): give transport"),
        ({"flows": {"sand": flow("sand", "raw_material", 'dataset = "snad"', HAULED)}}, 'has figures for "snad"'),
        ({"flows": {"gas": flow("gas", "energy", 'dataset = "gas"')}}, "gas (CO₂ released): give co2"),
        ({"flows": {"x": flow("x", "waste", "amount = none", 'dataset = "sand"')}}, "x: it has no amount"),
        ({"data": {"sand": ("t", {"co2": 20, "ch4": None})}}, "dataset sand lacks CH₄ (for Global warming)"),
        ({"data": {"gas": ("kg", {"co2": 0.3})}}, "dataset gas is per kg, but the flow is in m3"),
    ],
)
def test_what_is_not_known_is_named_and_leaves_the_impact_unbounded(works, change, named):
    found = assessed(glassworks(works, **change))
    assert named in gaps(found)
    assert impacts(found)["global_warming"].high == inf


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"flows": {"gas": ""}}, 'the stage "Energy supply" (energy) has no flow'),
        ({"flows": {"water": ""}}, "no flow gives the water intake"),
        ({"flows": {"sand": flow("sand", "raw_material", NEXT_TO_NOTHING)}}, "(raw_materials) has no flow"),
        ({"flows": {"water": flow("water", "water", "amount = none", NEXT_TO_NOTHING)}}, "no flow gives the water"),
        ({"flows": {"nox": ""}}, "fuel is burnt, but no outlet or emission flow gives its nox"),
        ({"study": ""}, "no improvement_plan"),
        ({"ledgers": {"sand": ("t", 300)}}, "30 kg of materials make 50 kg of product"),
    ],
)
def test_a_model_that_leaves_something_out_is_incomplete(works, change, named):
    assert named in gaps(assessed(glassworks(works, **change)))


def test_a_material_that_was_not_used_needs_no_background_data(works):
    glassworks(works, ledgers={"slag": ("t", 0)}, flows={"slag": flow("slag", "raw_material")})
    assert assessed(works).gaps == []


def test_a_carbon_footprint_gives_warming_and_is_a_gap_for_every_other_impact(works):
    power = flow("power", "energy", 'dataset = "grid_footprint_2024"', 'co2 = "none"')
    found = impacts(assessed(glassworks(works, ledgers=POWER, flows={"power": power})))
    assert found.pop("global_warming").high == pytest.approx(GLASS_WARMING + 5 * 0.5777)
    assert {each.high for each in found.values()} == {inf}


def test_co2_alone_does_not_settle_warming(works):
    power = flow("power", "energy", 'dataset = "grid_co2_2023"', 'co2 = "none"')
    warming = impacts(assessed(glassworks(works, ledgers=POWER, flows={"power": power})))["global_warming"]
    assert (warming.low, warming.high) == (pytest.approx(GLASS_WARMING + 5 * 0.5306), inf)


@pytest.mark.parametrize(
    ("datasets", "own", "factor"),
    [
        ('["grid_footprint_2024", "grid"]', {"co2": 0.9}, 0.5777),
        ('["grid", "grid_footprint_2024"]', {"co2": 0.9}, 0.9),
        ('["grid", "grid_footprint_2024"]', {"co2": 0.9, "ch4": None}, 0.5777),
        ('"grid"', {"co2": 0.9, "ch4": 0.01, "co2e": 1.15}, 0.9 + 0.34),
    ],
)
def test_gases_and_a_footprint_are_never_both_counted(works, datasets, own, factor):
    power = flow("power", "energy", f"dataset = {datasets}", 'co2 = "none"')
    found = assessed(glassworks(works, ledgers=POWER, flows={"power": power}, data={"grid": ("kWh", own)}))
    assert found.gaps == []
    assert impacts(found)["global_warming"].value == pytest.approx(GLASS_WARMING + 5 * factor)


def test_a_proxy_closes_a_gap_and_is_disclosed(works):
    sand = flow("sand", "raw_material", 'dataset = "sand"', 'proxy = "Like quarry"', HAULED)
    found = assessed(glassworks(works, flows={"sand": sand}))
    assert found.gaps == []
    assert found.sensitivity[1].on_proxies == pytest.approx(1.2 / GLASS_WARMING)
    assert "proxies: sand (supply)" in found.consistency[-1].judgement.reason.en


@pytest.mark.parametrize(("most", "complete"), [(0.1, True), (0.5, False)])
def test_a_missing_day_is_a_gap_unless_it_can_hardly_matter(works, most, complete):
    daily = point("intake", "amount", "m3", 'every = "1d"', f"max_per_hour = {most}")
    glassworks(works, daily, flows={"water": flow("water", "water", 'amount = "intake"')})
    works.record("intake", [2] * 364, start="2025-01-01T00:00", step="1d")
    found = assessed(works)
    assert ("intake for 2025-12-31 is missing" not in gaps(found)) is complete
    assert impacts(found)["water_consumption"].high == pytest.approx((728 + most * 24) / 10_000)


def test_a_running_period_is_never_complete(works):
    found = assessed(glassworks(works), now="2025-09-01T00:00", period="2025")
    assert found.provisional
    assert "the period has not ended" in gaps(found)


def tileworks(works, *tables, made=(1000, 1000, 1000), clay=(1200, 1200, 1200), study="", standard=TILES):
    background(works, standard, {"any": ("t", {"co2": 10}), "lorry": ("t*km", {})})
    empty = 'use = "Inert", end_of_life = "Reused"'
    build(
        works,
        standard,
        {"made": ("t" if standard == TILES else "m3", *made), "clay": ("t", *clay), "coal": ("t", 50, 50, 50)},
        flow("clay", "raw_material", 'dataset = "any"', HAULED),
        flow("coal", "energy", 'dataset = "any"', HAULED, 'co2_factor = { value = 2, per = "kg", source = "Assay" }'),
        flow("glaze", "auxiliary", "per_unit = 0", 'unit = "kg"', 'source = "None used"'),
        nox(0.2),
        *tables,
        study=f"{PLAN}\n{study}\nempty_stages = {{ {empty} }}",
    )
    return works


def test_fewer_years_than_the_standard_asks_for_need_a_reason(works):
    found = assessed(tileworks(works, made=(None, 1000, 1000)))
    assert found.span == works.period("2024-01-01..2026-01-01")
    assert "short of the 3 years that the standard asks for; say why" in gaps(found)


def test_an_explained_shortfall_is_complete_and_still_disclosed(works):
    found = assessed(
        tileworks(works, clay=(None, None, 1200), study='data_from = 2025-01-01\nshortfall = "New meters"')
    )
    assert found.gaps == []
    assert "short of the 3 years that the standard asks for: New meters" in found.completeness[4].judgement.reason.en


def test_a_year_with_output_but_no_material_is_a_gap_and_not_a_lighter_year(works):
    assert "clay for 2023-01 is missing" in gaps(assessed(tileworks(works, clay=(None, 1200, 1200))))


def omitted(name, kind, *settings, impact=None):
    estimate = "" if impact is None else f", impact = {impact}"
    amount = settings if any(each.startswith("per_unit") for each in settings) else ("amount = none", *settings)
    sourced = ('unit = "kg"', 'source = "Recipe"')
    return flow(name, kind, *amount, *sourced, f'cut_off = {{ reason = "Very little"{estimate} }}')


@pytest.mark.parametrize(
    ("flows", "refusal"),
    [
        ([omitted("x", "auxiliary", impact=0.01)], None),
        ([omitted("x", "auxiliary", impact=0.011)], "its share is 1.1 %, against a limit of 1 %"),
        ([omitted("x", "auxiliary")], "its share of the impacts is unknown"),
        ([omitted("x", "auxiliary", "toxic = true", impact=0)], "toxic or hazardous substance may never"),
        ([omitted("x", "energy", impact=0)], "energy may never"),
        ([omitted("x", "emission", 'substance = "so2"', impact=0)], "an emission may never"),
        ([omitted(f"x{n}", "auxiliary", impact=0.01) for n in range(5)], None),
        ([omitted(f"x{n}", "auxiliary", impact=0.01) for n in range(6)], "all cut-offs come to 6 %"),
        ([omitted("x", "auxiliary", "per_unit = 0.5", 'dataset = "sand"')], None),
        ([omitted("x", "auxiliary", "per_unit = 15", 'dataset = "sand"', impact=0.001)], "its share is 20 %"),
    ],
)
def test_glass_may_leave_out_one_per_cent_of_an_impact_and_five_in_all(works, flows, refusal):
    found = assessed(glassworks(works, *flows))
    if refusal:
        assert refusal in gaps(found)
    else:
        assert found.gaps == []
        assert impacts(found)["global_warming"].high == pytest.approx(GLASS_WARMING)


WASTE = flow("shards", "waste", "per_unit = 99", 'unit = "kg"', 'source = "Tickets"', 'dataset = "any"')


@pytest.mark.parametrize(
    ("flows", "refusal"),
    [
        ([omitted("x", "auxiliary", "per_unit = 1.2")], None),
        ([omitted("x", "auxiliary", "per_unit = 1.3")], "against a limit of 0.1 %"),
        ([omitted("x", "auxiliary", impact=0)], "its mass is unknown"),
        ([omitted("x", "raw_material", "per_unit = 0.001")], "a raw material may never"),
        ([WASTE, omitted("x", "waste", "per_unit = 0.99")], None),
        ([WASTE, omitted("x", "waste", "per_unit = 1")], "its share is 1 %, against a limit of 1 %"),
    ],
)
def test_tiles_may_leave_out_only_what_is_under_a_share_of_the_mass(works, flows, refusal):
    found = assessed(tileworks(works, *flows))
    assert refusal in gaps(found) if refusal else found.gaps == []


def test_boards_may_leave_out_nothing(works):
    found = assessed(tileworks(works, omitted("x", "auxiliary", "per_unit = 1e-9"), standard=BOARDS))
    assert "the standard allows no cut-off" in gaps(found)


CLEAR = '[life_cycle.p.co_products.clear]\noutput = "clear"\nprice = 50'


def test_a_rule_other_than_the_preferred_one_needs_a_reason(works):
    glassworks(works, CLEAR, ledgers={"clear": ("t", 20)}, study=PLAN + '\nprice = 100\nallocation = "value"')
    assert "say why in allocation_reason" in gaps(assessed(works))


def test_sensitivity_gives_the_change_under_the_other_rule_and_for_the_largest_flow(works):
    glassworks(works, CLEAR, ledgers={"clear": ("t", 500)}, study=PLAN + "\nprice = 100")
    warming = assessed(works).sensitivity[1]
    assert warming.by_rule == {"value": pytest.approx((2 / 3) / (1 / 2) - 1)}
    assert (warming.flow.id, warming.change) == ("gas", pytest.approx(0.1 * 9 * 2.415 / GLASS_WARMING))


def test_hot_spots_are_the_largest_contributions_up_to_four_fifths(works):
    warming = assessed(glassworks(works, data={"sand": ("t", {"co2": 200})})).impacts[1]
    assert [each.burden.name.en for each in warming.hot_spots] == ["gas (CO₂ released)", "sand (supply)"]
