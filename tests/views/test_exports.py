import csv
import io

import openpyxl
import pytest

from kilnwatch.adapters.spreadsheets import writing
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.time import DAY, HOUR, MINUTE
from tests.support.ledgers import POINTS, load, refusal
from tests.support.workspace import Workspace, point

BERLIN = 'timezone = "Europe/Berlin"'


def exported(works, *words):
    return list(csv.DictReader(io.StringIO(works.run("export", *words).stdout.removeprefix("\ufeff"))))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_raw_export_imports_back_unchanged(works, ending):
    works.configure(*POINTS, identity=BERLIN)
    at = works.at("2025-10-26T02:00")
    works.add(
        [
            Reading("dust", at, 0.1 + 0.2),
            Reading("dust", at, 4.5, span=10 * MINUTE),
            Reading("dust", at, 4.6, span=10 * MINUTE),
            Reading("dust", at + HOUR, -999.0),
            Reading("dust", at + 1234, None, Quality.FAULT),
            *(Reading("dust", at + DAY + each, 1e-7, each) for each in Quality),
            Reading("pull", works.at("2025-01-31"), 9.0, span=28 * DAY),
            Reading("pull", works.at("2025-02-01"), 1.0, span=DAY),
        ]
    )
    path = works.folder / f"out.{ending}"
    works.run("export", "dust", "pull", "--period", "2025", "--out", path)
    assert works.json("import", path)["batch"] is None
    (works.folder / "other").mkdir()
    with Workspace(works.folder / "other") as other:
        other.configure(*POINTS, identity=BERLIN)
        other.run("import", path)
        assert (other.stored("dust"), other.stored("pull")) == (works.stored("dust"), works.stored("pull"))


def test_a_row_flagged_ok_always_has_a_number(works):
    works.add([Reading("dust", works.at("2025-03-01"), None)])
    assert [(row["value"], row["flag"]) for row in exported(works, "dust", "--period", "2025")] == [("", "fault")]
    assert "nothing changed" in load(works, works.run("export", "dust", "--period", "2025").stdout).stdout


def test_totals_carry_their_range_and_a_missing_day_is_not_zero(works):
    works.record("power", [2] * 25)
    rows = exported(works, "power", "--period", "2025-03-01..2025-03-04", "--by", "day")
    assert [(row["value"], row["high"]) for row in rows] == [("48.0", "48.0"), ("2.0", ""), ("", "")]
    assert len(exported(works, "power", "--period", "2025-03-01", "--by", "hour")) == 24
    assert exported(works, "power", "--period", "2025", "--by", "month")[2]["value"] == "50.0"


def test_a_dials_totals_cannot_come_back_as_its_readings(works):
    works.record("gas", [1, 2, 3])
    assert "totals" in refusal(works, works.run("export", "gas", "--period", "2025-03-01", "--by", "hour").stdout)


def test_excel_gets_chinese_rightly_and_no_formula(works):
    works.configure(point("gas", "counter", "m3", 'name = "=1+1 天然气"'))
    for name in ("a.csv", "a.xlsx"):
        works.run("export", "gas", "--period", "2025-03", "--by", "month", "--out", works.folder / name)
    text = (works.folder / "a.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff")
    assert ",'=1+1 天然气," in text
    cell = openpyxl.load_workbook(works.folder / "a.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1 天然气", "s")


def test_an_export_too_long_for_a_sheet_leaves_no_file(works, monkeypatch):
    monkeypatch.setattr(writing, "MOST_ROWS", 3)
    works.record("gas", [1, 2, 3])
    assert "CSV" in works.run("export", "gas", "--period", "2025", "--out", works.folder / "a.xlsx", status=2).stderr
    assert not [*works.folder.glob("*.xlsx"), *works.folder.glob(".*")]


def test_each_exported_hour_of_a_dial_is_what_total_gives(works):
    works.record("gas", [100, 110, 0, 130, 140, 3, 9, 15], start="2025-02-28T19:30", step="80min")
    rows = exported(works, "gas", "--period", "2025-02-28T19:00..2025-03-01T06:00", "--by", "hour")
    assert len(rows) == 11
    for row in rows:
        found = works.json("total", "gas", "--period", f"{row['start']}..{row['end']}")
        for key in ("value", "low", "high", "coverage"):
            assert (float(row[key]) if row[key] else None) == pytest.approx(found[key])
