"""Serve the site's devices without hardware, until stopped."""

import logging
from pathlib import Path

import click

from kilnwatch.cli.options import with_site
from kilnwatch.cli.printing.screen import Screen
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.cli.wiring.simulators import FAULTS, simulating
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.model.time import ALL_TIME, Period, parse_duration, system_clock
from kilnwatch.simulators.models.description import PLANT_FILE, load_description
from kilnwatch.simulators.models.events import EVENTS, Event, parse_event
from kilnwatch.simulators.models.plant import ModelPlant

_NOT_MARKED = Text(
    "WARNING: this site file does not say simulated = true under [site]. A collector will store these invented values "
    "as real readings, for good. Simulate a copy of the file, with its own database and simulated = true.",
    "警告：站点文件的 [site] 中没有 simulated = true。采集程序会把这些模拟数值当作真实读数永久保存。"
    "请复制站点文件，改用单独的数据库并设置 simulated = true 后再模拟。",
)


def _list(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        screen = Screen("en")
        for option, table in (("--event", EVENTS.items()), ("--fault", FAULTS.items())):
            screen.table([option, "", ""], [(str(name), text.en, text.zh) for name, text in table])
            screen.line()
        ctx.exit()


@click.command(
    "simulate", help=__doc__, epilog="Example: kilnwatch simulate --fault intake:late-reply --event leak@1min..10min"
)
@click.option("--fault", "faults", multiple=True, metavar="[DEVICE:]NAME", help="Make devices misbehave. Repeatable.")
@click.option(
    "--event",
    "events",
    multiple=True,
    metavar="NAME[:TARGET][@START[..END]]",
    help="Make something go wrong in the plant, at times from now such as 30s or -2h. Repeatable.",
)
@click.option("--list", is_flag=True, is_eager=True, expose_value=False, callback=_list, help="List events and faults.")
@click.option("--for", "length", metavar="TIME", help="Stop after this long, such as 20s.")
@click.option(
    "--plant",
    "plant_file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help=f"How much flows at each point.  [default: {PLANT_FILE} beside the site file, or else plausible values]",
)
@with_site
def command(
    site: Site, faults: tuple[str, ...], events: tuple[str, ...], length: str | None, plant_file: Path | None
) -> None:
    now, screen = system_clock(), Screen(site.language)
    lasts = None if length is None else parse_duration(length)
    if not site.devices:
        raise InputError("The site file has no devices to simulate.", "站点文件中没有可模拟的设备。")
    path = plant_file or site.folder / PLANT_FILE
    description = load_description(path, site) if plant_file or path.exists() else None
    script = [parse_event(each, site, now) for each in events]
    earliest = min((each.period.start for each in script), default=now)
    backlog = Period(earliest, now) if earliest < now else None
    if not site.site.simulated:
        click.secho(_NOT_MARKED.say(site.language), err=True, fg="red", bold=True)
    log_to_terminal(logging.WARNING)
    plant = ModelPlant(site, description, script)
    with stop_signals() as wait, simulating(site, plant, system_clock, faults, backlog=backlog):
        rows = [(name, each.protocol, str(len(site.points_of(name)))) for name, each in site.devices.items()]
        screen.table([Text("Device", "设备"), Text("Protocol", "协议"), Text("Points", "测点数")], rows, right=[2])
        screen.points([_describe(each, site) for each in script], len(script))
        screen.line(
            Text(
                "Simulating. Collect with `kilnwatch run` in another terminal. Ctrl-C stops.",
                "模拟已启动。请在另一个终端运行 kilnwatch run 采集。按 Ctrl-C 停止。",
            )
        )
        wait(lasts)


def _describe(event: Event, site: Site) -> Text:
    start, end = (f"{site.calendar.local(time):%m-%d %H:%M:%S}" for time in (event.period.start, event.period.end))
    return Text.same(f"{event.mishap} · {event.target} · {start} – {'' if event.period.end == ALL_TIME.end else end}")
