"""What the evaluator does again and again."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from threading import Event

from kilnwatch.config.site import Site
from kilnwatch.evaluator.jobs.lease import Lease, SupersededError
from kilnwatch.model.text import Text
from kilnwatch.model.time import MINUTE, SECOND, Clock, Millis
from kilnwatch.store.store import Store
from kilnwatch.store.transaction import Transaction


@dataclass(frozen=True, slots=True)
class JobFailure:
    """A job's runs have been failing or hanging."""

    since: Millis
    cause: Text


@dataclass(frozen=True, slots=True)
class JobContext:
    """What one run of a job works with."""

    store: Store
    clock: Clock
    lease: Lease
    committed: Callable[[], None] = lambda: None
    failures: Callable[[], dict[str, JobFailure | None]] = dict  # of each job that has run, by name
    revision: int | None = None  # the site's, when the service last looked
    sites: int = 1  # how many this evaluator is working on
    abandoned: Event = field(default_factory=Event)

    @property
    def site(self) -> Site:
        return self.store.site

    @contextmanager
    def write(self) -> Iterator[Transaction]:
        """Commits only if this is still the site's evaluator and the run has not timed out. Notices then go out."""
        with self.lease.write() as tx:
            yield tx
            if self.abandoned.is_set():
                raise SupersededError
        self.committed()


@dataclass(frozen=True, slots=True)
class Job:
    """It runs at the start and then at intervals, so it must find what is due from the store, not from the hour."""

    name: str
    run: Callable[[JobContext], None]
    every: Millis
    timeout: Millis = 10 * MINUTE
    on_commit: bool = False  # it also runs as soon as readings are committed
    slowest: Millis = 10 * SECOND  # an evaluator with many sites stretches `every` up to this
