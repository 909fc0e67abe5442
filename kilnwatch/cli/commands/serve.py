"""Serve the dashboard and the JSON API, until stopped."""

import logging
from contextlib import nullcontext
from pathlib import Path

import click

from kilnwatch.cli.options import with_site
from kilnwatch.cli.wiring.dashboard import serving
from kilnwatch.cli.wiring.group import LOOK_EVERY, Group, sites_option
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.model.time import system_clock
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)


@click.command("serve", help=__doc__, epilog="Example: kilnwatch serve --site site.toml")
@with_site
@sites_option
def command(site: Site, folder: Path | None) -> None:
    log_to_terminal()
    with (
        stop_signals() as wait,
        Store(site) as store,
        Group(folder, site.language) if folder else nullcontext() as group,
    ):
        if group:
            group.open()
        with serving(site, store, system_clock, group) as url:
            url += "group" if group else ""
            started = Text(f"The dashboard is at {url} (Ctrl-C stops it).", f"看板地址：{url} （按 Ctrl-C 停止）")
            log.info("%s", started.say(site.language))
            while not wait(LOOK_EVERY):
                if group:
                    group.look()
