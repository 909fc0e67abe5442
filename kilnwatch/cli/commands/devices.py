"""Show each device's health: last good reading, errors and clock offset."""

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Cell, Screen, print_json
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.health import Health
from kilnwatch.model.quantities import roughly
from kilnwatch.model.text import Text
from kilnwatch.model.time import Millis, system_clock
from kilnwatch.store import health
from kilnwatch.views.devices import devices_json

_HEADERS = (
    Text("Device", "设备"),
    Text("Link", "链路"),
    Text("Last state", "最近状态"),
    Text("Last good reading", "最近有效读数"),
    Text("Age", "距今"),
    Text("Errors", "错误"),
    Text("Set aside", "搁置"),
    Text("Clock offset", "时钟偏差"),
)


@click.command("devices", help=__doc__, epilog="Example: kilnwatch devices --site site.toml")
@with_site
@json_option
def command(site: Site, as_json: bool) -> None:
    with store_of(site).read() as tx:
        if as_json:
            print_json(devices_json(site, tx))
            return
        records = list(health.of_devices(tx, site.devices).values())
    screen, now = Screen(site.language), system_clock()
    if not records:
        screen.line(Text("The site file has no devices.", "站点文件中没有设备。"))
        return
    screen.table(_HEADERS, [_row(site, record, now) for record in records], right=range(4, 8))
    failures = [(record, record.last_error_time) for record in records if record.last_error_time is not None]
    if failures:
        screen.line()
        screen.line(Text("Last errors", "最近的错误"), style="bold")
    for record, time in failures:
        screen.line(f"{site.calendar.show(time)}  {record.device}: ", record.last_error)


def _row(site: Site, record: Health, now: Millis) -> list[Cell]:
    good, offset = record.last_good, record.clock_offset
    return [
        record.device,
        record.link or site.devices[record.device].protocol,
        record.condition.label,
        "–" if good is None else site.calendar.show(good),
        "–" if good is None else roughly(now - good),
        str(record.errors),
        str(record.set_aside),
        "–" if offset is None else roughly(offset, "+"),
    ]
