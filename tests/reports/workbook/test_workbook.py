"""Each case's workbook loses its stored values, and LibreOffice then has to find them from the formulas alone."""

import openpyxl
import pytest

from kilnwatch.config.standards.catalogue import standards
from kilnwatch.model.readings import Quality
from kilnwatch.model.units import convertible
from kilnwatch.records.evidence import attest_constant, exempt_hours
from tests.reports import glassworks
from tests.reports.glassworks import declare, filing
from tests.reports.office import convert
from tests.support.workspace import Workspace, point

BY_FORMULA, SAME, BASE = 4, 6, 11


def plain(works):
    return declare(glassworks.passing(works))


def in_chinese_with_gaps(works):
    glassworks.configure(works, language="zh")
    glassworks.fill(works, without={("output", "2025-06"), ("gas", "2025-04"), ("water", "2026-01")})
    return declare(works)


def running(works):
    glassworks.configure(works)
    glassworks.fill(works, without={("output", f"2025-{month:02}") for month in range(5, 13)})
    return declare(works, now="2025-07-14T10:20")


def with_no_data(works):
    glassworks.configure(works)
    return declare(works)


def with_a_negative_input(works):
    glassworks.configure(works, change=("water - dormitory", "dormitory - water"))
    glassworks.fill(works)
    return declare(works)


def with_every_kind_of_binding(works):
    """Dated formulas and parameters, a gate, a mean, a constant with a unit, a cut constant and an exempt hour."""
    product = (
        glassworks.PRODUCT.replace('"output"', '"glass_mass(area, thickness)"')
        .replace(
            '"water - dormitory"',
            '[{ value = "water" }, { from = 2025-05-10, value = "water - 2 * dormitory + 500[L]" }]',
        )
        .replace('"good"', '"during(good, coating)"')
        .replace("1.08", "[{ value = 1 }, { from = 2025-09-01, value = 1.08 }]")
    )
    more = [point("area", "amount", "m2", 'every = "1mo"'), point("thickness", "gauge", "cm", 'every = "1d"')]
    glassworks.configure(
        works, *more, point("coating", "gauge", "1", 'every = "1d"'), change=(glassworks.PRODUCT, product)
    )
    glassworks.fill(works)
    works.record("area", [9e5, 8e5], "2025-01-01", "31d")
    works.record("thickness", [0.4 + day / 1000 for day in range(70)], "2025-01-01", "1d")
    works.record("coating", [day % 3 > 0 for day in range(365)], "2025-01-01", "1d")
    works.record("dust", [50, 9], "2025-08-01")
    exempt_hours(
        works.store,
        "coating",
        None,
        works.period("2025-08-01T00:00..2025-08-01T01:00"),
        filing(works, "permit", note="start-up"),
    )
    span = works.period("2025-07-01..2026-02-01")
    attest_constant(works.store, "low_e", "wastewater_discharged", 9000, "L", span, filing(works, "tankers"))
    return declare(works)


def of_standard(name):
    def case(works):
        standard, tables, inputs = standards()[name], [], []
        for key, each in standard.inputs.items():
            tables.append(
                point(key, *(("result", each.unit) if each.kind == "result" else ("amount", each.unit, 'every = "1d"')))
            )
            inputs.append(f'inputs.{key} = "{key}"')
        for key, each in standard.parameters.items():
            value = f'"{next(iter(each.choices))}"' if each.choices else 1.5 if each.unit else "true"
            inputs.append(f"parameters.{key} = {value}")
        works.configure(*tables, f'[products.own]\nstandard = "{name}"', *inputs)
        for index, (key, each) in enumerate(standard.inputs.items(), 1):
            scale = 0.1 if each.kind == "result" and convertible(each.unit, "1") else index
            absent = (scale / 2, Quality.BELOW_DETECTION) if each.kind == "result" else scale
            works.record(key, [2 * scale, 3 * scale, absent], "2025-01-30", "1d")
        return declare(works, "2025-01-30..2025-02-02", "own")

    case.__name__ = name.replace("/", "-").replace(".", "-")
    return case


OWN = [plain, in_chinese_with_gaps, running, with_no_data, with_a_negative_input, with_every_kind_of_binding]
OTHERS = [
    "jct-2643-2021/tempered",
    "automotive-glass-draft/laminated",
    "roof-tiles-draft/fired",
    "gbt-32163.4-2015/insulation",
]
CASES = OWN + [of_standard(name) for name in OTHERS]


@pytest.fixture(scope="module")
def recalculated(tmp_path_factory):
    """Each case's receipt and its workbook as LibreOffice calculates it, and one with an edited month."""
    folder, receipts = tmp_path_factory.mktemp("workbooks"), {}
    for case in CASES:
        with Workspace(tmp_path_factory.mktemp("site")) as works:
            receipts[case.__name__] = case(works)
        openpyxl.load_workbook(receipts[case.__name__].folder / "evidence.xlsx").save(folder / f"{case.__name__}.xlsx")
    edited = openpyxl.load_workbook(folder / "plain.xlsx")
    next(row for row in edited["Months"] if row[0].value == "water")[5].value += 36_000
    edited.save(folder / "edited.xlsx")
    files = convert(sorted(folder.glob("*.xlsx")), "xlsx", folder / "office")
    return {each.stem: (receipts.get(each.stem), openpyxl.load_workbook(each, data_only=True)) for each in files}


def indicators(book):
    return {row[0]: row for row in book.worksheets[0].iter_rows(min_row=5, values_only=True)}


def figure(value):
    return pytest.approx(value, rel=1e-9) if isinstance(value, float) else "—" if value is None else value


@pytest.mark.parametrize("name", [case.__name__ for case in CASES])
def test_libreoffice_recalculates_each_indicator_to_its_declared_value(recalculated, name):
    receipt, book = recalculated[name]
    rows, outcomes = indicators(book), receipt.assessment.indicators
    assert {key: row[BY_FORMULA] for key, row in rows.items()} == {e.id: figure(e.figure.range.value) for e in outcomes}
    assert {key: row[BASE] for key, row in rows.items()} == {e.id: figure(e.base.range.value) for e in outcomes}
    assert {row[SAME] for row in rows.values()} <= {"yes", "一致"}
    assert sum(row[BY_FORMULA] != "—" for row in rows.values()) >= (0 if name == "with_no_data" else 5)


@pytest.mark.parametrize("name", [case.__name__ for case in CASES])
def test_a_viewer_that_does_not_calculate_shows_what_libreoffice_finds(recalculated, name):
    receipt, book = recalculated[name]
    for sheet in openpyxl.load_workbook(receipt.folder / "evidence.xlsx", data_only=True):
        for cell in (cell for row in sheet for cell in row if cell.value):
            assert book[sheet.title][cell.coordinate].value == figure(cell.value), cell


def test_the_figures_are_those_worked_out_independently(recalculated):
    rows = indicators(recalculated["plain"][1])
    assert rows["water_intensity"][BY_FORMULA] == pytest.approx((25_000 - 1_000) / (15_000 * 20))
    assert rows["energy_intensity"][BY_FORMULA] == pytest.approx((2.6e6 * 1.2 / 1.08 + 2e6 * 0.1229) / (15_000 * 20))
    assert indicators(recalculated["with_every_kind_of_binding"][1])["particulates"][BY_FORMULA] == 9


def test_editing_a_month_changes_the_indicator_and_shows_the_difference(recalculated):
    row = indicators(recalculated["edited"][1])["water_intensity"]
    assert (row[BY_FORMULA], row[SAME]) == (pytest.approx(0.09), "NO")


def test_a_missing_month_is_a_dash_and_never_zero(recalculated):
    months = recalculated["in_chinese_with_gaps"][1]["月度数据"]
    assert [row[9:12] for row in months.values if row[0] == "output"] == [(15_000, "—", 15_000), (100, 0, 100)]


def test_users_text_never_becomes_a_formula(works):
    glassworks.configure(works, change=("天然气总表", "=1+1"))
    months = openpyxl.load_workbook(declare(works).folder / "evidence.xlsx")["Months"]
    assert {row[0].data_type for row in months if str(row[0].value).startswith("=1+1")} == {"s"}
