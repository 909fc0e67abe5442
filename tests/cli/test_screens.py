"""What is meant to be copied from the screen stays in one piece."""

import sys

from click.testing import CliRunner

from kilnwatch.cli.app import kilnwatch
from kilnwatch.cli.printing.screen import Screen
from tests.support.workspace import point


def test_an_example_in_the_help_is_one_line():
    shown = CliRunner().invoke(kilnwatch, ["evidence", "add", "--help"], terminal_width=60).stdout
    assert shown.splitlines()[-1].split()[:3] == ["Example:", "kilnwatch", "evidence"]


def test_a_narrow_terminal_wraps_names_and_not_ids(capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "50")
    monkeypatch.setenv("TERM", "xterm")
    Screen("en").table(["Name", "Subject"], [["Uses nothing phased out or banned", "no_banned_technology_of_any_kind"]])
    shown = capsys.readouterr().out
    assert ("no_banned_technology_of_any_kind" in shown, "Uses nothing phased out" in shown) == (True, False)


def test_assess_names_what_explain_and_evidence_take(works):
    works.configure('[products.tile]\nstandard = "roof-tiles-draft/concrete"')
    shown = works.run("assess", "tile", "--period", "2025").stdout
    assert "in the table's order: water_intensity, waste_reuse, " in shown
    assert "Noise meets GB 12348: test report" in shown


def test_life_cycle_names_the_keys_that_its_report_still_needs(works):
    product = '[products.tile]\nstandard = "roof-tiles-draft/concrete"\n[life_cycle.tile]\noutput = "tiles"'
    works.configure(point("tiles", "amount", "t", 'every = "1d"'), product, '[documents]\nauthor = "Energy office"')
    works.record("tiles", [50] * 365, start="2025-01-01T00:00", step="1d")
    shown = works.run("life-cycle", "tile", "--period", "2025").stdout
    assert (
        "also needs applicant.credit_code, applicant.address, applicant.contact, applicant.phone, documents.rev"
        in shown
    )
    assert "under documents.products.tile.attachments: Product drawing, Process sheet" in shown


def test_the_table_counts_glass_in_the_readers_language(works):
    works.configure('[products.glass]\nstandard = "cbmf-153-2021/online-low-e"')
    shown = {each: works.run("assess", "glass", "--period", "2025", "--language", each).stdout for each in ("zh", "en")}
    assert ("m³/重量箱" in shown["zh"], "/case" in shown["zh"], "m³/case" in shown["en"]) == (True, False, True)
