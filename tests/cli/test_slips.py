"""Whatever is typed, a command answers in words and never with a traceback."""

import errno

import click
import pytest
from click.testing import CliRunner

from kilnwatch.cli import system_errors
from kilnwatch.cli.app import kilnwatch
from tests.support.workspace import point
from tools.surface import commands

SITE = (
    point("water", "counter", "m3", "max_per_hour = 10"),
    point("tiles", "amount", "m2"),
    point("dust", "gauge", "mg/m3"),
    '[outlets.kiln.pollutants]\nparticulates = { point = "dust", limit = 10 }',
    '[products.tile]\nstandard = "roof-tiles-draft/concrete"',
    'inputs = { fresh_water = "water", output_area = "tiles" }',
)
NOT_UTF8 = "水".encode("gbk").decode(errors="surrogateescape") + "\udcff"
SLIPS = ("", "无 [/x] %s {", "-1", "nan", "9" * 30, "9999-12-31", "ledger.csv/under", "long" * 80, NOT_UTF8)
# A right value for each parameter that has to be given, so that the slip in another is reached.
RIGHT = {
    "product": "tile", "point": "tiles", "points": "tiles", "outlet": "kiln", "target": "kiln", "subjects": "noise",
    "file": "ledger.csv", "--file": "ledger.csv", "--period": "2025-03", "--at": "2025-03-01", "--on": "2025-03-01",
    "--issuer": "EPB", "--reason": "why", "--note": "why",
}  # fmt: skip
# With a sound site file these serve until they are stopped, or take seconds over each slip that they can accept.
ONLY_THESE = {
    **dict.fromkeys(["run", "collect", "evaluate", "serve"], ()),
    "demo": ("--standard",),
    "declare": ("product",),
    "users add": ("--role",),
}
COMMANDS = {" ".join(path): each for path, each in commands() if not isinstance(each, click.Group)}


@pytest.fixture
def works(works, monkeypatch):
    works.configure(*SITE)
    monkeypatch.chdir(works.folder)
    (works.folder / "ledger.csv").write_text("date,tiles\n2025-03-01,500\n", encoding="utf-8")
    works.run("import", "ledger.csv")
    return works


def typed(command, changes):
    words, arguments = [], []
    for each in command.params:
        key = each.opts[0]
        if key in changes or each.required or key in ("--period", "--file", "--issuer"):
            value = changes.get(key, RIGHT.get(key, next(iter(getattr(each.type, "choices", ["1"])))))
            if isinstance(each, click.Option):
                words.append(f"{key}={value}")
            else:
                arguments.append(value)
    return [*words, "--", *arguments]


def crash(name, changes):
    result = CliRunner().invoke(kilnwatch, [*name.split(), *typed(COMMANDS[name], changes)], input="")
    return None if isinstance(result.exception, SystemExit | None) else repr(result.exception)


@pytest.mark.parametrize("name", COMMANDS)
def test_no_slip_shows_a_traceback(works, name):
    keys = [each.opts[0] for each in COMMANDS[name].params if not getattr(each, "is_flag", False)]
    tried = ONLY_THESE.get(name, [key for key in keys if key not in ("--site", "--language")])
    cases = [{key: slip} for key in tried for slip in SLIPS if slip or name != "demo"]
    if "--site" in keys and name != "demo":  # which does not read it
        cases += [{"--site": each} for each in ("ledger.csv", "ledger.csv/site.toml", ".", "long" * 80)]
    assert {repr(case)[:60]: error for case in cases if (error := crash(name, case))} == {}


@pytest.mark.parametrize("words", ["alerts list", "audit", "template"])
def test_a_blank_period_is_not_taken_for_none(works, words):
    assert "period" in works.run(*words.split(), "--period", "", status=2).stderr


def test_words_from_a_gbk_terminal_are_refused_before_anything_is_stored(works):
    said = works.run("undo", "1", "--reason", NOT_UTF8, status=2).stderr
    assert ("Set the terminal to UTF-8" in said, len(works.stored("tiles"))) == (True, 1)


def test_a_fault_of_the_system_is_worded_in_the_users_language(works):
    words = ["export", "tiles", "--period", "2025", "--out", "long" * 80 + ".csv"]
    assert "名称过长" in works.run(*words, "--language", "zh", status=2).stderr
    full = system_errors.of_system(OSError(errno.ENOSPC, "No space left on device"))
    assert full.text.en == "The command could not finish: the disk is full."


def test_a_wrong_dimension_is_named_in_plain_words(works):
    works.file.write_text(works.file.read_text("utf-8").replace('fresh_water = "water"', 'energy = "tiles"'), "utf-8")
    assert '"tiles" gives area' in works.run("check", status=2).stderr
    assert '"tiles" 的量纲为面积' in works.run("check", "--language", "zh", status=2).stderr
