import json
import signal
import sys
import time
from itertools import takewhile
from subprocess import PIPE

import pytest

from kilnwatch.cli.demo.folder import DemoFolder
from kilnwatch.cli.demo.tour import Tour
from kilnwatch.collector.lock import sole_collector
from kilnwatch.config.loading import load_site
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Reading
from kilnwatch.model.time import system_clock
from kilnwatch.simulators.examples import choose
from tests.support.workspace import Workspace, point

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to a child")
SMALL = "roof-tiles-draft/steel"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """One whole run as a user makes it, ended with SIGTERM."""
    with Workspace(tmp_path_factory.mktemp("demo")) as works:
        process = works.spawn("demo", "--dir", ".", "--language", "en", stdout=PIPE, stderr=PIPE, encoding="utf-8")
        works.said = "".join(takewhile(lambda line: "Ctrl-C" not in line, process.stdout))
        process.terminate()
        works.said += "".join(process.communicate(timeout=120))
        works.status, works.site = process.returncode, load_site(works.file)
        works.year = works.site.calendar.local(system_clock()).year
        yield works


@posix
def test_the_demo_shows_a_verdict_an_alert_and_a_declaration_and_stops_cleanly(demo):
    for words in ("SIMULATED DATA", "Water intake per unit", "ALERT", f"declaration-{demo.year - 1}", "Stopped."):
        assert words in demo.said
    assert demo.status == 0 and "Traceback" not in demo.said and "ERROR" not in demo.said


def test_last_year_passes_and_its_declaration_verifies(demo):
    folder = demo.folder / f"declaration-{demo.year - 1}"
    assert demo.json("assess", "low_e", "--period", demo.year - 1)["verdict"] == "pass"
    assert "SIMULATED" in (folder / "declaration.html").read_text(encoding="utf-8").upper()
    assert (folder / "life-cycle-report.pdf").exists()
    demo.run("verify", folder)


def test_the_base_year_fails_one_indicator(demo):
    indicators = demo.json("assess", "low_e", "--period", demo.year - 2)["indicators"]
    assert {name: each["verdict"] for name, each in indicators.items() if each["verdict"] != "pass"} == {
        "water_intensity": "fail"
    }


@pytest.mark.parametrize("dial", ["city_water", "gas"])
def test_live_readings_join_the_history_without_a_seam(demo, dial):
    *_, newest = readings = demo.stored(dial)
    assert newest.time % 3_600_000, "it was read live"
    assert [each.value for each in readings[-9:]] == sorted(each.value for each in readings[-9:])
    start, end = (demo.site.calendar.iso(time) for time in (readings[-30].time, newest.time))
    total = demo.json("total", dial, "--period", f"{start}..{end}")
    assert total["low"] == pytest.approx(total["high"]) and total["simulated"]


def test_it_works_in_the_first_minute_of_a_year_and_again_in_the_same_folder(works, capsys):
    folder, midnight = DemoFolder(works.folder), 1_798_732_800_000  # 2027-01-01 00:00 in Beijing
    with folder.taken():
        Tour(folder, choose(SMALL), "en", lambda: midnight).run(0, wait=lambda _: True)
    ahead = midnight + 5_000 - system_clock()
    with (folder := DemoFolder(works.folder)).taken():
        Tour(folder, choose(SMALL), "en", lambda: system_clock() + ahead).run(
            0, wait=lambda length: time.sleep(length / 1000)
        )
    said = capsys.readouterr().out
    assert "Overall: ✓ pass" in said and "ALERT" in said
    manifest = json.loads((works.folder / ".kilnwatch-demo.json").read_text(encoding="utf-8"))
    assert "declaration-2026/declaration.html" in manifest
    with DemoFolder(works.folder).taken():
        assert not [name for name in ("site.toml", "demo.db", "declaration-2026") if (works.folder / name).exists()]


@posix
def test_ctrl_c_while_it_loads_stops_it_cleanly(works):
    process = works.spawn("demo", "--dir", ".", "--standard", "gbt-32163.4-2015", stdout=PIPE, stderr=PIPE)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=120)[1], process.returncode) == (b"", 0)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"}


def refused(works, why):
    before = contents(works.folder)
    assert why in works.run("demo", "--dir", works.folder, "--language", "en", status=2).stderr
    assert contents(works.folder) == before


def earlier_demo(works, simulated="true"):
    with (folder := DemoFolder(works.folder)).taken():
        works.configure(
            point("gas", "counter", "m3"), identity=f'database = "sqlite:///demo.db"\nsimulated = {simulated}'
        )
        folder.claim([works.file])
    works.add([Reading("gas", works.at("2025-03-01"), 1.0)])
    works.store.close()


def test_a_real_sites_folder_is_left_alone(works):
    works.configure()
    refused(works, "no demo made it")


def test_an_edited_site_file_is_left_alone(works):
    earlier_demo(works)
    works.configure()
    refused(works, "site.toml has been edited")


def test_a_database_with_a_real_reading_is_left_alone(works):
    earlier_demo(works, simulated="false")
    refused(works, "holds real data")


def test_a_folder_that_is_in_use_is_left_alone(works):
    earlier_demo(works)
    with sole_collector(works.site, works.store.installation):
        refused(works, "is running in it")
    with DemoFolder(works.folder).taken(), pytest.raises(InputError, match="is running in it"):
        DemoFolder(works.folder).taken().__enter__()


def test_a_second_run_keeps_what_the_user_added(works):
    earlier_demo(works)
    (works.folder / "notes.txt").write_text("mine", encoding="utf-8")
    with DemoFolder(works.folder).taken():
        assert (works.folder / "notes.txt").exists() and not works.file.exists()


@pytest.mark.parametrize(("option", "value"), [("--standard", "roof-tile"), ("--for", "soon")])
def test_a_bad_option_is_refused_before_anything_is_written(works, option, value):
    assert value in works.run("demo", "--dir", works.folder / "new", option, value, status=2).stderr
    assert not (works.folder / "new").exists()
