"""A few threads that do one kind of work for any number of sites."""

import logging
import time
from collections import deque
from collections.abc import Callable
from threading import Condition, Lock, Thread, current_thread

log = logging.getLogger(__name__)

_SLOW_SECONDS = 1


class ThreadPool:
    """Runs `width` tasks at once. Slow ones do not count, so that they hold up no others, until `most` are running.

    The standard pool can do neither that nor give up a thread that hangs, and it would keep the process from ending.
    """

    def __init__(self, name: str, width: int, most: int) -> None:
        self._name, self._width, self._most = name, width, most
        self._changed = Condition()
        self._queue: deque[Callable[[], None]] = deque()
        self._began: dict[Thread, float] = {}
        self._idle, self._closed = 0, False

    def submit(self, task: Callable[[], None]) -> None:
        with self._changed:
            self._queue.append(task)
            self.start_waiting()

    def start_waiting(self) -> None:
        """Starts a waiting task if there is room. Time alone can make room, so call it often."""
        with self._changed:
            if not self._has_room():
                return
            if self._idle:
                self._changed.notify()
            else:
                thread = Thread(target=self._work, args=[self._queue.popleft()], name=self._name, daemon=True)
                self._began[thread] = time.monotonic()
                thread.start()

    def abandon(self, thread: Thread) -> None:
        with self._changed:
            self._began.pop(thread, None)

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _has_room(self) -> bool:
        if self._closed or not self._queue or len(self._began) >= self._most:
            return False
        lately = time.monotonic() - _SLOW_SECONDS
        return sum(began > lately for began in self._began.values()) < self._width

    def _work(self, task: Callable[[], None]) -> None:
        while True:
            try:
                task()
            except Exception:
                log.exception("%s", self._name)
            with self._changed:
                self._began.pop(current_thread(), None)
                while not self._has_room():
                    if self._closed or self._idle >= self._width:
                        return
                    self._idle += 1
                    self._changed.wait()
                    self._idle -= 1
                task, self._began[current_thread()] = self._queue.popleft(), time.monotonic()
                self.start_waiting()


class CoalescedTask:
    """A task that is queued once however often it is asked for. Asked for while it runs, it runs again after."""

    def __init__(self, pool: ThreadPool, task: Callable[[], None]) -> None:
        self._pool, self._task, self._lock = pool, task, Lock()
        self._wanted = False
        self._running: Thread | None = None

    @property
    def busy(self) -> bool:
        with self._lock:
            return self._wanted or self._running is not None

    def ask(self, *, again: bool = True) -> None:
        """Without `again`, a run that is under way is enough."""
        with self._lock:
            if self._wanted or (self._running and not again):
                return
            self._wanted = True
            if self._running is None:
                self._pool.submit(self._run)

    def abandon(self, thread: Thread) -> None:
        """Stops waiting for the run in that thread."""
        with self._lock:
            if self._running is thread:
                self._pool.abandon(thread)
                self._end()

    def _run(self) -> None:
        with self._lock:
            self._wanted, self._running = False, current_thread()
        try:
            self._task()
        finally:
            with self._lock:
                if self._running is current_thread():
                    self._end()

    def _end(self) -> None:
        self._running = None
        if self._wanted:
            self._pool.submit(self._run)
