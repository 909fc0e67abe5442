"""One transaction on one site's rows."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlalchemy import ColumnElement, Connection, Executable, Table, bindparam, func, select, update
from sqlalchemy.dialects.sqlite import Insert

from kilnwatch.model.time import Calendar
from kilnwatch.store import schema
from kilnwatch.store.backends import Backend


@dataclass
class Transaction:
    """What every function of the store takes first. Code outside the store only passes it on."""

    connection: Connection
    backend: Backend
    site: int
    calendar: Calendar
    point_keys: Mapping[str, int]
    simulated: bool
    marked: bool = False

    @cached_property
    def point_names(self) -> dict[int, str]:
        return {key: name for name, key in self.point_keys.items()}

    @cached_property
    def new_revision(self) -> int:
        """The site's revision once this transaction commits."""
        self.marked = True
        sites = schema.sites
        raised = update(sites).where(sites.c.site == self.site).values(revision=sites.c.revision + 1)
        return int(self.connection.execute(raised.returning(sites.c.revision)).scalar_one())

    def revision(self) -> int:
        """Rises whenever readings or corrections are committed, by any process."""
        query = select(schema.sites.c.revision).where(schema.sites.c.site == self.site)
        return int(self.connection.execute(query).scalar_one())

    def next_id(self, table: Table) -> int:
        """Ids count from 1 within each site."""
        return int(self.connection.scalar(select(func.max(table.c.id)).where(table.c.site == self.site)) or 0) + 1

    def among(self, column: ColumnElement[int], points: Iterable[str]) -> ColumnElement[bool]:
        """Whether a column holds one of these points' keys."""
        return among(column, [self.point_keys[point] for point in points])

    def blocks(self, query: Executable) -> Iterator[Sequence[tuple[Any, ...]]]:
        """The driver's own rows, many at a time. In bulk, SQLAlchemy's cost more than the query."""
        with self.connection.execute(query) as result:
            assert result.cursor is not None
            while block := result.cursor.fetchmany(20_000):
                yield block

    def upsert(self, table: Table) -> Insert:
        """An insert that can be given an ON CONFLICT clause."""
        return self.backend.insert(table)

    def execute_rows(self, statement: Insert, rows: Sequence[tuple[Any, ...]]) -> int:
        """Runs an insert for tuples in the table's column order. With DO UPDATE, no two may have the same key."""
        return self.backend.insert_rows(self.connection, statement, rows) if rows else 0


def among(column: ColumnElement[int], keys: Collection[int]) -> ColumnElement[bool]:
    """The keys go in as literals, so there may be any number."""
    return column.in_(bindparam(None, sorted(keys), expanding=True, literal_execute=True, type_=column.type))
