"""Polls the points of one Modbus device."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from kilnwatch.adapters.lines.line import PollError
from kilnwatch.adapters.lines.meter import Meter, Poll
from kilnwatch.adapters.modbus import planning, values
from kilnwatch.adapters.modbus.planning import Block, Span
from kilnwatch.adapters.modbus.unit import RefusedError, Unit
from kilnwatch.adapters.modbus.values import Raw
from kilnwatch.config.devices.polled import ModbusDevice
from kilnwatch.config.devices.registers import Cell, Status
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Quality, Reading, new_reading
from kilnwatch.model.time import HOUR, Calendar, Clock, Millis


class _Slot(NamedTuple):
    """One number to unpack, and its place in the list of a poll's raw numbers."""

    place: int
    address: int
    unpack: Callable[[bytes, int], tuple[Any, ...]]
    swap: bool


class _Recipe(NamedTuple):
    name: str
    first: int  # its parts are the slots from `first` up to `last`; its status is at `last`
    last: int
    convert: Callable[[Sequence[Raw]], float | None]
    status: Status | None
    spanned: Point | None  # the point, if its readings stand for more than an instant


@dataclass(slots=True, eq=False)
class _Request:
    block: Block
    slots: list[_Slot]
    halves: "list[_Request] | None" = None  # asked in its place, since it was refused
    split_at: Millis = 0

    def __str__(self) -> str:
        return str(self.block.span)


class ModbusMeter(Meter[_Request]):
    def __init__(
        self, unit: Unit, device: ModbusDevice, points: Mapping[str, Point], calendar: Calendar, clock: Clock
    ) -> None:
        self.unit, self._device, self._calendar, self._clock = unit, device, calendar, clock
        self._slots: dict[Span, list[_Slot]] = {}
        self._size = 0
        self._recipes: list[_Recipe] = []
        for name, point in points.items():
            if register := point.register_:
                first, status = self._size, point.status or device.status
                self._want(register.parts)
                last = self._size
                self._want([status] if status else [])
                convert = values.converter(register, point.ratio or 1)
                self._recipes.append(_Recipe(name, first, last, convert, status, point if point.every else None))
        super().__init__(map(self._request, planning.plan(self._slots, device.max_registers, device.max_gap)))
        self._swaps = any(slot.swap for slots in self._slots.values() for slot in slots)
        self.words: dict[Span, bytes] = {}  # what the last poll read

    def _want(self, cells: Sequence[Cell]) -> None:
        spans = planning.spans_of_value(cells, self._device.max_registers)
        for cell in cells:
            span = next(span for span in spans if span.holds(planning.span_of(cell)))
            shape, swap = values.layout(cell.type, cell.order)
            self._slots.setdefault(span, []).append(_Slot(self._size, cell.address, shape.unpack_from, swap))
            self._size += 1

    def _request(self, block: Block) -> _Request:
        return _Request(block, [slot for span in block.values for slot in self._slots[span]])

    async def poll(self) -> Poll:
        self._raw: list[Any] = [None] * self._size
        self._times: list[Millis] = [0] * self._size
        self.words = {}
        poll = await super().poll()
        if self.words:
            self._decode(poll.readings)
        return poll

    async def _ask(self, request: _Request, poll: Poll) -> None:
        # A refusal may have been passing, so the whole request is tried again each hour.
        if not request.halves or abs(self._clock() - request.split_at) > HOUR:
            request.halves = None
            try:
                self._keep(request, await self.unit.read(request.block.span))
                return
            except RefusedError:
                if not (halves := request.block.halves()):
                    raise
                request.halves, request.split_at = list(map(self._request, halves)), self._clock()
                poll.answered = True
        for half in request.halves:
            try:
                await self._ask(half, poll)
            except PollError as error:
                if type(error) not in (RefusedError, PollError):
                    raise
                poll.failed(error, str(half))
            poll.answered = True

    def _keep(self, request: _Request, data: bytes) -> None:
        now, start, raw, times = self._clock(), request.block.span.start, self._raw, self._times
        self.words[request.block.span] = data
        sources = (data, values.swapped(data) if self._swaps else data)
        for place, address, unpack, swap in request.slots:
            raw[place], times[place] = unpack(sources[swap], 2 * (address - start))[0], now

    def _decode(self, readings: list[Reading]) -> None:
        raw, times, ok = self._raw, self._times, Quality.OK
        for name, first, last, convert, status, spanned in self._recipes:
            if None in (parts := raw[first:last]):
                continue
            value, quality, time = convert(parts), ok, times[first]
            if status is not None:
                # With the status unread, the instrument may have been calibrating. The value is kept, but not counted.
                quality = Quality.FAULT if raw[last] is None else values.quality_of(status, raw[last])
            if value is None and quality is ok:
                quality = Quality.FAULT
            span = spanned.span_at(time, self._calendar) if spanned else 0
            readings.append(new_reading((name, time, value, quality, span)))
