import csv
import hashlib
import json
import shutil
import sqlite3
import struct
from contextlib import closing

import pytest

from kilnwatch.model.corrections import CorrectionKind
from kilnwatch.model.evidence import IncidentKind
from kilnwatch.model.readings import Quality
from kilnwatch.records.evidence import file_document, record_incident, withdraw
from tests.reports import glassworks
from tests.reports.glassworks import declare, filing
from tests.support.asking import correct
from tests.support.workspace import point


def changes(works, folder=None, status=1):
    (found,) = json.loads(works.run("verify", folder or works.out, "--json", status=status).stdout)["declarations"]
    return [tuple(filter(None, (each["part"], each["subject"], each["day"]))) for each in found["changes"]]


def of_readings(works):
    return [each[1:] for each in changes(works) if each[0] == "readings"]


def edit_database(works, statement, *values):
    with closing(sqlite3.connect(works.folder / "kilnwatch.db")) as database, database:
        assert database.execute(statement, values).rowcount == 1


def test_an_untouched_declaration_holds_wherever_it_is_moved(issued, tmp_path):
    shutil.move(issued.out, tmp_path / "auditor")
    assert "WORKS-LOW_E-2025-EN-R1" in issued.run("verify", tmp_path / "auditor").stdout


def test_every_file_is_covered(issued):
    files = [each for each in issued.out.rglob("*") if each.is_file() and each.name != "manifest.json"]
    for each in files:
        each.write_bytes(each.read_bytes() + b" ")
    (issued.out / "declaration.pdf").unlink()
    assert sorted(changes(issued)) == sorted(("file", each.relative_to(issued.out).as_posix()) for each in files)


def test_a_manifest_edited_to_match_an_edited_file_is_not_the_one_on_record(issued):
    (issued.out / "declaration.html").write_bytes(b"other")
    manifest = json.loads((issued.out / "manifest.json").read_bytes())
    manifest["files"]["declaration.html"] = hashlib.sha256(b"other").hexdigest()
    (issued.out / "manifest.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert changes(issued) == [("register", "manifest.json")]


@pytest.mark.parametrize("content", [None, b"", b"\xff{", b"[]"])
def test_a_lost_or_broken_manifest_is_a_change(issued, content):
    manifest = issued.out / "manifest.json"
    manifest.unlink() if content is None else manifest.write_bytes(content)
    assert changes(issued) == [("file", "manifest.json")]


def test_another_database_cannot_vouch_for_it(issued):
    for each in issued.folder.glob("kilnwatch.db*"):
        each.unlink()
    assert changes(issued) == [("register", "manifest.json")]


def test_a_folder_with_no_declaration_is_bad_input(issued):
    assert "no declaration" in issued.run("verify", issued.folder / "nowhere", status=2).stderr


def test_a_reading_edited_in_the_database_is_found_by_point_and_day(issued):
    edit_database(issued, "UPDATE readings SET value = 1 WHERE time = ?", issued.at("2025-03-02T23:00"))
    assert changes(issued) == [("readings", "dust", "2025-03-02")]
    assert "dust on 2025-03-02: a reading has changed" in issued.run("verify", issued.out, status=1).stdout


def test_a_deleted_reading_is_found(issued):
    edit_database(issued, "DELETE FROM readings WHERE time = ?", issued.at("2025-03-01T05:00"))
    assert "dust on 2025-03-01: it had 24 readings, and now has 23" in issued.run("verify", issued.out, status=1).stdout


def test_late_data_is_found_with_the_verdicts_that_it_changes(issued):
    issued.record("dust", [12], "2025-11-05T08:00")
    assert {("readings", "dust", "2025-11-05"), ("figure", "overall")} <= set(changes(issued))


@pytest.mark.parametrize("day", ["2024-01-01", "2025-06-01", "2026-01-01"])
def test_a_correction_is_found_in_the_base_year_and_at_the_closing_reading_too(issued, day):
    correct(issued, CorrectionKind.MARK, day, point="water", quality=Quality.FAULT)
    assert of_readings(issued) == [("water", day)]


def test_an_edited_roll_up_is_found_although_the_readings_stand(issued):
    edit_database(issued, "UPDATE rollups SET mean = 9 WHERE hour = ?", issued.at("2025-03-01T05:00"))
    assert changes(issued) == [("figure", "indicators.particulates")]


def test_the_plant_can_go_on_without_changing_it(issued):
    more = [point("new", "gauge", "1"), '[notify.duty]\nurl = "json://127.0.0.1:9/"']
    later_permit = ("limit = 30", "limit = [{ value = 30 }, { from = 2026-01-01, value = 20 }]")
    glassworks.configure(issued, *more, change=later_permit, language="zh")
    issued.record("water", [9e6], "2026-01-01T00:01")
    issued.record("dust", [99], "2026-01-01T00:00")
    file_document(issued.store, ["low_e"], ["quality_system"], issued.period("2025"), filing(issued, "renewed"))
    (issued.out / "signed.pdf").write_bytes(b"scan")
    assert changes(issued, status=0) == []
    assert "signed.pdf" in issued.run("verify", issued.out).stdout


def test_a_changed_setting_is_named_with_both_values(issued):
    glassworks.configure(issued, change=("limit = 30", "limit = 40"))
    said = issued.run("verify", issued.out, status=1).stdout
    assert "outlets.coating.pollutants.particulates.limit was 30.0, and is now 40.0" in said


def test_a_product_or_a_point_that_left_the_site_file_is_a_change(issued):
    glassworks.configure(issued, change=("dormitory", "hostel"))
    assert ("setting", "points.dormitory.unit") in changes(issued)
    issued.configure()
    assert changes(issued) == [("setting", "products.low_e")]


def test_a_changed_pack_is_found(works):
    text, pack = glassworks.own_pack(), works.folder / "own.toml"
    pack.write_text(text, encoding="utf-8")
    works.configure('[assessment]\npacks = ["own.toml"]', '[products.low_e]\nstandard = "own/online-low-e"')
    folder = declare(works).folder
    pack.write_text(text.replace("at_most = 0.1 ", "at_most = 0.2 "), encoding="utf-8")
    assert changes(works, folder) == [("pack", "own/online-low-e")]


def test_withdrawn_evidence_and_a_lost_original_are_found(issued):
    withdraw(issued.store, 3, filing(issued, "", note="forged"))
    next((issued.folder / "evidence").glob(hashlib.sha256(b"report").hexdigest() + "*")).unlink()
    assert {("record", "evidence 3"), ("record", "evidence 4"), ("figure", "overall")} <= set(changes(issued))


def test_an_incident_counts_only_if_it_happened_before_the_day_of_issue(issued):
    later = glassworks.Filing("Energy officer", issued.at("2026-06-01"), note="a fire")
    record_incident(issued.store, issued.at("2026-03-01"), IncidentKind.SAFETY, True, later)
    assert changes(issued, status=0) == []
    record_incident(issued.store, issued.at("2025-03-01"), IncidentKind.SAFETY, True, later)
    assert ("figure", "requirements.incidents") in changes(issued)


def test_a_running_period_holds_while_readings_go_on_arriving(issued):
    issued.record("dust", [1, 2], "2026-02-01T05:00")
    issued.out = declare(issued, "2026", out=issued.folder / "running").folder
    issued.record("dust", [3, 4, 5], "2026-02-01T08:00")
    assert changes(issued, status=0) == []
    issued.record("dust", [6], "2026-01-20T08:00")
    assert of_readings(issued) == [("dust", "2026-01-20")]


def test_an_auditor_can_redo_a_day_from_the_documented_layout(issued):
    with (issued.out / "readings.csv").open(encoding="utf-8-sig", newline="") as file:
        row = next(each for each in csv.DictReader(file) if (each["point"], each["day"]) == ("output", "2025-02-01"))
    reading = struct.pack("<qqdq", issued.at("2025-02-01"), issued.period("2025-02").length, 15_000, 0)
    assert (row["sum"], row["sha256"]) == ("15000", hashlib.sha256(reading).hexdigest())
