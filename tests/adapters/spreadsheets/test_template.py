from datetime import date

import openpyxl
import pytest

from tests.support.ledgers import POINTS, flags, times, total, values

PRODUCT = """
[devices.gateway]
protocol = "mqtt"
host = "127.0.0.1"
[points.well]
kind = "counter"
unit = "m3"
device = "gateway"
message = { topic = "well" }
[outlets.coating.pollutants]
tin = { lab = "tin" }
[products.low_e]
standard = "cbmf-153-2021/online-low-e"
outlets = ["coating"]
parameters = { melt_capacity = 600 }
inputs = { water_intake = "gas + well", glass_output = "output", coated_pull = "pull", organotin_input = "sand" }
"""


@pytest.mark.parametrize("language", ["zh", "en"])
def test_a_filled_in_template_imports_with_no_option(works, language):
    works.configure(*POINTS, PRODUCT, identity=f'language = "{language}"')
    path = works.folder / "entries.xlsx"
    works.run("template", "low_e", "--period", "2025", "--out", path)
    book = openpyxl.load_workbook(path)
    sheets = {sheet["B5"].value.split()[0]: sheet for sheet in book}
    assert list(sheets) == ["output", "pull", "sand", "gas", "tin"]
    assert {sheet.max_column for sheet in book} == {2}
    sheets["output"]["B370"], sheets["pull"]["B8"] = 500, 900
    sheets["gas"]["B6"], sheets["gas"]["B18"] = 100, 160
    sheets["tin"]["A6"], sheets["tin"]["B6"] = date(2025, 5, 20), "<0.5"
    book.save(path)
    works.run("import", path)
    assert (times(works, "output"), total(works, "pull"), total(works, "gas", "2025")) == (
        ["2025-12-31 00:00"],
        900,
        60,
    )
    assert (values(works, "tin"), flags(works, "tin"), values(works, "sand")) == ([0.5], ["below_detection"], [])


def test_a_template_never_overwrites_a_file(works):
    path = works.folder / "entries.xlsx"
    works.run("template", "--period", "2025-03", "--out", path)
    assert "exists" in works.run("template", "--out", path, status=2).stderr


def test_an_unknown_product_is_named(works):
    works.configure(*POINTS, PRODUCT)
    assert 'Did you mean "low_e"' in works.run("template", "lowe", status=2).stderr


def entry_sheet(works, **cells):
    """A template with January's pull, and these cells on its sheet of results."""
    works.configure(*POINTS, PRODUCT)
    path = works.folder / "entries.xlsx"
    works.run("template", "low_e", "--period", "2025", "--out", path)
    book = openpyxl.load_workbook(path)
    sheets = {sheet["B5"].value.split()[0]: sheet for sheet in book}
    sheets["pull"]["B6"] = 900
    for cell, value in cells.items():
        sheets["tin"][cell] = value
    book.save(path)
    return path


@pytest.mark.parametrize("result", [21, 1, "ND", "不合格", "21 mg/m3"])
@pytest.mark.parametrize("below", [{}, {"A7": date(2025, 5, 20), "B7": 2}], ids=["alone", "above a dated one"])
def test_a_result_with_no_date_stops_the_import(works, result, below):
    said = works.run("import", entry_sheet(works, B6=result, **below), status=2).stderr
    assert f'row 6, column 2: "{result}" needs a date in column 1' in said
    assert (said.count("Sheet"), values(works, "pull")) == (1, [])


def test_sheets_that_are_not_filled_in_yet_get_no_remark(works):
    assert "not read" not in works.run("import", entry_sheet(works)).stdout
    assert values(works, "pull") == [900]
