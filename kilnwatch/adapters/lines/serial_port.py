"""A line that is a serial port. A thread reads it, because Windows cannot wait on one in an event loop."""

import asyncio
import errno
import os
import re
import sys
from pathlib import Path
from threading import Event, Thread

import serial
from serial.tools.list_ports import comports

from kilnwatch.adapters.lines.line import Line, LineDownError
from kilnwatch.config.devices.lines import LineKeys
from kilnwatch.model.os_errors import connection_cause
from kilnwatch.model.text import Text, suggest


def port_path(name: str, folder: Path) -> str:
    return name if re.fullmatch(r"(?i)COM\d+", name) else str(folder / name)


class SerialLine(Line):
    def __init__(self, path: str) -> None:
        super().__init__(path)
        self._port: serial.Serial | None = None
        self._reader: Thread | None = None
        self._ended = Event()

    @property
    def is_open(self) -> bool:
        return self._port is not None and not self._ended.is_set()

    async def open(self, device: LineKeys) -> None:
        await self.close()
        try:
            self._port = await asyncio.to_thread(self._opened, device)
        except Exception as error:  # pyserial lets termios and ValueError through besides its own
            raise LineDownError(self._cannot_open(error)) from None
        self.character_time = (1 + device.data_bits + (device.parity != "N") + device.stop_bits) / device.baud
        self._ended.clear()
        self._reader = Thread(target=self._read, args=(self._port, asyncio.get_running_loop()), daemon=True)
        self._reader.start()

    def _opened(self, device: LineKeys) -> serial.Serial:
        # A pseudo-terminal has no parity and no 7-bit mode, and Linux refuses to set them on one.
        virtual = sys.platform != "win32" and os.path.realpath(self.name).startswith("/dev/pts/")
        size, parity = (8, "N") if virtual else (device.data_bits, device.parity)
        return serial.Serial(
            self.name, device.baud, size, parity, device.stop_bits, timeout=0.1, write_timeout=2, exclusive=True
        )

    def _cannot_open(self, error: Exception) -> Text:
        why, number = connection_cause(error), getattr(error, "errno", None)
        text = Text(f"Cannot open {self.name}: {why.en}.", f"无法打开串口 {self.name}：{why.zh}。")
        # On Windows, pyserial gives no number, and a port in use is a PermissionError that it only quotes.
        if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError(" in str(error):
            return text + Text(" Another program is using it.", "该串口正被其他程序占用。")
        if number == errno.EACCES:
            return text + Text(
                " Add this user to the port's group (dialout).", "请将当前用户加入串口所属的组（dialout）。"
            )
        return text + suggest(self.name, [port.device for port in comports() if port.device != self.name])

    def _read(self, port: serial.Serial, loop: asyncio.AbstractEventLoop) -> None:
        try:
            while not self._ended.is_set():
                if data := port.read(max(1, port.in_waiting)):
                    loop.call_soon_threadsafe(self.received, data)
        except OSError:  # unplugged
            self._ended.set()
            loop.call_soon_threadsafe(self.lost)

    async def _write(self, request: bytes) -> None:
        try:
            if self._port:
                await asyncio.to_thread(self._port.write, request)
        except OSError:
            self._ended.set()

    async def close(self) -> None:
        self._ended.set()
        if self._reader:
            await asyncio.to_thread(self._reader.join)
        if self._port:
            self._port.close()
        self._port = self._reader = None
