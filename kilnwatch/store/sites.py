"""Questions about many sites of one database, each in one query."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from kilnwatch.store.notices import notices
from kilnwatch.store.schema import sites
from kilnwatch.store.transaction import among


def revisions(connection: Connection, keys: Collection[int]) -> dict[int, int]:
    query = select(sites.c.site, sites.c.revision).where(among(sites.c.site, keys))
    return dict(connection.execute(query).all())


def channels_waiting(connection: Connection, keys: Collection[int]) -> list[tuple[int, str]]:
    """Each site's channels that have undelivered notices."""
    query = select(notices.c.site, notices.c.channel).where(among(notices.c.site, keys), notices.c.delivered.is_(None))
    return [(site, channel) for site, channel in connection.execute(query.distinct())]
