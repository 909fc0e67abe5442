"""Which process is doing a site's work, which others could, and until when. Times are the database's own."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple
from zlib import crc32

from sqlalchemy import BigInteger, Connection, String, Text, delete, func, select, text, update

from kilnwatch.model.time import SECOND, Millis, system_clock
from kilnwatch.store.database import Database
from kilnwatch.store.schema import key, needed, site_table
from kilnwatch.store.transaction import among

leases = site_table("leases", key("work", String(32)), needed("holder", Text), needed("expires", BigInteger))

c = leases.c

TERM = 5 * SECOND


class Held(NamedTuple):
    site: int
    work: str
    holder: str
    expires: Millis

    def is_live(self, now: Millis) -> bool:
        # One that runs on for several terms was written before the clock was set back.
        return 0 < self.expires - now <= 3 * TERM


def now(connection: Connection) -> Millis:
    """The one clock that all of a database's users share. Those of a file share its machine."""
    if connection.dialect.name == "sqlite":
        return system_clock()
    return int(connection.scalar(text("SELECT extract(epoch FROM clock_timestamp()) * 1000")))


def listed(connection: Connection, sites: Collection[int], work: str | None = None) -> list[Held]:
    query = select(leases).where(among(c.site, sites))
    return [Held(*row) for row in connection.execute(query if work is None else query.where(c.work == work))]


def loads(connection: Connection, work: str, now: Millis) -> dict[str, int]:
    """How many of all the database's sites each holder has."""
    query = select(c.holder, func.count()).where(c.work == work, c.expires > now).group_by(c.holder)
    return dict(connection.execute(query).all())


class LeaseChanges:
    """Changes to leases. Each holds only if the row is still as it was seen, so none needs a site's lock."""

    def __init__(self, database: Database, connection: Connection) -> None:
        self._backend, self.connection = database.backend, connection

    def put(self, new: Held, old: Held | None) -> bool:
        if old is None:
            added = self._backend.insert(leases).values(new._asdict()).on_conflict_do_nothing()
            return self.connection.execute(added.returning(c.site)).first() is not None
        changed = update(leases).filter_by(**old._asdict()).values(holder=new.holder, expires=new.expires)
        return self.connection.execute(changed).rowcount == 1

    def add(self, new: list[Held]) -> None:
        if new:
            self._backend.insert_rows(self.connection, self._backend.insert(leases).on_conflict_do_nothing(), new)

    def renew(self, sites: Collection[int], holder: str, expires: Millis) -> None:
        self.connection.execute(update(leases).where(among(c.site, sites), c.holder == holder).values(expires=expires))

    def release(self, sites: Collection[int], holder: str, work: str | None = None) -> None:
        own = delete(leases).where(among(c.site, sites), c.holder == holder)
        self.connection.execute(own if work is None else own.where(c.work == work))


@contextmanager
def changing(database: Database, holder: str) -> Iterator[LeaseChanges]:
    # No site has a negative key, so on a server one site's long import cannot make the others' leases lapse.
    with database.transaction(write=True, site=-(crc32(holder.encode()) >> 2) - 1) as connection:
        if database.file is None:
            # A process that froze here would keep its rows locked, and so keep its sites.
            connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {TERM:d}")
        yield LeaseChanges(database, connection)
