"""Take back an import or an entry; what it replaced counts again."""

import click

from kilnwatch.cli.correction_options import signed
from kilnwatch.cli.printing.audit import print_made
from kilnwatch.config.site import Site
from kilnwatch.records.corrections import Signature, undo
from kilnwatch.store.store import Store


@click.command("undo", help=__doc__, epilog='Example: kilnwatch undo 12 --reason "the other line\'s ledger"')
@click.argument("batch", type=int)
@signed
def command(site: Site, batch: int, signature: Signature, as_json: bool) -> None:
    with Store(site) as store:
        print_made(store, [undo(store, batch, signature)], as_json)
