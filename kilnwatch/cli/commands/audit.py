"""List the corrections, each with who, when and why."""

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.audit import print_entries
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.time import ALL_TIME
from kilnwatch.views.audit import audit_log


@click.command("audit", help=__doc__, epilog="Example: kilnwatch audit output --period 2025")
@click.argument("point", required=False)
@click.option("--period", metavar="P", help="Only those that touch this period's readings, such as 2025 or 2025-07.")
@click.option("--full", is_flag=True, help="Show every replaced value, not just the first three of each correction.")
@with_site
@json_option
def command(site: Site, point: str | None, period: str | None, full: bool, as_json: bool) -> None:
    if point is not None:
        site.point(point)
    wanted = ALL_TIME if period is None else site.calendar.period(period)
    with store_of(site).read() as tx:
        entries = audit_log(tx, wanted, point, None if full else 3)
    print_entries(site, entries, as_json)
