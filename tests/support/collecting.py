"""A workspace's collector in this process, and what it has recorded."""

import sqlite3
from contextlib import closing, contextmanager

from kilnwatch.cli.wiring.collector import collecting
from kilnwatch.model.time import system_clock
from kilnwatch.store import health, set_aside


def collector(works, member=""):
    return collecting(works.site, works.store, system_clock, member)


def without_spool(works):
    (works.folder / "spool").touch()  # where its folder would be


def values(works, point):
    return [reading.value for reading in works.stored(point)]


def health_of(works, device):
    with works.store.read() as tx:
        return health.of_devices(tx, [device])[device]


def set_aside_of(works, device=None):
    with works.store.read() as tx:
        return set_aside.listed(tx, device)


@contextmanager
def database_locked(works):
    with closing(sqlite3.connect(works.store.database.url.database, isolation_level=None, timeout=60)) as other:
        other.execute("BEGIN IMMEDIATE")
        yield
