import pytest
from openpyxl import load_workbook

from kilnwatch.adapters.spreadsheets.life_cycle_datasets import read_datasets
from kilnwatch.config.loading import warnings
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from tests.evaluator.life_cycle.plants import GLASS_DATA, GLASS_WARMING, PLAN, assessed, flow, gaps, glassworks, impacts

HEAD = "Id,Per,Source,Year,Region,Technology,Illustrative,"
NAMES = {"co2": Text("CO₂", "二氧化碳")}


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "data.csv").write_text(text, encoding=encoding)
    return read_datasets([tmp_path / "data.csv"], NAMES)


@pytest.mark.parametrize("language", ["zh", "en"])
def test_the_template_lists_what_is_needed_and_reads_back_once_filled_in(works, language):
    path = glassworks(works).folder / "data.xlsx"
    works.run("life-cycle", "p", "--template", path, "--language", language)
    works.file.write_text(works.file.read_text("utf-8").replace("background.csv", "data.xlsx"), encoding="utf-8")
    assert 'has figures for "sand"' in works.run("life-cycle", "p", "--period", "2025").stdout
    book = load_workbook(path)
    header, *rows = book.active.iter_rows(min_row=4)
    assert [(row[0].value, row[2].value) for row in rows] == [("sand", "t"), ("lorry", "t*km"), ("gas", "m3")]
    for row in rows:
        for cell, value in zip(row[3:8], ("Supplier", "", 2024, "China", "Typical"), strict=True):
            cell.value = value
        for heading, cell in zip(header[9:-1], row[9:-1], strict=True):
            cell.value = GLASS_DATA[row[0].value][1].get(heading.value.split()[-2], 0)
    book.save(path)
    data = works.json("life-cycle", "p", "--period", "2025")
    assert data["complete"]
    assert data["impacts"]["global_warming"]["value"] == pytest.approx(GLASS_WARMING)


def test_the_products_entry_sheet_has_the_ledgers_that_only_the_life_cycle_reads(works):
    path = glassworks(works).folder / "entries.xlsx"
    works.run("template", "p", "--period", "2025", "--out", path)
    assert "sand" in {cell for sheet in load_workbook(path) for row in sheet.values for cell in row}


def test_the_template_never_replaces_a_file(works):
    path = glassworks(works).folder / "data.xlsx"
    path.write_bytes(b"mine")
    assert "exists" in works.run("life-cycle", "p", "--template", path, status=2).stderr
    assert path.read_bytes() == b"mine"


def test_a_chinese_file_from_excel_is_read_with_its_own_units_and_further_substances(tmp_path):
    text = "标识,基准单位,数据来源,年份,地域,技术,二氧化碳（吨）,COD（g）,备注\n"
    text += "砂,吨,供应商,2024年,山东,水洗,０.０２,5,无\n"
    assert read(tmp_path, text, "gb18030")["砂"].amounts == {"co2": (0.02, "吨"), "COD": (5, "g")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("co2 (kg)\nsand,t,,2024,,Wet,,5", "Row 2: the dataset lacks Source, Region"),
        ("co2 (kg)\nsand,t,A,2024,B,C,,-5", 'Row 2, column 8 "co2 (kg)": "-5" is not a number of 0 or more'),
        ('co2 (kg)\nsand,t,A,2024,B,C,,"1,200"', "is not a number"),
        ("co2 (kg)\nsand,t,A,2024,B,C,,10³", "is not a number"),
        ("co2 (kg)\nsand,t,A,2024,B,C,,1e999", "is too large"),
        ("co2 (kg)\nsand,t,A,recent,B,C,,5", "is not a year"),
        ("co2 (kg)\nsand,heap,A,2024,B,C,,5", "is not a unit"),
        ("co2 (kg)\nsand,t,A,2024,B,C,maybe,5", "is not yes or no"),
        ("co2 (kg)\nsand,t,A,2024,B,C,,5\nsand,t,A,2024,B,C,,6", "is the id of another dataset"),
        ("co2 (kg)\nrail,t,A,2024,B,C,,5", "is the id of another dataset"),
        ("co2\nsand,t,A,2024,B,C,,5", "needs a unit"),
        ("co2 (kg),CO₂ (t)\nsand,t,A,2024,B,C,,5,5", "is there twice"),
    ],
)
def test_a_bad_background_file_is_refused_with_the_place_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=r"^data\.csv: ") as refusal:
        read(tmp_path, HEAD + text)
    assert cause in str(refusal.value)


def test_gas_by_mass_needs_a_density_where_the_standard_counts_it_by_volume(works):
    def assess(study):
        path = glassworks(works, study=f"{PLAN}\n{study}").folder / "background.csv"
        path.write_text(path.read_text("utf-8").replace("natural_gas (m3)", "natural_gas (kg)"), encoding="utf-8")
        return assessed(works)

    assert "gives natural_gas in kg, not m3" in gaps(assess(""))
    fossil = impacts(assess("densities = { natural_gas = 0.8 }"))["fossil_resources"]
    assert fossil.high == pytest.approx(9 * 1.1 / 0.8 * 0.84)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (flow("x", "waste", 'amount = "snad"'), 'flows.x.amount: There is no point "snad". Did you mean "sand"'),
        (flow("x", "waste", 'amount = "sand + gas"'), "flows.x.amount"),
        (flow("x", "waste", "per_unit = 1", 'unit = "kg"'), "flows.x.source: is missing"),
        (flow("x", "waste", "per_unit = 1", 'amount = "sand"'), "cannot stand beside amount"),
        (flow("x", "emission", 'amount = "sand"'), "flows.x.substance: is missing"),
        (flow("x", "emission", 'amount = "sand"', 'substance = "so2"', 'outlet = "no"'), 'No outlet "no" lists so2'),
        (flow("x", "energy", 'amount = "gas"', 'co2 = "diesel"'), "flows.x.co2: needs the flow in kg"),
        (flow("x", "energy", 'amount = "gas"', 'co2 = "disel"'), 'Did you mean "diesel"'),
        (flow("x", "auxiliary", 'amount = "gas"', 'transport = { by = "rail", km = 1 }'), "needs the flow in t"),
        (flow("x", "auxiliary", 'amount = "sand"', 'no_transport = " "'), "must not be blank"),
        (flow("x", "auxiliary", 'amount = "sand"', 'co2 = "calcite"', 'cut_off.reason = "Little"'), "gives off CO₂"),
        (flow("x", "recycled", 'amount = "sand"'), "empty_stages.recycled_materials: is not an empty stage"),
        ('[life_cycle.p.co_products.x]\noutput = "gas"', "co_products.x.output"),
        ('[life_cycle.q]\noutput = "made"', 'There is no product "q"'),
    ],
)
def test_a_section_that_cannot_be_computed_is_refused_by_its_key(works, table, cause):
    with pytest.raises(InputError) as refusal:
        glassworks(works, table)
    assert cause in str(refusal.value)


def test_only_the_standards_own_allocation_rules_are_allowed(works):
    with pytest.raises(InputError, match="allocation: is not a rule that the standard allows"):
        glassworks(works, study='allocation = "area_plies"')


def test_check_warns_of_a_carbonate_with_no_co2(works):
    glassworks(works, flow("limestone", "raw_material", 'amount = "sand"'))
    assert "life_cycle.p.flows.limestone.co2" in [each.key for each in warnings(works.site)]
