"""List what arrived from devices and could not become a reading, newest first."""

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.store import set_aside
from kilnwatch.views.devices import content_text, set_aside_json

_MOST_SHOWN = 400


@click.command("set-aside", help=__doc__, epilog="Example: kilnwatch set-aside --device gateway --limit 5")
@with_site
@click.option("--device", metavar="ID", help="Only this device's.")
@click.option("--limit", type=click.IntRange(1, 10**9), default=20, show_default=True, metavar="N", help="How many.")
@json_option
def command(site: Site, device: str | None, limit: int, as_json: bool) -> None:
    if device is not None:
        site.device(device)
    with store_of(site).read() as tx:
        found = set_aside.listed(tx, device, limit + 1)
    entries, more = found[:limit], len(found) > limit
    if as_json:
        print_json({"set_aside": [set_aside_json(site, entry) for entry in entries], "more": more})
        return
    screen = Screen(site.language)
    if not entries:
        screen.line(Text("Nothing has been set aside.", "没有搁置的数据。"))
    for entry in entries:
        sender = entry.device or Text("unknown sender", "未知来源")
        times = f"  × {entry.times}" if entry.times > 1 else ""
        screen.line(f"{site.calendar.show(entry.last)}  ", sender, f"  {entry.where}{times}", style="bold")
        screen.line("  ", entry.reason)
        content = " ".join(content_text(entry).split())
        screen.line("  ", content[:_MOST_SHOWN], "…" if len(content) > _MOST_SHOWN else "", style="dim")
    if more:
        screen.line(Text("There are more; raise --limit to see them.", "还有更多，可加大 --limit 查看。"))
