"""A value under a flag whose meaning is unconfirmed, beyond the emission hours."""

from math import inf

from kilnwatch.model.readings import Quality
from tests.support.asking import spread, total_of
from tests.support.workspace import point

HOURS = "2025-03-01T00:00..2025-03-01T02:00"


def test_an_amount_counts_but_bounds_nothing_and_a_dial_still_reads(works):
    works.configure(point("sent", "amount", "t", 'every = "1h"'), point("dial", "counter", "m3"))
    works.record("sent", [3, (4, Quality.UNCERTAIN)])
    works.record("dial", [10, 11, (12, Quality.UNCERTAIN)])
    assert [spread(total_of(works, name, HOURS)) for name in ("sent", "dial")] == [(7, 3, inf), (2, 2, 2)]


def test_the_flag_comes_back_from_an_export(works):
    works.configure(point("first", "gauge", "mg/m3"), point("second", "gauge", "mg/m3"))
    works.record("first", [(4, Quality.UNCERTAIN)])
    file = works.folder / "copy.csv"
    file.write_text(works.run("export", "first", "--period", HOURS).stdout.replace("first", "second"), encoding="utf-8")
    works.run("import", file)
    assert [reading[2:4] for reading in works.stored("second")] == [(4, Quality.UNCERTAIN)]
