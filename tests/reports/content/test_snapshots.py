"""The documents' words and figures. KILNWATCH_UPDATE_SNAPSHOTS=1 records a deliberate change; read its diff."""

import os
import re
from html import unescape
from pathlib import Path

from kilnwatch import __version__
from kilnwatch.reports.issuing.summaries import summarise
from tests.evaluator.life_cycle import plants
from tests.reports import glassworks

SNAPSHOTS = Path(__file__).parent / "snapshots"


def as_text(file):
    page = file.read_text(encoding="utf-8").partition("</style>")[2].replace("\n", "")
    for pattern, plain in (
        (r"<nav>.*?</nav>|<svg.*?</svg>", ""),
        (r"<br>", " / "),
        (r"<t[dh]\b[^>]*>", "| "),
        (r"</t[dh]>", " "),
        (r"<h\d[^>]*>", "\n\n# "),
        (r"<(tr|p|li|caption|figcaption)\b[^>]*>", "\n"),
        (r"<[^>]*>", ""),
        (r"[0-9a-f]{64}|(?<=\.csv / )[0-9a-f]{16}", "DIGEST"),
        (re.escape(f"Kilnwatch {__version__}"), "Kilnwatch VERSION"),
    ):
        page = re.sub(pattern, plain, page)
    return "".join(f"{line.strip()}\n" for line in unescape(page).strip().splitlines())


def matches(file, name):
    snapshot = SNAPSHOTS / f"{name}.txt"
    if os.environ.get("KILNWATCH_UPDATE_SNAPSHOTS"):
        snapshot.write_text(as_text(file), encoding="utf-8")
    assert as_text(file) == snapshot.read_text(encoding="utf-8")


def test_a_declaration_that_passes(issued):
    matches(issued.out / "declaration.html", "declaration-pass-en")


def test_a_declaration_that_fails_and_has_gaps_in_chinese(works):
    glassworks.configure(works, language="zh", applicant="")
    glassworks.fill(works, without={("output", "2025-06")})
    works.record("dust", [11.5], "2025-08-01")
    matches(glassworks.declare(works).folder / "declaration.html", "declaration-fail-zh")


def test_a_life_cycle_report(works):
    folder = glassworks.declare(plants.glassworks(works), product="p").folder
    matches(folder / "life-cycle-report.html", "life-cycle-report-en")


def test_a_summary(issued):
    summary = summarise(issued.store, "low_e", issued.period("2025-03"), issued.at("2025-04-04"))
    matches(issued.folder / f"{summary.file}.html", "summary-en")
