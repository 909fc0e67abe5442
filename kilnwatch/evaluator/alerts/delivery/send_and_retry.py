"""Sends and retries one channel's notices, apart from any other's, so that a dead channel delays no other."""

import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import dropwhile

from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.evaluator.jobs.thread_pool import CoalescedTask, ThreadPool
from kilnwatch.model.alerts import Message, Notice
from kilnwatch.model.text import Text
from kilnwatch.model.time import Clock, Millis
from kilnwatch.store import notices
from kilnwatch.store.database import StoreUnavailableError

log = logging.getLogger(__name__)

Send = Callable[[Message], Text | None]  # returns why it failed

_SHORTEST_RETRY_SECONDS = 1
_LONGEST_RETRY_SECONDS = 300


def retry_pause(failing_for: float) -> float:
    """In seconds. A channel that comes back waits a fifth of its outage at most."""
    return min(max(failing_for / 5, _SHORTEST_RETRY_SECONDS), _LONGEST_RETRY_SECONDS)


class NoticeSender:
    """A notice counts as delivered only once the channel has taken it, so a crash can repeat one but not lose it.

    Attempts are recorded in another thread, so that no notice waits for the database's lock.
    """

    def __init__(
        self, lease: Lease, clock: Clock, channel: str, send: Send, sending: ThreadPool, recording: ThreadPool
    ) -> None:
        self._store, self._clock, self._lease, self._channel, self._send = lease.store, clock, lease, channel, send
        self._sending, self._recording = (
            CoalescedTask(sending, self._send_waiting),
            CoalescedTask(recording, self._record_attempts),
        )
        self._attempts: deque[tuple[int, Millis, Text | None]] = deque()
        self._taken: set[int] = set()  # by the channel, but perhaps not yet recorded
        self._error: Text | None = None
        self._failing_since: float | None = None
        self._tried, self._newest = 0.0, 0
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._sending.busy or self._recording.busy

    def wake(self) -> None:
        """There may be a new notice."""
        if not self._closed:
            self._sending.ask()

    def remind(self) -> None:
        """There are notices that the database holds as undelivered."""
        if self._attempts:
            self._recording.ask()
        if self._is_due(time.monotonic()) and not self._closed:
            self._sending.ask(again=False)

    def close(self) -> None:
        self._closed = True
        if self._attempts:
            self._recording.ask()

    def _is_due(self, now: float) -> bool:
        return self._failing_since is None or now - self._tried >= retry_pause(self._tried - self._failing_since)

    def _send_waiting(self) -> None:
        with suppress(StoreUnavailableError):  # the service says so, once
            waiting, now = self._waiting(), time.monotonic()
            if waiting and (waiting[-1].id > self._newest or self._is_due(now)) and self._lease.held:
                self._failing_since = None if self._deliver(waiting) else self._failing_since or now
                self._tried, self._newest = time.monotonic(), max(self._newest, waiting[-1].id)

    def _waiting(self) -> list[Notice]:
        with self._store.read() as tx:
            waiting = notices.waiting(tx, self._channel)
        self._taken &= {each.id for each in waiting}
        return [each for each in waiting if each.id not in self._taken]

    def _deliver(self, waiting: list[Notice]) -> bool:
        """Sends them in order, and says whether all went."""
        left = list(dropwhile(self._attempt, waiting))
        if not left:
            return True
        # The fault may lie in that one notice, which must then not hold up those of other alerts.
        others = [each for each in left[1:] if each.alert is None or each.alert != left[0].alert]
        while others:
            heads = {each.alert or -each.id: each for each in reversed(others)}
            head = min(heads.values(), key=lambda each: (each.attempts, each.id))
            if not self._attempt(head):
                break
            others.remove(head)
        return False

    def _attempt(self, notice: Notice) -> bool:
        if self._closed or not self._lease.held:
            return False
        error = self._send(notice.message)
        if error is None:
            self._taken.add(notice.id)
        self._attempts.append((notice.id, self._clock(), error))
        self._recording.ask()
        self._log(error)
        return error is None

    def _record_attempts(self) -> None:
        if batch := list(self._attempts.copy()):
            with suppress(StoreUnavailableError):  # they stay for the next reminder
                with self._store.write() as tx:
                    for attempt in batch:
                        notices.attempted(tx, *attempt)
                for _ in batch:
                    self._attempts.popleft()

    def _log(self, error: Text | None) -> None:
        site, language = self._store.site.site.id, self._store.site.language
        if error is not None and error != self._error:
            retried = Text(" Its notices are kept and retried.", "通知已保留，将自动重试。")
            log.warning("%s: notify.%s: %s", site, self._channel, (error + retried).say(language))
        elif error is None and self._error is not None:
            log.info("%s: notify.%s: %s", site, self._channel, Text("works again", "已恢复").say(language))
        self._error = error
