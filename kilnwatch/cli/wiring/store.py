"""A site's store, for a command that runs once."""

from typing import cast

import click

from kilnwatch.config.site import Site
from kilnwatch.store.store import Store


def store_of(site: Site, *, check_units: bool = True) -> Store:
    """It is opened once, when first asked for, and closed when the command ends."""
    context = click.get_current_context()
    context.obj = context.obj or context.with_resource(Store(site, check_units=check_units))
    return cast(Store, context.obj)
