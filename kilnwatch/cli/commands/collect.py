"""Read the site's devices and store their readings, until stopped."""

import logging
import re

import click

from kilnwatch.cli.options import with_site
from kilnwatch.cli.wiring.collector import collecting, tune_process
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.collector.lazy_store import LazyStore
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.model.time import system_clock

log = logging.getLogger(__name__)


@click.command("collect", help=__doc__, epilog="Example: kilnwatch collect --site site.toml")
@click.option(
    "--member",
    default="",
    metavar="NAME",
    help="Be one more collector, of this name, that only takes a part of the MQTT devices that have a `share`.",
)
@with_site
def command(site: Site, member: str) -> None:
    if member and not re.fullmatch(r"[a-z0-9]{1,32}", member):
        raise InputError(
            "--member must be 1 to 32 small letters or digits.", "--member 须由 1 至 32 个小写字母或数字组成。"
        )
    if member and not site.shared_devices:
        raise InputError(
            "--member needs an MQTT device with a `share`.", "使用 --member 须有设置了 share 的 MQTT 设备。"
        )
    log_to_terminal()
    tune_process()
    with stop_signals() as wait, LazyStore(site) as store, collecting(site, store, system_clock, member):
        count = len(site.shared_devices if member else site.devices)
        started = Text(f"Collecting. Devices: {count}. Ctrl-C stops.", f"开始采集，设备 {count} 台。按 Ctrl-C 停止。")
        log.info("%s", started.say(site.language))
        wait()
