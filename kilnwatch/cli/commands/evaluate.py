"""Judge readings as they are stored, raise alerts and send their notices, until stopped."""

import logging
from pathlib import Path

import click
from click.core import ParameterSource

from kilnwatch.cli.app import LANGUAGE
from kilnwatch.cli.options import site_option, with_site
from kilnwatch.cli.wiring.evaluator import evaluating, evaluator, offer
from kilnwatch.cli.wiring.group import LOOK_EVERY, Group, sites_option
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import system_clock
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_STOPPED = Text("Stopped.", "已停止。")


@click.command("evaluate", help=__doc__, epilog="Example: kilnwatch evaluate --site site.toml")
@site_option
@sites_option
@click.option("--language", type=click.Choice(["zh", "en"]), help="In place of the site's language.")
@click.pass_context
def command(context: click.Context, site_file: Path, folder: Path | None, language: Language | None) -> None:
    log_to_terminal()
    if folder is None:
        _one_site(site_file=site_file, language=language)
    elif context.get_parameter_source("site_file") is ParameterSource.DEFAULT:
        context.meta[LANGUAGE] = language
        _many_sites(folder, language)
    else:
        raise InputError("Give --site or --sites, not both.", "--site 与 --sites 只能选其一。")


@with_site
def _one_site(site: Site) -> None:
    with stop_signals() as wait, Store(site) as store, evaluating(site, store, system_clock):
        count = len(site.notify)
        started = Text(
            f"Evaluating. Channels: {count}. Ctrl-C stops.", f"开始评估，通知渠道 {count} 个。按 Ctrl-C 停止。"
        )
        log.info("%s", started.say(site.language))
        wait()
    log.info("%s", _STOPPED.say(site.language))


def _many_sites(folder: Path, language: Language | None) -> None:
    with stop_signals() as wait, Group(folder, language) as group, evaluator(system_clock) as running:
        offer(running, group.open())
        count, broken = len(group.stores), len(group.problems)
        started = Text(
            f"Evaluating. Sites: {count}; left out: {broken}. Ctrl-C stops.",
            f"开始评估，站点 {count} 个，跳过 {broken} 个。按 Ctrl-C 停止。",
        )
        log.info("%s", started.say(group.language))
        while not wait(LOOK_EVERY):
            offer(running, added := group.look())
            for store in added:
                log.info("%s: %s", store.site.site.id, Text("Added.", "已加入。").say(group.language))
    log.info("%s", _STOPPED.say(group.language))
