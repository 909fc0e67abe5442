"""What every kind of line does: send one request, and wait for the bytes that answer it."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from kilnwatch.config.devices.lines import LineKeys, packet
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND, show_duration

T = TypeVar("T")

_MOST_BUFFERED = 4096  # several times the longest frame
_LONGEST_REPLY = 520  # Modbus ASCII


class PollError(Exception):
    """Why a request brought no value. `content` is what arrived in its place."""

    def __init__(self, text: Text, content: bytes = b"") -> None:
        super().__init__(text.en)
        self.text = text
        self.content = content


class LineDownError(PollError):
    """There is no connection, so no device on the line can answer."""


class DroppedError(LineDownError):
    """The connection ended while a request was waiting."""


class NoAnswerError(PollError):
    """The line is open, but no sound answer came in time."""


class Line(ABC):
    """Its devices take turns, so at most one `exchange` runs at a time."""

    character_time = 0.0  # seconds that a byte takes on the wire, where that is known
    patience: int | None = None  # after so many requests in a row that bring no byte, the connection is renewed

    def __init__(self, name: str) -> None:
        self.name = name
        self.trace: Callable[[bool, bytes], None] | None = None  # told whether it was sent, and the bytes
        self._buffer = bytearray()
        self._waiter: asyncio.Future[None] | None = None
        self._busy_at = 0.0
        self._unanswered = 0

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    @abstractmethod
    async def open(self, device: LineKeys) -> None:
        """Raises LineDownError if it cannot."""

    @abstractmethod
    async def close(self) -> None: ...

    @abstractmethod
    async def _write(self, request: bytes) -> None: ...

    def received(self, data: bytes) -> None:
        self._buffer += data
        del self._buffer[:-_MOST_BUFFERED]
        self._busy_at, self._unanswered = time.monotonic(), 0
        self._stir()
        if self.trace:
            self.trace(False, data)

    def lost(self) -> None:
        """Wakes a waiting exchange once `is_open` has turned false."""
        self._stir()

    def _stir(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)

    async def ready(self, device: LineKeys) -> None:
        if not self.is_open:
            await self.open(device)
            await asyncio.sleep(device.pause_after_connect / SECOND)

    async def exchange(self, device: LineKeys, request: bytes, answer_in: Callable[[bytearray], T | None]) -> T:
        """`answer_in` takes whole frames out of what has arrived, and returns the one that answers, if it is there."""
        # Modbus over serial line, 2.5.1.1: frames are parted by 3.5 characters of silence.
        quiet = max(device.pause_between_requests / SECOND, 3.5 * self.character_time)
        if (wait := self._busy_at + quiet - time.monotonic()) > 0:
            await asyncio.sleep(wait)
        await self.ready(device)
        self._buffer.clear()
        if self.trace:
            self.trace(True, request)
        self._unanswered += 1
        await self._write(request)
        self._busy_at = time.monotonic()
        deadline = self._busy_at + device.timeout / SECOND + len(request) * self.character_time
        while True:
            # An answer that has begun is given the time that it needs on a slow line.
            left = deadline + min(len(self._buffer), _LONGEST_REPLY) * self.character_time - time.monotonic()
            # A two-wire RS-485 adapter may hear itself, and an RTU request less its last byte can be a sound reply.
            if (echo := self._buffer.find(request)) >= 0:
                del self._buffer[echo : echo + len(request)]
            echoing = left > 0 and self._buffer.endswith(request[:-1])
            if self._buffer and not echoing and (answer := answer_in(self._buffer)) is not None:
                return answer
            if not self.is_open:
                raise DroppedError(Text(f"The connection to {self.name} was lost.", f"与 {self.name} 的连接已断开。"))
            if left <= 0:
                raise await self._timed_out(device)
            loop = asyncio.get_running_loop()
            self._waiter, timer = loop.create_future(), loop.call_later(left, self._stir)
            try:
                await self._waiter
            finally:
                timer.cancel()

    async def _timed_out(self, device: LineKeys) -> NoAnswerError:
        rest = bytes(self._buffer)
        if self.patience is not None and self._unanswered >= self.patience:
            self._unanswered = 0
            await self.close()
        noise = rest
        for greeting in filter(None, (device.registration, device.heartbeat)):
            noise = noise.replace(packet(greeting), b"")
        if noise:
            text = Text(
                "The answer was damaged or cut short. Check the protocol, baud rate, parity and wiring.",
                "应答已损坏或不完整。请检查协议、波特率、校验位和接线。",
            )
            return NoAnswerError(text, rest)
        waited = show_duration(device.timeout)
        return NoAnswerError(
            Text(
                f"No answer on {self.name} within {waited}. Check the device's power, address and wiring.",
                f"{self.name} 在 {waited} 内无应答。请检查设备的供电、地址和接线。",
            )
        )
