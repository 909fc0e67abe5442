"""Lets one evaluator at a time work on a site."""

import os
import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from kilnwatch.model.time import SECOND
from kilnwatch.store import leases
from kilnwatch.store.leases import TERM, Held
from kilnwatch.store.store import Store
from kilnwatch.store.transaction import Transaction

WORK = "evaluator"


class SupersededError(Exception):
    """The work now belongs to another evaluator, or to a later run of the same job."""


def new_holder() -> str:
    return f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(8)}"


class Lease:
    """A row in the database. It runs out by the database's clock; its holder only counts the seconds that pass."""

    def __init__(self, store: Store, holder: str | None = None) -> None:
        self.store, self._holder = store, holder or new_holder()
        self.site = store.key
        self._until = 0.0

    @property
    def held(self) -> bool:
        return time.monotonic() < self._until

    def confirm(self, asked: float, left: int) -> None:
        """The database, asked at that monotonic time, gave it so many more milliseconds."""
        self._until = asked + left / SECOND

    def claim(self) -> bool:
        """Takes it for one term, unless a live evaluator holds it."""
        asked = time.monotonic()
        with self.store.read() as tx:
            old, now = _row(tx), leases.now(tx.connection)
        if taken := old is None or old.holder == self._holder or not old.is_live(now):
            with leases.changing(self.store.database, self._holder) as table:
                taken = table.put(Held(self.site, WORK, self._holder, now + TERM), old)
        self.confirm(asked, TERM if taken else 0)
        return taken

    def release(self) -> None:
        self._until = 0
        with leases.changing(self.store.database, self._holder) as table:
            table.release([self.site], self._holder)

    @contextmanager
    def briefly(self) -> Iterator["Lease | None"]:
        """For one piece of work, or None if an evaluator is running. It is not renewed, so one that starts takes it."""
        if not self.claim():
            yield None
            return
        try:
            with suppress(SupersededError):
                yield self
        finally:
            self.release()

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """A transaction that only the holder gets, so one that stalled and was replaced can store nothing."""
        with self.store.write() as tx:
            held = _row(tx)
            if held is None or held.holder != self._holder:
                raise SupersededError
            yield tx


def evaluator_of(tx: Transaction) -> str | None:
    """The machine and process number of the site's live evaluator."""
    held = _row(tx)
    return held.holder.rpartition(" ")[0] if held and held.is_live(leases.now(tx.connection)) else None


def evaluator_is_running(tx: Transaction) -> bool:
    return evaluator_of(tx) is not None


def _row(tx: Transaction) -> Held | None:
    return next(iter(leases.listed(tx.connection, [tx.site], WORK)), None)
