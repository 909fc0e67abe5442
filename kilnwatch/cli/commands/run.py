"""Collect, evaluate and serve the dashboard in one process, until stopped."""

import logging

import click

from kilnwatch.cli.options import with_site
from kilnwatch.cli.wiring.all_parts import once_reachable
from kilnwatch.cli.wiring.collector import collecting, tune_process
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.collector.lazy_store import LazyStore
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.model.time import system_clock

log = logging.getLogger(__name__)


@click.command("run", help=__doc__, epilog="Example: kilnwatch run --site site.toml")
@with_site
def command(site: Site) -> None:
    log_to_terminal()
    tune_process()
    with (
        stop_signals() as wait,
        LazyStore(site) as lazy_store,
        collecting(site, lazy_store, system_clock),
        once_reachable(lazy_store, system_clock, wait) as reached,
    ):
        devices, channels = len(site.devices), len(site.notify)
        started = Text(
            f"Running. Devices: {devices}; channels: {channels}. Dashboard: {site.web.url} Ctrl-C stops.",
            f"开始运行，设备 {devices} 台，通知渠道 {channels} 个。看板：{site.web.url} 按 Ctrl-C 停止。",
        )
        if reached:
            log.info("%s", started.say(site.language))
            wait()
