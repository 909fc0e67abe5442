"""Opens a database, and gives transactions on it."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import URL, Connection, make_url
from sqlalchemy.exc import ArgumentError, DataError, DBAPIError, IntegrityError

from kilnwatch.model.errors import InputError
from kilnwatch.store.backends import Backend
from kilnwatch.store.backends.sqlite import Sqlite


class StoreUnavailableError(InputError):
    """The database is locked, unreachable, full or damaged. Nothing of the transaction may be taken as stored."""


class Database(AbstractContextManager["Database"]):
    """A pool of connections, which the stores of many sites can share. Making one connects to nothing yet."""

    def __init__(self, url: str, folder: Path) -> None:
        self.url = _resolve(url, folder)
        self.backend = _backend(self.url)
        self.is_current = False  # its format is known to be this program's

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.backend.engine.dispose()

    @property
    def file(self) -> Path | None:
        """None for a server."""
        return Path(self.backend.where) if isinstance(self.backend, Sqlite) else None

    @contextmanager
    def transaction(self, *, write: bool, site: int | None = None) -> Iterator[Connection]:
        """Commits if the block ends normally. Writers of one site take turns, as do those of no site."""
        try:
            with self.backend.engine.connect() as connection:
                self.backend.begin(connection, write=write)
                if write:
                    self.backend.lock(connection, site)
                yield connection
                connection.commit()
        except (IntegrityError, DataError):
            raise  # the rows are at fault, so trying again would not help
        except (DBAPIError, sqlite3.Error) as error:  # rows in bulk are fetched from the driver's own cursor
            where, cause = self.backend.where, str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise StoreUnavailableError(
                f"The database {where} cannot be used: {cause}.", f"数据库 {where} 无法使用：{cause}。"
            ) from error


def file_url(path: Path) -> str:
    return URL.create("sqlite", database=str(path.resolve())).render_as_string()


def _resolve(given: str, folder: Path) -> URL:
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        url = URL.create("unreadable")
    if url.get_backend_name() in ("postgresql", "postgres"):
        if "@" in f"{url.host}{url.database}":
            # The rest of the password would be taken for the host, and shown in messages.
            raise InputError(
                "In the database's URL, write an @ of the password as %40.", "数据库 URL 中，密码里的 @ 须写成 %40。"
            )
        return url
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=str((folder / str(url.database)).resolve()))
    examples = '"sqlite:///kilnwatch.db", "postgresql://user:${PASSWORD}@host/kilnwatch"'
    raise InputError(
        f"The database must be a URL like one of these: {examples}.", f"数据库须写成以下形式之一：{examples}。"
    )


def _backend(url: URL) -> Backend:
    if url.get_backend_name() == "sqlite":
        return Sqlite(url)
    try:
        from kilnwatch.store.backends.postgres import Postgres
    except ImportError:
        raise InputError(
            'PostgreSQL needs its driver: install Kilnwatch with its extra, as in pip install ".[postgres]".',
            '使用 PostgreSQL 需要驱动：请带上附加项安装，如 pip install ".[postgres]"。',
        ) from None
    return Postgres(url)
