"""What DL/T 645 and CJ/T 188 have in common: BCD low byte first, and a frame that ends in a byte sum and 16."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Generic, TypeVar

from kilnwatch.adapters.lines.line import Line, PollError
from kilnwatch.adapters.lines.meter import Meter, Poll
from kilnwatch.config.devices.polled import BcdDevice
from kilnwatch.config.devices.registers import Item
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import Calendar, Clock

D = TypeVar("D", bound=BcdDevice)

START, END, WAKE, WILDCARD = 0x68, 0x16, b"\xfe", 0xAA
READ_FAILED = 0x40  # in a reply's control byte


def address_bytes(address: str) -> bytes:
    return bytes.fromhex(address)[::-1]


def addressed(wanted: bytes, found: bytes) -> bool:
    return all(ours in (theirs, WILDCARD) for ours, theirs in zip(wanted, found, strict=True))


def sealed(body: bytes) -> bytes:
    return body + bytes([sum(body) % 256, END])


def take_frame(buffer: bytearray, head: int, is_head: Callable[[bytes], bool]) -> bytes | None:
    """Removes the first sound frame, with whatever lies before it. A head's last byte is the length of the data."""
    start = -1
    while 0 <= (start := buffer.find(START, start + 1)) <= len(buffer) - head:
        size = head + buffer[start + head - 1] + 2
        frame = bytes(buffer[start : start + size])
        if len(frame) == size and is_head(frame[:head]) and frame == sealed(frame[:-2]):
            del buffer[: start + size]
            return frame
    return None


def number(data: bytes, item: Item, ratio: float = 1) -> float | None:
    """None where the meter fills the field with FF, to say that it has no value."""
    if set(data) == {0xFF}:
        return None
    negative = item.signed and data[-1] & 0x80
    digits = (data[:-1] + bytes([data[-1] & 0x7F]) if negative else data)[::-1].hex()
    if not digits.isdigit():
        raise PollError(Text(f"{digits.upper()} is not a BCD number.", f"{digits.upper()} 不是有效的 BCD 数。"), data)
    whole = Decimal(-int(digits) if negative else int(digits))
    return float(whole.scaleb(-item.decimals) * Decimal(repr(item.scale)) * Decimal(repr(ratio)))


def wrong_length(data: bytes, item: Item) -> PollError:
    text = Text(
        f"The answer's {len(data)} bytes of data do not fit the format {item.format}.",
        f"应答的 {len(data)} 字节数据与格式 {item.format} 不符。",
    )
    return PollError(text, data)


class BcdMeter(Meter[str], Generic[D]):
    """Its requests are data identifiers."""

    def __init__(self, line: Line, device: D, points: Mapping[str, Point], calendar: Calendar, clock: Clock) -> None:
        self._line, self._device, self._calendar, self._clock = line, device, calendar, clock
        self._wanted: dict[str, list[tuple[str, Point, Item]]] = {}
        for name, point in points.items():
            if point.item:
                self._wanted.setdefault(point.item.identifier, []).append((name, point, point.item))
        super().__init__(self._wanted)
        self.data: dict[str, bytes] = {}  # the latest answer to each identifier
        self.address = ""  # as the meter last gave it

    @abstractmethod
    async def _read(self, identifier: str) -> bytes:
        """The data that follows the identifier in the meter's answer."""

    @abstractmethod
    def _field(self, data: bytes, item: Item) -> bytes:
        """The item's BCD bytes."""

    async def _ask(self, request: str, poll: Poll) -> None:
        data = self.data[request] = await self._read(request)
        time = self._clock()
        for name, point, item in self._wanted[request]:
            try:
                value = number(self._field(data, item), item, point.ratio or 1)
            except PollError as error:
                poll.failed(error, request)
                value = None
            quality = Quality.FAULT if value is None else Quality.OK
            poll.readings.append(Reading(name, time, value, quality, point.span_at(time, self._calendar)))
