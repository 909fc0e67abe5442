"""Accepts loggers' connections and cuts what they send into frames, all in one thread."""

import selectors
import socket
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from threading import Event
from typing import Self

from kilnwatch.adapters.ack_queue import LAST_ANSWERS_SECONDS, AckQueue
from kilnwatch.adapters.hj212.frames import Damaged, Deframer, Frame
from kilnwatch.adapters.tcp_listener import listen
from kilnwatch.config.fields import Address


@dataclass(frozen=True, slots=True)
class Limits:
    connections: int = 200
    idle_seconds: float = 2 * 3600  # a logger may send only hour data
    stranger_seconds: float = 600  # to show a known MN and its password
    unread_bytes: int = 2**20  # of answers that a peer does not take


class Link:
    """One connection."""

    def __init__(self, peer: socket.socket, host: str, ack_queue: "AckQueue[tuple[Link, bytes]]") -> None:
        self.socket, self.host = peer, host
        self.device: str | None = None  # the last one that signed in on it
        self.deframer, self.unsent = Deframer(), b""
        self.opened = self.heard = time.monotonic()
        self.owed = 0
        self.ended = False  # the peer will send no more, though it may still wait for answers
        self._ack_queue = ack_queue

    def promise(self, data: bytes) -> Callable[[], None]:
        """Returns a function that sends `data`, and may be called from any thread."""
        self.owed += 1
        return partial(self._ack_queue.post, (self, data))


Handler = Callable[[Link, Frame | Damaged], None]


class Server:
    """Listens from entry to exit, so that a port in use is reported at the start."""

    def __init__(self, address: Address, limits: Limits | None = None) -> None:
        self.address, self._limits = address, limits or Limits()

    def __enter__(self) -> Self:
        self._listener = listen(self.address)
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    def serve(self, handle: Handler, stop: Event) -> None:
        with closing(_Loop(self._listener, self._limits, handle)) as loop:
            while not stop.is_set():
                loop.run_once()
            loop.finish()


class _Loop:
    def __init__(self, listener: socket.socket, limits: Limits, handle: Handler) -> None:
        self._listener, self._limits, self._handle = listener, limits, handle
        self._ack_queue: AckQueue[tuple[Link, bytes]] = AckQueue()
        self._links: dict[Link, int] = {}  # with the events that are watched
        self._selector = selectors.DefaultSelector()
        self._selector.register(listener, selectors.EVENT_READ)
        self._selector.register(self._ack_queue, selectors.EVENT_READ)
        self._leaving = False

    def run_once(self) -> None:
        for key, events in self._selector.select(0.2):
            if key.fileobj is self._listener:
                self._accept()
            elif key.fileobj is self._ack_queue:
                for link, data in self._ack_queue.collect():
                    link.owed -= 1
                    link.unsent += data
            elif events & selectors.EVENT_READ and key.data in self._links:
                self._receive(key.data)
        now = time.monotonic()
        for link in list(self._links):
            self._tend(link, now)

    def finish(self) -> None:
        """Takes no more frames, and answers those that are on their way to the disk."""
        self._selector.unregister(self._listener)
        self._leaving = True
        deadline = time.monotonic() + LAST_ANSWERS_SECONDS
        while any(link.owed or link.unsent for link in self._links) and time.monotonic() < deadline:
            self.run_once()

    def close(self) -> None:
        for link in self._links:
            link.socket.close()
        self._selector.close()
        self._ack_queue.close()

    def _accept(self) -> None:
        try:
            peer, address = self._listener.accept()
        except OSError:
            time.sleep(0.05)  # out of descriptors, perhaps; the listener stays readable meanwhile
            return
        if len(self._links) >= self._limits.connections:
            # Cellular links die without a word, so the newcomer is the likelier to be alive.
            self._drop(min(self._links, key=lambda link: (link.device is not None, link.heard)))
        peer.setblocking(False)
        self._links[Link(peer, address[0], self._ack_queue)] = 0

    def _receive(self, link: Link) -> None:
        try:
            data = link.socket.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        link.heard, link.ended = time.monotonic(), not data
        if not self._leaving:
            for event in link.deframer.feed(data):
                self._handle(link, event)

    def _tend(self, link: Link, now: float) -> None:
        if link.unsent:
            try:
                link.unsent = link.unsent[link.socket.send(link.unsent) :]
            except BlockingIOError:
                pass
            except OSError:
                link.unsent = b""  # what it sent before it went may still be unread, so it is not dropped yet
        limits = self._limits
        stale = now - link.heard > limits.idle_seconds if link.device else now - link.opened > limits.stranger_seconds
        if stale or len(link.unsent) > limits.unread_bytes or (link.ended and not link.owed and not link.unsent):
            self._drop(link)
        else:
            self._watch(
                link, (0 if link.ended else selectors.EVENT_READ) | (selectors.EVENT_WRITE if link.unsent else 0)
            )

    def _watch(self, link: Link, events: int) -> None:
        if events != self._links[link]:
            if self._links[link]:
                self._selector.unregister(link.socket)
            if events:
                self._selector.register(link.socket, events, link)
            self._links[link] = events

    def _drop(self, link: Link) -> None:
        self._watch(link, 0)
        del self._links[link]
        link.socket.close()
        for event in link.deframer.close():
            self._handle(link, event)
