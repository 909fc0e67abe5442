"""Serves a site's polled devices on loopback sockets and pseudo-terminals."""

import asyncio
import ipaddress
import os
import sys
from collections.abc import Awaitable, Callable, Collection, Coroutine, Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from pathlib import Path
from threading import Thread
from typing import Protocol

from kilnwatch.config.devices.lines import DialIn, SerialPort, packet
from kilnwatch.config.devices.polled import by_route
from kilnwatch.config.fields import Address
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.os_errors import connection_cause
from kilnwatch.model.time import Clock
from kilnwatch.simulators.instruments.bcd import Cjt188Meters, Dlt645Meters
from kilnwatch.simulators.instruments.instrument import FAULTS as FAULTS
from kilnwatch.simulators.instruments.instrument import Burst, Instrument
from kilnwatch.simulators.instruments.modbus import ModbusUnits
from kilnwatch.simulators.plant import Plant

_REDIAL, _HEARTBEAT = 0.5, 2.0  # seconds
_MOST_BUFFERED = 1024


class _Speaker(Protocol):
    def answer(self, buffer: bytearray) -> list[Burst] | None:
        """Takes one request from the buffer and answers it; None if the buffer holds none."""


@contextmanager
def serve(site: Site, plant: Plant, clock: Clock, faults: Collection[str] = ()) -> Iterator[None]:
    """`faults` holds names from FAULTS, each for all devices or as DEVICE:NAME. Other names are ignored."""
    loop, opened = asyncio.new_event_loop(), AsyncExitStack()
    thread = Thread(target=loop.run_forever, name="simulated instruments", daemon=True)
    thread.start()

    async def start() -> None:
        for route, devices in by_route(site.polled_devices).items():
            bus = _Bus(
                [
                    Instrument(name, device, site.points_of(name), plant, clock, _faults_of(name, faults))
                    for name, device in devices.items()
                ],
                opened,
            )
            if isinstance(route, SerialPort):
                await bus.on_terminal(site.folder / route.name)
            elif isinstance(route, DialIn):
                bus.dial(route)
            else:
                await bus.listen(route)

    async def finish() -> None:
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await opened.aclose()
        await asyncio.sleep(0)  # transports close on the loop's next turn

    try:
        asyncio.run_coroutine_threadsafe(start(), loop).result()
        yield
    finally:
        asyncio.run_coroutine_threadsafe(finish(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def _faults_of(device: str, faults: Collection[str]) -> set[str]:
    return {name for name in FAULTS if name in faults or f"{device}:{name}" in faults}


class _Bus:
    """The instruments on one line. As on a wire, a slow answer holds up the next."""

    def __init__(self, instruments: list[Instrument], opened: AsyncExitStack) -> None:
        self._instruments, self._opened, self._name = instruments, opened, instruments[0].name
        kinds: dict[str, Callable[[list[Instrument]], _Speaker]] = {"dlt645": Dlt645Meters, "cjt188": Cjt188Meters}
        self._speakers = [
            kinds.get(protocol, ModbusUnits)([each for each in instruments if each.device.protocol == protocol])
            for protocol in dict.fromkeys(each.device.protocol for each in instruments)
        ]
        self._tasks: set[asyncio.Task[None]] = set()

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    def _loopback(self, host: str, key: str) -> str:
        with suppress(ValueError):
            if host == "localhost" or ipaddress.ip_address(host).is_loopback:
                return host
        raise InputError(
            f"devices.{self._name}.{key} is {host}, but the simulator works only on this machine. "
            "Simulate a copy of the site file that has 127.0.0.1 there.",
            f"devices.{self._name}.{key} 为 {host}，而模拟器只在本机运行。"
            "请复制站点文件，把该地址改为 127.0.0.1 后再模拟。",
        )

    async def _converse(self, read: Callable[[], Awaitable[bytes]], write: Callable[[bytes], object]) -> None:
        """Returns when either side hangs up."""
        buffer = bytearray()
        while data := await read():
            buffer += data
            del buffer[:-_MOST_BUFFERED]
            for speaker in self._speakers:
                while (bursts := speaker.answer(buffer)) is not None:
                    for wait, piece in bursts:
                        await asyncio.sleep(wait)
                        if piece is None:
                            return
                        write(piece)

    async def _on_socket(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        def write(data: bytes) -> None:
            if not writer.is_closing():
                writer.write(data)

        try:
            with suppress(OSError):
                await self._converse(lambda: reader.read(_MOST_BUFFERED), write)
        finally:
            writer.close()

    async def listen(self, address: Address) -> None:
        one_socket = any("one-socket" in each.faults for each in self._instruments)

        def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            if one_socket and self._tasks:
                writer.close()
            else:
                self._spawn(self._on_socket(reader, writer))

        try:
            server = await asyncio.start_server(connected, self._loopback(address.host, "host"), address.port)
        except OSError as error:
            why = connection_cause(error)
            raise InputError(
                f"Cannot simulate {self._name} on {address}: {why.en}. Give it a free port above 1023.",
                f"无法在 {address} 上模拟 {self._name}：{why.zh}。请改用大于 1023 的空闲端口。",
            ) from None
        self._opened.callback(server.close)

    def dial(self, route: DialIn) -> None:
        host = self._loopback(route.listen.dialled.host, "listen")
        heartbeat = next((packet(each.device.heartbeat) for each in self._instruments if each.device.heartbeat), b"")

        async def call() -> None:
            reader, writer = await asyncio.open_connection(host, route.listen.port)

            async def read() -> bytes:
                while True:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_HEARTBEAT):
                            return await reader.read(_MOST_BUFFERED)
                    writer.write(heartbeat)

            try:
                writer.write(route.registration)
                await self._converse(read, writer.write)
            finally:
                writer.close()

        async def keep_calling() -> None:
            while True:
                with suppress(OSError):
                    await call()
                await asyncio.sleep(_REDIAL)

        self._spawn(keep_calling())

    async def on_terminal(self, path: Path) -> None:
        if sys.platform == "win32":
            raise InputError(
                f"Windows has no pseudo-terminals. To simulate {self._name}, give it a host and port.",
                f"Windows 没有伪终端。如需模拟 {self._name}，请暂时改用 host 和 port。",
            )
        import tty

        # A simulator that was killed leaves its link behind, to a terminal that is gone.
        if path.is_symlink() and not path.exists() and path.readlink().is_relative_to("/dev/pts"):
            path.unlink()
        ours, theirs = os.openpty()
        for end in (ours, theirs):
            self._opened.callback(os.close, end)
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        try:
            path.symlink_to(os.ttyname(theirs))
        except OSError as error:
            why = connection_cause(error)
            raise InputError(
                f"Cannot simulate {self._name} at {path}: {why.en}. "
                'Give it a serial_port that does not exist yet, in a folder of yours, such as "rs485".',
                f"无法在 {path} 处模拟 {self._name}：{why.zh}。"
                '请把 serial_port 改为可写目录下尚不存在的路径，如 "rs485"。',
            ) from None
        self._opened.callback(path.unlink, missing_ok=True)
        loop, arrivals = asyncio.get_running_loop(), asyncio.Queue[bytes]()
        loop.add_reader(ours, lambda: arrivals.put_nowait(os.read(ours, _MOST_BUFFERED)))
        self._opened.callback(loop.remove_reader, ours)

        async def keep_answering() -> None:
            while True:
                with suppress(BlockingIOError):  # nobody is reading the other end
                    await self._converse(arrivals.get, lambda data: os.write(ours, data))

        self._spawn(keep_answering())
