"""The options that every correction takes."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from kilnwatch.cli.options import by_option, json_option, with_site
from kilnwatch.model.time import system_clock
from kilnwatch.records.corrections import Signature


def signed(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --reason, --by, --site and --json, and passes the first two as `signature`."""

    @click.option("--reason", required=True, metavar="TEXT", help="Why, for the audit log.")
    @by_option
    @with_site
    @json_option
    @wraps(command)
    def sign(who: str, reason: str, **options: Any) -> Any:
        return command(signature=Signature(who, reason, system_clock()), **options)

    return sign
