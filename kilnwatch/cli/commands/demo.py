"""Run a simulated plant end to end: its verdict, its declaration and a live alert."""

import logging
from pathlib import Path

import click

from kilnwatch.cli.app import LANGUAGE
from kilnwatch.cli.wiring.log_and_signals import log_to_terminal, stop_signals
from kilnwatch.model.text import Language
from kilnwatch.model.time import parse_duration, system_clock


@click.command("demo", help=__doc__, epilog="Example: kilnwatch demo --dir demo --for 20s --language en")
@click.option(
    "--dir",
    "folder",
    type=click.Path(path_type=Path),
    default="demo",
    metavar="D",
    help="A new or empty folder, or an earlier demo's, which is started afresh.  [default: demo]",
)
@click.option("--for", "length", metavar="TIME", help="Run live for this long, such as 20s.  [default: until Ctrl-C]")
@click.option(
    "--standard", metavar="ID", help="A pack or a product that `kilnwatch standards` lists.  [default: Low-E]"
)
@click.option("--language", type=click.Choice(["zh", "en"]), default="zh", help="[default: zh]")
@click.option("--site", metavar="FILE", expose_value=False, help="Not read: the demo writes its own site file in D.")
def command(folder: Path, length: str | None, standard: str | None, language: Language) -> None:
    click.get_current_context().meta[LANGUAGE] = language
    with stop_signals() as wait:
        # Imported here, so that Ctrl-C in the seconds that it takes is already caught.
        from kilnwatch.cli.demo.folder import DemoFolder
        from kilnwatch.cli.demo.tour import Tour
        from kilnwatch.simulators.examples import choose

        lasts = None if length is None else parse_duration(length)
        log_to_terminal(logging.ERROR)
        chosen, home = choose(standard), DemoFolder(folder)
        with home.taken():
            Tour(home, chosen, language, system_clock).run(lasts, wait)
