"""The `kilnwatch` command. It imports only the subcommand that is asked for, so that it starts quickly."""

import importlib
import io
import os
import sys
from pathlib import Path
from typing import Any

import click

from kilnwatch import __version__
from kilnwatch.cli import system_errors
from kilnwatch.model.errors import InputError

_COMMANDS = Path(__file__).parent / "commands"
SITE_FILE = "kilnwatch.site_file"  # keys of click's `meta`
LANGUAGE = "kilnwatch.language"
LOG_FILE = "kilnwatch.log_file"


def _modules() -> dict[str, Path]:
    return {path.stem.rstrip("_").replace("_", "-"): path for path in sorted(_COMMANDS.glob("[a-z]*.py"))}


def _keep_examples_whole(command: click.Command) -> None:
    """An example that is wrapped cannot be pasted. Click leaves a paragraph alone after a line with only \\b."""
    if command.epilog and command.epilog.startswith("Example"):
        command.epilog = f"\b\n{command.epilog}"
    for each in command.commands.values() if isinstance(command, click.Group) else ():
        _keep_examples_whole(each)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if (path := _modules().get(cmd_name)) is None:
            return None
        command: click.Command = importlib.import_module(f"kilnwatch.cli.commands.{path.stem}").command
        _keep_examples_whole(command)
        return command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> tuple[Any, Any, list[str]]:
        system_errors.check_words(args)
        return super().resolve_command(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        summaries = [(name, path.read_text(encoding="utf-8").split('"""')[1]) for name, path in _modules().items()]
        with formatter.section("Commands"):
            formatter.write_dl(summaries)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(_in_users_language(ctx, error), err=True)
        except BrokenPipeError:
            # The reader has had enough, as `head` does. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            click.echo(_in_users_language(ctx, system_errors.of_system(error)), err=True)
        except UnicodeEncodeError as error:
            if "surrogates" not in error.reason:
                raise
            click.echo(_in_users_language(ctx, system_errors.not_text(error.object)), err=True)
        raise click.exceptions.Exit(2)


def _in_users_language(ctx: click.Context, error: InputError) -> str:
    from kilnwatch.config.loading import language_of

    language = ctx.meta.get(LANGUAGE) or (language_of(ctx.meta[SITE_FILE]) if SITE_FILE in ctx.meta else None)
    return error.text.say(language) if language else f"{error.text.en}\n{error.text.zh}"


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="kilnwatch")
@click.option(
    "--log",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="Also write the log to this file, keeping five older ones of 10 MB.",
)
def kilnwatch(log: Path | None) -> None:
    """Holds a plant's meters and stack monitors to the green-design product standards.

    Start with `kilnwatch demo`, or with `kilnwatch init` for your own plant.
    """
    click.get_current_context().meta[LOG_FILE] = log


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A pipe or a file gets UTF-8 whatever the machine's code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    kilnwatch(prog_name="kilnwatch")
