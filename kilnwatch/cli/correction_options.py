"""The options that every correction takes, and the printing of what it made."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from kilnwatch.cli.options import by_option, json_option, with_site
from kilnwatch.cli.printing.audit import print_entries
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.corrections import Correction
from kilnwatch.model.time import system_clock
from kilnwatch.records.corrections import Signature
from kilnwatch.views.audit import audit_log


def signed(command: Callable[..., list[Correction]]) -> Callable[..., Any]:
    """Adds --reason, --by, --site and --json, passes `signature`, and prints the corrections that are returned."""

    @click.option("--reason", required=True, metavar="TEXT", help="Why, for the audit log.")
    @by_option
    @with_site
    @json_option
    @wraps(command)
    def sign(site: Site, who: str, reason: str, as_json: bool, **options: Any) -> None:
        numbers = {each.id for each in command(site=site, signature=Signature(who, reason, system_clock()), **options)}
        with store_of(site).read() as tx:
            entries = [each for each in audit_log(tx, since=min(numbers)) if each.correction.id in numbers]
        print_entries(site, entries, as_json)

    return sign
