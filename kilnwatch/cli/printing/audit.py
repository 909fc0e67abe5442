"""Shows entries of the audit log."""

from collections.abc import Sequence

from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.config.site import Site
from kilnwatch.model.text import COMMA, Text, join
from kilnwatch.views.audit import Entry, correction_json

_HEADERS = (
    Text("No.", "编号"),
    Text("Made", "时间"),
    Text("By", "操作人"),
    Text("Kind", "类型"),
    Text("Points", "测点"),
    Text("What", "内容"),
    Text("Why", "原因"),
)


def print_entries(site: Site, entries: Sequence[Entry], as_json: bool) -> None:
    if as_json:
        print_json({"corrections": [correction_json(site, each) for each in entries]})
    elif not entries:
        Screen(site.language).line(Text("There are no corrections.", "没有更正记录。"))
    else:
        rows = (
            (
                str(each.correction.id),
                site.calendar.show(each.correction.made),
                each.correction.who,
                each.kind_words,
                join(map(Text.same, each.points), COMMA, most=4),
                each.what,
                each.correction.reason,
            )
            for each in entries
        )
        Screen(site.language).table(_HEADERS, rows, right=[0])
