"""Hands acknowledgements from the collector's thread to the one that owns a socket."""

import socket
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Generic, TypeVar

T = TypeVar("T")

LAST_ANSWERS_SECONDS = 10  # how long a source that is stopping waits for its deliveries to commit


class AckQueue(Generic[T]):
    """Readable, to `select`, while it holds something. Posting never blocks, and is harmless once it is closed."""

    def __init__(self) -> None:
        self._items: deque[T] = deque()
        self._bell, self._button = socket.socketpair()
        self._bell.setblocking(False)
        self._button.setblocking(False)
        self._rung = False

    def fileno(self) -> int:
        return self._bell.fileno()

    def post(self, item: T) -> None:
        self._items.append(item)
        if not self._rung:
            self._rung = True
            with suppress(OSError):
                self._button.send(b"!")

    def collect(self) -> Iterator[T]:
        with suppress(BlockingIOError):
            self._bell.recv(4096)
        self._rung = False
        while self._items:
            yield self._items.popleft()

    def close(self) -> None:
        self._bell.close()
        self._button.close()
