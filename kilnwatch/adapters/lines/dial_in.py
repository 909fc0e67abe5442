"""Gateways that connect to us, and say who they are with a registration packet."""

import asyncio
import re
from collections.abc import Callable
from contextlib import suppress
from typing import cast

from kilnwatch.adapters.lines.line import LineDownError
from kilnwatch.adapters.lines.tcp import Feed, SocketLine
from kilnwatch.adapters.tcp_listener import accepting, listen
from kilnwatch.config.devices.lines import LineKeys, show_packet
from kilnwatch.config.fields import Address
from kilnwatch.model.delivery import SetAside
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND

MOST_UNREGISTERED = 256
_TIME_TO_REGISTER = 30.0
_END_OF_PACKET = 0.2  # seconds of silence; without it, gateway GW10 could be taken for GW1
_LONGEST_GREETING = 1024


class DialInLine(SocketLine):
    # Only the gateway can dial again, which may take minutes. A new call always replaces the old connection.
    patience = 30

    def __init__(self, switchboard: "Switchboard", registration: bytes, heartbeats: set[bytes]) -> None:
        super().__init__(f"{switchboard.address} ({show_packet(registration)})")
        self.registration = registration
        extras = b"|".join(map(re.escape, sorted({registration, *heartbeats}, key=len, reverse=True)))
        self.greeting = re.compile(re.escape(registration) + rb"(?:" + extras + rb"|[\r\n\x00])*+")
        self._switchboard = switchboard
        self._called = asyncio.Event()
        switchboard.lines.append(self)

    def attach(self, transport: asyncio.Transport) -> None:
        super().attach(transport)
        self._called.set()

    async def open(self, device: LineKeys) -> None:
        if not await self.wait_for_call(device.timeout / SECOND + _END_OF_PACKET):
            raise LineDownError(Text(f"The gateway has not dialled in to {self.name}.", f"网关尚未连入 {self.name}。"))

    async def wait_for_call(self, seconds: float) -> bool:
        self._switchboard.listen()
        if not self.is_open:
            self._called.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._called.wait()
        return self.is_open


class Switchboard:
    """One listening port. It hands each caller to the line whose registration packet it sends."""

    def __init__(self, address: Address, turned_away: Callable[[SetAside], None]) -> None:
        self.address = address
        self.lines: list[DialInLine] = []
        self.callers: dict[_Caller, None] = {}  # not yet registered, oldest first
        self.turned_away = turned_away
        self._accepting: asyncio.Task[None] | None = None

    def listen(self) -> None:
        try:
            self._accepting = self._accepting or accepting(listen(self.address), lambda: _Caller(self))
        except InputError as error:
            raise LineDownError(error.text) from None

    def close(self) -> None:
        if self._accepting:
            self._accepting.cancel()
        for caller in list(self.callers):
            caller.hang_up()


class _Caller(asyncio.Protocol):
    def __init__(self, switchboard: Switchboard) -> None:
        self._switchboard = switchboard
        self._said = b""
        self._pause: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._limit = asyncio.get_running_loop().call_later(_TIME_TO_REGISTER, self._turn_away)
        callers = self._switchboard.callers
        callers[self] = None
        if len(callers) > MOST_UNREGISTERED:
            next(iter(callers)).hang_up()

    def data_received(self, data: bytes) -> None:
        registered, self._said = self._known(), self._said + data
        if len(self._said) > _LONGEST_GREETING:
            self._turn_away()
        elif not (registered and self._known()):  # or quick heartbeats would put it off for ever
            if self._pause:
                self._pause.cancel()
            self._pause = asyncio.get_running_loop().call_later(_END_OF_PACKET, self._identify)

    def connection_lost(self, exc: Exception | None) -> None:
        self._leave()

    def hang_up(self) -> None:
        self._leave()
        self._transport.abort()

    def _known(self) -> list[DialInLine]:
        return [line for line in self._switchboard.lines if line.greeting.fullmatch(self._said)]

    def _identify(self) -> None:
        if known := self._known():
            self._leave()
            feed = Feed(max(known, key=lambda line: len(line.registration)))
            self._transport.set_protocol(feed)
            feed.connection_made(self._transport)
        elif not any(line.registration.startswith(self._said) for line in self._switchboard.lines):
            self._turn_away()

    def _turn_away(self) -> None:
        if self._said:
            shown = show_packet(self._said[:128])
            reason = Text(
                f'A gateway registered as "{shown}", which is no device\'s registration.',
                f'有网关以 "{shown}" 注册，但没有设备的 registration 与之相符。',
            )
            peer = self._transport.get_extra_info("peername") or ("",)
            self._switchboard.turned_away(SetAside(reason, self._said[:_LONGEST_GREETING], peer[0]))
        self.hang_up()

    def _leave(self) -> None:
        self._switchboard.callers.pop(self, None)
        self._limit.cancel()
        if self._pause:
            self._pause.cancel()
