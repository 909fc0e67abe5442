"""A data logger that dials an HJ 212 host, uploads a plant's values and answers requests for history."""

import selectors
import socket
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from threading import Event

from kilnwatch.adapters.hj212 import packets
from kilnwatch.adapters.hj212.frames import Deframer, Frame, encode
from kilnwatch.adapters.hj212.packets import Packet, data_time, request_number
from kilnwatch.adapters.numbers_and_times import UnreadableError, compact_time
from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.site import Site
from kilnwatch.model.time import DAY, HOUR, SECOND, Clock, Millis, Period
from kilnwatch.simulators.plant import Plant
from kilnwatch.simulators.pushed.uploads import Uploads

_RETRY_SECONDS = 0.2
_SOCKET_SECONDS = 10
_WINDOW = 200  # uploads sent ahead of their answers


def _readable(link: socket.socket, seconds: float) -> bool:
    with selectors.DefaultSelector() as selector:
        selector.register(link, selectors.EVENT_READ)
        return bool(selector.select(seconds))


class Logger:
    """It sends again what was not answered. What fell due while it was cut off, it sends only when asked."""

    def __init__(
        self,
        site: Site,
        name: str,
        device: Hj212Device,
        plant: Plant,
        clock: Clock,
        faults: frozenset[str],
        backlog: Period | None,
    ) -> None:
        self._name, self._device, self._plant, self._clock, self._faults = name, device, plant, clock, faults
        self._calendar, self._uploads = site.calendar, Uploads(site, name, device, plant)
        self._password = "wrong" if "wrong-password" in faults else device.password.get_secret_value()
        self._ahead = 365 * DAY if "clock-ahead" in faults else 0
        self._stored: deque[Iterator[bytes]] = deque()  # past data, made only as it is sent
        self._unanswered: dict[str, bytes] = {}  # by QN
        self._last_number = self._rounds = 0
        self._last_second: Millis | None = None
        if backlog:
            self._stored.append(self._past(packets.MINUTE_DATA, backlog))

    def run(self, interval: Millis, stop: Event) -> None:
        while not stop.is_set():
            if self._plant.link_is_up(self._name, self._clock()):
                address = self._device.listen.dialled
                with suppress(OSError), socket.create_connection(address, _SOCKET_SECONDS) as link:
                    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._converse(link, interval, stop)
            stop.wait(_RETRY_SECONDS)

    def _converse(self, link: socket.socket, interval: Millis, stop: Event) -> None:
        deframer, due, last = Deframer(), time.monotonic(), self._clock()
        self._last_second = None
        for segment in self._unanswered.values():
            self._send(link, segment)
        while not stop.is_set() and self._plant.link_is_up(self._name, now := self._clock()):
            while self._stored and len(self._unanswered) < _WINDOW:
                if (stored := next(self._stored[0], None)) is None:
                    self._stored.popleft()
                else:
                    self._send(link, stored)
            if time.monotonic() >= due:
                due = max(due + interval / SECOND, time.monotonic())
                for segment in self._live(last, now):
                    self._send(link, segment)
                last = now
            if _readable(link, min(0.1, max(0, due - time.monotonic()))):
                if not (data := link.recv(65536)):
                    return
                for event in deframer.feed(data):
                    if isinstance(event, Frame):
                        with suppress(UnreadableError):
                            self._obey(link, Packet.parse(event.segment))

    def _live(self, last: Millis, now: Millis) -> Iterator[bytes]:
        """The present values, and the minute and hour data that have become complete since `last`."""
        second = now - now % SECOND
        if second != self._last_second:
            self._last_second, self._rounds = second, self._rounds + 1
            blank = "no-value" in self._faults and self._rounds % 3 == 0
            yield from self._upload(packets.REAL_TIME, Period(second, second), blank=blank)
        for command in (packets.MINUTE_DATA, packets.HOUR_DATA):
            yield from self._past(command, Period(self._start(command, last), now))

    def _length(self, command: str) -> Millis:
        return HOUR if command == packets.HOUR_DATA else self._device.minute_interval

    def _start(self, command: str, moment: Millis) -> Millis:
        return moment - (moment - self._calendar.phase) % self._length(command)

    def _past(self, command: str, period: Period) -> Iterator[bytes]:
        """Each interval that starts in a period and is over."""
        length = self._length(command)
        for start in range(self._start(command, period.start + length - 1), period.end, length):
            if start + length > self._clock():
                return
            yield from self._upload(command, Period(start, start + length))

    def _upload(self, command: str, period: Period, *, blank: bool = False) -> Iterator[bytes]:
        groups = self._uploads.groups(packets.RESOLUTIONS[command], period, blank=blank)
        parts = groups if "split" in self._faults else [";".join(groups)] * bool(groups)
        when = data_time(period.start + self._ahead, self._calendar)
        for index, part in enumerate(parts, 1):
            self._last_number = max(self._last_number + 1, self._clock())
            number = request_number(self._last_number + self._ahead, self._calendar)
            bits, split = (packets.SPLIT, f"PNUM={len(parts)};PNO={index};") if len(parts) > 1 else (0, "")
            segment = self._segment(
                number, packets.STACK_GAS, command, bits | packets.WANTS_ANSWER, f"{split}CP=&&DataTime={when};{part}&&"
            )
            self._unanswered[number] = segment
            if len(self._unanswered) > 50 * _WINDOW:
                del self._unanswered[next(iter(self._unanswered))]
            yield segment

    def _segment(self, number: str, system: str, command: str, bits: int, rest: str) -> bytes:
        flag = packets.EDITION_BITS[self._uploads.edition] | bits
        return (
            f"QN={number};ST={system};CN={command};PW={self._password};MN={self._device.mn};Flag={flag};{rest}".encode()
        )

    def _obey(self, link: socket.socket, packet: Packet) -> None:
        number = packet.header.get("QN") or packet.field("QN") or ""
        if packet.command == packets.DATA_ANSWER:
            self._unanswered.pop(number, None)
        elif packet.command in (packets.MINUTE_DATA, packets.HOUR_DATA):
            begin, end = (compact_time(packet.field(name) or "", self._calendar) for name in ("BeginTime", "EndTime"))
            taken = 2 if begin is None or end is None else 1
            self._send(link, self._segment(number, packets.EXCHANGE, packets.REQUEST_TAKEN, 0, f"CP=&&QnRtn={taken}&&"))
            if begin is not None and end is not None:
                self._stored.append(self._past(packet.command, Period(begin - self._ahead, end + 1 - self._ahead)))
                self._stored.append(
                    iter([self._segment(number, packets.EXCHANGE, packets.REQUEST_DONE, 0, "CP=&&ExeRtn=1&&")])
                )

    def _send(self, link: socket.socket, segment: bytes) -> None:
        frame = encode(segment)
        if "quirks" in self._faults:
            frame = encode(segment.replace(b";MN=", b";,MN=").removesuffix(b"&&") + b",;&&", modbus=True)
            frame = frame[:-6] + frame[-6:-2].lower()
        data = frame * (2 if "duplicate" in self._faults else 1)
        if "corrupt" in self._faults:
            data = encode(segment)[:-6] + b"XXXX\r\n" + data
        if "cut" in self._faults:
            data = frame[: len(frame) // 2] + data
        size = 7 if "fragments" in self._faults else len(data)
        for start in range(0, len(data), size):
            link.sendall(data[start : start + size])
