"""A line that is a TCP connection."""

import asyncio
import time
from contextlib import suppress
from math import inf
from typing import cast

from kilnwatch.adapters.lines.line import Line, LineDownError
from kilnwatch.config.devices.lines import LineKeys
from kilnwatch.config.fields import Address
from kilnwatch.model.os_errors import connection_cause
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND

_TIME_TO_FREE = 3.0  # seconds that a gateway with one socket is given to notice that we have hung up
_TRIAL = 0.1  # seconds in which it hangs up on a connection that it has no room for


class SocketLine(Line):
    """Holds at most one connection, whichever side made it."""

    _transport: asyncio.Transport | None = None

    @property
    def is_open(self) -> bool:
        return self._transport is not None and not self._transport.is_closing()

    def attach(self, transport: asyncio.Transport) -> None:
        if self._transport:
            self._transport.abort()
        self._transport = transport

    async def close(self) -> None:
        if self._transport:
            self._transport.abort()
            self._transport = None
            await asyncio.sleep(0)  # the socket closes on the loop's next turn, and must before another opens

    async def _write(self, request: bytes) -> None:
        if self._transport:
            self._transport.write(request)


class Feed(asyncio.Protocol):
    """Passes a connection's bytes to its line."""

    def __init__(self, line: SocketLine) -> None:
        self._line = line

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._line.attach(cast(asyncio.Transport, transport))

    def data_received(self, data: bytes) -> None:
        self._line.received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._line.lost()


class TcpLine(SocketLine):
    # A gateway that lost power leaves the connection half open. One dead unit behind it is no reason to hang up.
    patience = 3

    def __init__(self, address: Address) -> None:
        super().__init__(str(address))
        self._address = address
        self._freed_by = -inf
        self._slow_to_free = False

    async def close(self) -> None:
        if self.is_open:
            self._freed_by = time.monotonic() + _TIME_TO_FREE
        await super().close()

    async def renew(self) -> None:
        """Has the next request use a new connection, unless the gateway has shown that it is slow to take one."""
        if not self._slow_to_free:
            await self.close()

    async def open(self, device: LineKeys) -> None:
        try:
            while time.monotonic() < self._freed_by:
                if await self._taken(device):
                    return
                self._slow_to_free = True
            await self._connect(device)
        except (OSError, UnicodeError) as error:
            why = connection_cause(error)
            raise LineDownError(
                Text(
                    f"Cannot connect to {self.name}: {why.en}. Check host, port and the network.",
                    f"无法连接 {self.name}：{why.zh}。请检查 host、port 和网络。",
                )
            ) from None

    async def _connect(self, device: LineKeys) -> None:
        async with asyncio.timeout(device.timeout / SECOND):
            await asyncio.get_running_loop().create_connection(lambda: Feed(self), *self._address)

    async def _taken(self, device: LineKeys) -> bool:
        """Nothing is sent on trial, since a request that may have reached a unit is owed an answer."""
        with suppress(ConnectionError):
            await self._connect(device)
        await asyncio.sleep(_TRIAL)
        return self.is_open
