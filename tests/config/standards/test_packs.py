import re

import pytest

from kilnwatch.config.loading import load_site, warnings
from kilnwatch.config.lookups.products import points_used
from kilnwatch.config.standards.catalogue import find_standard, load_pack
from kilnwatch.model.errors import InputError
from tests.evaluator.assessment.plant import LOW_E
from tests.support.workspace import ROOT, point

MANUAL = (ROOT / "docs" / "writing-a-pack.md").read_text(encoding="utf-8")
PACK = re.search(r"```toml\n(id = .*?)```", MANUAL, re.DOTALL)[1]


def written(works, text=PACK):
    path = works.folder / "pavers.toml"
    path.write_text(text, encoding="utf-8")
    return path


def test_the_manuals_pack_goes_from_init_to_a_verdict(works):
    works.run("init", "--pack", written(works), "--standard", "pavers-2026/paver", "--language", "en")
    works.site = load_site(works.file)
    works.record("output", [1_000])
    works.record("fresh_water", [0, 31], step="31d")
    water = works.json("assess", "paver", "--period", "2025-03")["indicators"]["water_intensity"]
    assert (water["value"], water["verdict"]) == (31, "fail")
    assert "own pack" in works.run("standards").stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"fresh_water / output"', '"fresh_water * output"', "but the limit is in kg/m2"),
        ('unit = "kg/m2"', 'unit = "m3/m2"', "gives mass / area, but the limit is in m3/m2"),
        ('"fresh_water / output"', '"fresh_water + output"', "cannot be added"),
        ('"fresh_water / output"', '"fresh_watr / output"', 'Did you mean "fresh_water"'),
        ('"fresh_water / output"', '"fresh_water / output * strength / strength"', "exactly one result"),
        ('"fresh_water / output"', '"open(1)"', "not a formula"),
        ("{ at_most = 30 }", "{}", "needs at_least"),
        ("{ at_most = 30 }", "{ at_most = 30, at_least = 40 }", "above at_most"),
        ("{ at_most = 30 }", '{ at_most = "thickness" }', "thickness must be in kg/m2"),
        ("{ at_most = 30 }", "{ not_detected = true }", "one result"),
        ("{ at_most = 30 }", "{ at_mots = 30 }", 'Did you mean "at_most"'),
        ("limit = { at_most = 30 }", "", "limit: is missing"),
        ("{ up_to = 60 }", "true", "over = 500"),
        ("thickness = { up_to", "thicknes = { up_to", 'Did you mean "thickness"'),
        ('headroom = "fresh_water"', 'headroom = "strength"', "a total in the formula"),
        ("[requirements.emissions]", "[requirements.strength]", "other evidence"),
        ("co2 = 1", "co3 = 1", 'no flow "co3"'),
        ("[life_cycle]", '[indicators.forgotten]\nname = "x"\n[life_cycle]', "some product lists"),
    ],
)
def test_a_faulty_pack_is_refused_with_its_key(works, old, new, message):
    assert old in PACK
    with pytest.raises(InputError, match=re.escape(message)):
        load_pack(written(works, PACK.replace(old, new)))


def test_a_sites_pack_cannot_take_the_place_of_a_built_in_one(works):
    written(works, PACK.replace("pavers-2026", "jct-2643-2021"))
    with pytest.raises(InputError, match="Another pack"):
        works.configure('[assessment]\npacks = ["pavers.toml"]')


def test_a_packs_digest_follows_its_figures_and_not_its_comments(works):
    texts = (PACK, PACK + "# a remark\n", PACK.replace("at_most = 30", "at_most = 31"))
    plain, remarked, changed = (
        find_standard("pavers-2026/paver", [load_pack(written(works, each))]).digest for each in texts
    )
    assert plain == remarked != changed


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"parameters": "melt_capacty = 600"}, 'Did you mean "melt_capacity"'),
        ({"parameters": "fuel_factor = 0"}, "above 0"),
        ({"parameters": "melt_capacity = true"}, "above 0"),
        ({"water_intak": '"water_intake"'}, 'Did you mean "water_intake"'),
        ({"water_intake": '"glass_output"'}, "cannot be converted to m3"),
        ({"emissivity": '"emissivity / 2"'}, "one point of kind result"),
        ({"glass_output": '"sample"'}, "needs a counter, an amount or a rate"),
        ({"outlets": "[outlets.stak]"}, 'Did you mean "stak"'),
    ],
)
def test_a_faulty_product_is_refused_with_its_key(plant, settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plant.make(LOW_E, point("sample", "result", "t"), **settings)


def test_check_warns_of_whatever_keeps_an_indicator_undecided(plant):
    plant.make(parameters="melt_capacity = 450", outlets="[outlets.stack]", coated_pull=None)
    lines = "\n".join(each.line.en for each in warnings(plant.works.site))
    assert all(part in lines for part in ("inputs.coated_pull", "energy_limit", "lists tin"))


def test_a_products_points_include_its_gates_and_its_outlets(plant):
    plant.make(LOW_E, point("on", "gauge", "1"), point("other", "gauge", "1"), coated_good='"during(coated_good, on)"')
    assert set(points_used(plant.works.site, "p")) == plant.works.site.points.keys() - {"other"}


GLASS = {"particulates": [1], "co2": [1], "n2o": [298], "ch4": [34], "so2": [0.29, 1], "nox": [0.36], "water": [1]}
GLASS |= {"zinc": [282_000], "cadmium": [1_190_000], "chromium": [19_900], "nickel": [373], "mercury": [69.6]}
FUELS = {"coal": [0.42], "crude_oil": [1], "natural_gas": [0.84], "nh3": [1.96], "mercury": [69.6, 681_000]}
DRAFT = {"co2": [1], "ch4": [28], "n2o": [265], "so2": [1.2], "h2s": [1.6], "nitrate": [0.1], "nox": [0.13]}
DRAFT |= {"total_nitrogen": [0.42], "total_phosphorus": [3.06], "phosphate": [1], "coal": [25.4]}
DRAFT |= {"crude_oil": [42.84], "natural_gas": [46.2], "methane_resource": [49.84]}
MINERAL = {"coal": [5.69e-8], "crude_oil": [1.42e-4], "natural_gas": [1.18e-7], "co2": [1], "ch4": [25]}
MINERAL |= {"nox": [1.2], "so2": [0.096], "particulates": [0.82]}


@pytest.mark.parametrize(
    ("standard", "unit", "years", "categories", "factors", "by_volume"),
    [
        (LOW_E, "case", 1, 7, GLASS | FUELS, {"natural_gas", "water"}),
        ("jct-2643-2021/tempered", "m2", 1, 6, GLASS, {"water"}),
        ("automotive-glass-draft/tempered", "m2", 1, 4, DRAFT, set()),
        ("roof-tiles-draft/fired", "t", 3, 3, MINERAL | {"clay": [3.16e-6], "sand": [1.9e-7]}, set()),
        ("gbt-32163.4-2015/envelope", "m3", 2, 3, MINERAL | {"gypsum": [1.9e-7], "limestone": [3.16e-6]}, set()),
    ],
)
def test_each_pack_keeps_its_own_life_cycle_figures(standard, unit, years, categories, factors, by_volume):
    rules = find_standard(standard).pack.life_cycle
    listed = [pair for category in rules.categories.values() for pair in category.factors.items()]
    assert (rules.functional_unit, rules.site_data_years, len(rules.categories)) == (unit, years, categories)
    assert {flow: sorted(each.value for name, each in listed if name == flow) for flow, _ in listed} == factors
    assert {flow for flow, each in listed if each.per == "m3"} == by_volume
