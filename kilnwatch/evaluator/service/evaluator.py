"""The evaluator as a service: for each site whose lease it holds, it runs the jobs and delivers the notices."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from threading import Event, Thread
from typing import Self

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.delivery.send_and_retry import Send
from kilnwatch.evaluator.jobs.job import Job
from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.evaluator.service.scheduler import Scheduler
from kilnwatch.evaluator.service.site_sharing import LeaseSharing
from kilnwatch.evaluator.service.site_worker import SiteWorker
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import Clock
from kilnwatch.store import sites
from kilnwatch.store.database import Database, StoreUnavailableError
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.1
_BREATH_SECONDS = 0.04  # a busy collector commits far more often than is worth looking
_SETTLE_SECONDS = 1
_NOTICES_SECONDS = 1
_GRACE_SECONDS = 4
_ANSWER_SECONDS = 2  # at exit, for a database that may be frozen
_STANDING_BY = Text(
    "Another evaluator has this site. This one stands by, and takes over if that one stops.",
    "该站点已有评估进程在运行。本进程待命，对方停止后自动接管。",
)
_TAKING_OVER = Text("This evaluator has taken over.", "本评估进程已接管。")
_FAILED = Text("The evaluator met a fault, and will try again.", "评估服务出错，即将重试。")


class Evaluator:
    """Runs in background threads from entry to exit. Their number depends on the databases, not on the sites."""

    def __init__(
        self, clock: Clock, jobs: Callable[[Site], Sequence[Job]], channels: Callable[[Site], Mapping[str, Send]]
    ) -> None:
        """`jobs` is called each time that a lease is gained, as what a job remembers is stale by then."""
        self._clock, self._jobs, self._channels = clock, jobs, channels
        self._scheduler = Scheduler()
        self._watchers: dict[Database, _DatabaseWatcher] = {}

    @property
    def active(self) -> list[str]:
        """The sites that it works on, rather than standing by."""
        leases = (lease for watcher in self._watchers.values() for lease in watcher.sharing.leases.values())
        return [lease.store.site.site.id for lease in leases if lease.held]

    def __enter__(self) -> Self:
        self._scheduler.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        watchers = self._watchers.values()
        workers = [worker for watcher in watchers for worker in watcher.stop()]
        deadline = time.monotonic() + _GRACE_SECONDS
        while any(worker.is_busy for worker in workers) and time.monotonic() < deadline:
            time.sleep(0.01)
        self._scheduler.__exit__()
        for watcher in watchers:
            watcher.leave()

    def add(self, *stores: Store) -> None:
        """Offers to evaluate these sites."""
        for store in stores:
            if store.database not in self._watchers:
                self._watchers[store.database] = _DatabaseWatcher(store.database, store.site.language, self._begin)
            self._watchers[store.database].add(store)
        for watcher in self._watchers.values():
            watcher.start()

    def _begin(self, lease: Lease) -> SiteWorker:
        site = lease.store.site
        return SiteWorker(self._scheduler, lease, self._clock, self._jobs(site), self._channels(site))


class _DatabaseWatcher:
    """Attends one database. One thread keeps the leases, and another watches for commits and waiting notices."""

    def __init__(self, database: Database, language: Language, begin: Callable[[Lease], SiteWorker]) -> None:
        self._database, self._language, self._begin = database, language, begin
        self.sharing = LeaseSharing(database)
        self._workers: dict[int, SiteWorker] = {}
        self._standing_by: set[int] = set()
        self._stop, self._stirred = Event(), Event()
        self._threads: list[Thread] = []
        self._notices_due = 0.0
        self._outage: Text | None = None

    def add(self, store: Store) -> None:
        self.sharing.add(store)
        store.on_marked(self._stirred.set)

    def start(self) -> None:
        if not self._threads:
            for name, work in (("leases", self._keep), ("commits", self._watch)):
                self._threads.append(Thread(target=self._repeat, args=[work], name=name, daemon=True))
                self._threads[-1].start()

    def stop(self) -> list[SiteWorker]:
        self._stop.set()
        self._stirred.set()
        for thread in self._threads:
            thread.join(_ANSWER_SECONDS)
        workers = list(self._workers.values())
        for worker in workers:
            worker.end()
        return workers

    def leave(self) -> None:
        """Gives the leases up. Where the database does not answer, they run out by themselves."""

        def release() -> None:
            with suppress(StoreUnavailableError):
                self.sharing.release()

        (releasing := Thread(target=release, name="release", daemon=True)).start()
        releasing.join(_ANSWER_SECONDS)

    def _repeat(self, work: Callable[[], None]) -> None:
        while not self._stop.is_set():
            try:
                work()
                continue
            except StoreUnavailableError as error:
                if self._outage is None:
                    log.error("%s", error.text.say(self._language))
                self._outage = error.text
            except Exception:
                log.exception("%s", _FAILED.say(self._language))
            self._stop.wait(_SETTLE_SECONDS)

    def _keep(self) -> None:
        settled = self.sharing.settle(self._let_go)
        if self._stop.is_set():
            return
        renewal = time.monotonic() + _SETTLE_SECONDS
        for key, is_mine in settled.items():
            lease, worker = self.sharing.leases[key], self._workers.get(key)
            if not is_mine:
                if self._let_go(key):
                    self._workers.pop(key, None)
                if key not in self._standing_by:
                    self._say(lease, _STANDING_BY)
                self._standing_by.add(key)
            elif (worker is None or (worker.ended and not worker.is_sending)) and time.monotonic() < renewal:
                self._take_up(lease)
        self._outage = None
        self._stop.wait(max(renewal - time.monotonic(), 0))

    def _take_up(self, lease: Lease) -> None:
        try:
            self._workers[lease.site] = self._begin(lease)
        except Exception:
            # It must neither stop the other sites nor seem to be watched.
            log.exception("%s", lease.store.site.site.id)
            self.sharing.withdraw(lease)
            return
        if lease.site in self._standing_by:
            self._standing_by.remove(lease.site)
            self._say(lease, _TAKING_OVER)

    def _let_go(self, key: int) -> bool:
        if (worker := self._workers.get(key)) and not worker.ended:
            worker.end()
        return worker is None or not worker.is_sending

    def _watch(self) -> None:
        self._stirred.clear()
        if workers := {key: worker for key, worker in self._workers.copy().items() if not worker.ended}:
            waiting = []
            with self._database.transaction(write=False) as connection:
                revisions = sites.revisions(connection, workers)
                if time.monotonic() >= self._notices_due:
                    self._notices_due = time.monotonic() + _NOTICES_SECONDS
                    waiting = sites.channels_waiting(connection, workers)
            for key, revision in revisions.items():
                workers[key].saw_revision(revision)
            for key, channel in waiting:
                if sender := workers[key].senders.get(channel):
                    sender.remind()
        self._stop.wait(_BREATH_SECONDS)
        self._stirred.wait(_POLL_SECONDS - _BREATH_SECONDS)

    def _say(self, lease: Lease, words: Text) -> None:
        site = lease.store.site
        log.info("%s: %s", site.site.id, words.say(site.language))
