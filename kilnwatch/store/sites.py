"""Questions about many sites of one database. None changes it, as it may belong to someone else."""

from collections.abc import Collection

from sqlalchemy import Connection, inspect, select

from kilnwatch.store.database import Database
from kilnwatch.store.notices import notices
from kilnwatch.store.schema import origins, sites
from kilnwatch.store.transaction import among


def revisions(connection: Connection, keys: Collection[int]) -> dict[int, int]:
    query = select(sites.c.site, sites.c.revision).where(among(sites.c.site, keys))
    return dict(connection.execute(query).all())


def channels_waiting(connection: Connection, keys: Collection[int]) -> list[tuple[int, str]]:
    """Each site's channels that have undelivered notices."""
    query = select(notices.c.site, notices.c.channel).where(among(notices.c.site, keys), notices.c.delivered.is_(None))
    return [(site, channel) for site, channel in connection.execute(query.distinct())]


def simulated_installations(database: Database) -> list[str] | None:
    """Those of all its sites; None if it holds a reading that is not simulated, or is another program's."""
    with database.transaction(write=False) as connection:
        tables = inspect(connection).get_table_names()
        if origins.name not in tables:
            return None if tables else []
        if connection.scalar(select(origins.c.id).where(~origins.c.simulated).limit(1)) is not None:
            return None
        return list(connection.scalars(select(sites.c.installation)))
