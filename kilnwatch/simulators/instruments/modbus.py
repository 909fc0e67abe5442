"""Modbus units that answer reads from the plant. An address that no point uses is refused, as by many meters."""

import re
import struct
from collections.abc import Iterable
from functools import cached_property

from pymodbus.pdu.utils import pack_bitstring

from kilnwatch.adapters.modbus.frames import EXCEPTION, FRAMERS, FRAMINGS, REQUESTS, Framing
from kilnwatch.adapters.modbus.planning import Span, span_of
from kilnwatch.adapters.modbus.values import GRAVEST_FIRST
from kilnwatch.config.devices.polled import ModbusDevice
from kilnwatch.config.devices.registers import BIT_TABLES, Cell, Status, Table
from kilnwatch.model.readings import Quality
from kilnwatch.simulators.instruments import registers
from kilnwatch.simulators.instruments.instrument import Burst, Instrument

_TABLES = {request.function_code: table for table, request in REQUESTS.items()}
_NO_FUNCTION, _NO_ADDRESS, _BAD_COUNT, _FAILED, _BUSY = 1, 2, 3, 4, 6
_CHECKED_BYTE: dict[Framing, int] = {"tcp": 3, "rtu": -3, "ascii": -5}
_ASCII_FRAME = re.compile(rb":(?:[0-9A-Fa-f]{2})+\r\n")
_RTU_REQUEST = 8


class _Unit:
    def __init__(self, instrument: Instrument, device: ModbusDevice) -> None:
        self.instrument, self.device = instrument, device

    def _status(self, point: str) -> Status | None:
        return self.instrument.points[point].status or self.device.status

    @cached_property
    def _points_at(self) -> dict[tuple[Table, int], list[str]]:
        found: dict[tuple[Table, int], list[str]] = {}
        for name, point in self.instrument.points.items():
            for cell in filter(None, (*(point.register_.parts if point.register_ else ()), self._status(name))):
                for address in range(cell.address, cell.address + cell.width):
                    found.setdefault((cell.table, address), []).append(name)
        return found

    def words(self, span: Span) -> dict[int, int | None]:
        """By address. None is a register whose value cannot be shown."""
        names = {name: None for at in range(span.start, span.end) for name in self._points_at.get((span.table, at), ())}
        image: dict[int, int | None] = {}
        reported: dict[Span, tuple[Status, set[Quality]]] = {}

        def put(cell: Cell, raw: float | None, merge: bool = False) -> None:
            if cell.table == span.table:
                for at, word in enumerate(
                    [None] * cell.width if raw is None else registers.words(cell, raw), cell.address
                ):
                    image[at] = word | (image.get(at) or 0) if merge and word is not None else word

        for name in names:
            point, reading, status = self.instrument.points[name], self.instrument.reading(name), self._status(name)
            value = None if reading.quality is Quality.FAULT and status is None else reading.value
            for cell, raw in registers.raw_numbers(point, point.register_, value) if point.register_ else ():
                put(cell, 0 if raw is None and status else raw, merge=getattr(cell, "bit", None) is not None)
            if status:
                blank = reading.value is None and reading.quality is Quality.OK
                reported.setdefault(span_of(status), (status, set()))[1].add(
                    Quality.FAULT if blank else reading.quality
                )
        for status, qualities in reported.values():
            gravest = next((quality for quality in GRAVEST_FIRST if quality in qualities), Quality.OK)
            put(status, registers.status_number(status, gravest), merge=bool(status.bits))
        return image


class ModbusUnits:
    """The units on one line that share a framing."""

    def __init__(self, instruments: Iterable[Instrument]) -> None:
        self._units: dict[int, list[_Unit]] = {}
        for instrument in instruments:
            if isinstance(device := instrument.device, ModbusDevice):
                self._framing = FRAMINGS[device.protocol]
                self._units.setdefault(device.unit_id, []).append(_Unit(instrument, device))

    def answer(self, buffer: bytearray) -> list[Burst] | None:
        """Takes one request from the buffer; None if it holds none."""
        if (frame := self._take(buffer)) is None:
            return None
        framer = FRAMERS[self._framing]
        _, unit_id, transaction, message = (
            framer.decode(frame) if self._framing != "rtu" else (0, frame[0], 0, frame[1:-2])
        )
        units = [unit for unit in self._units.get(unit_id, ()) if unit.instrument.hears()]
        if not units or not message:
            return []
        result = self._read(units, message)
        if isinstance(result, int):
            reply = bytes([message[0] | EXCEPTION, result])
        else:
            reply = bytes([message[0], len(result)]) + result
        return units[0].instrument.bursts(
            frame, framer.encode(reply, unit_id, transaction), _CHECKED_BYTE[self._framing]
        )

    def _take(self, buffer: bytearray) -> bytes | None:
        start = end = 0
        if self._framing == "tcp":
            if len(buffer) > 6 and buffer[2:5] == bytes(3) and len(buffer) >= 6 + buffer[5]:
                end = 6 + buffer[5]
        elif self._framing == "ascii":
            start, end = found.span() if (found := _ASCII_FRAME.search(buffer)) else (0, 0)
        else:
            for at in range(len(buffer) - _RTU_REQUEST + 1):
                frame = bytes(buffer[at : at + _RTU_REQUEST])
                if FRAMERS["rtu"].encode(frame[1:-2], frame[0], 0) == frame:
                    start, end = at, at + _RTU_REQUEST
                    break
        taken = bytes(buffer[start:end])
        del buffer[:end]
        return taken or None

    def _read(self, units: list[_Unit], message: bytes) -> bytes | int:
        """The data, or an exception code."""
        instrument, device = units[0].instrument, units[0].device
        if (table := _TABLES.get(message[0])) is None or len(message) != 5:
            return _NO_FUNCTION
        start, count = struct.unpack(">HH", message[1:])
        if not 1 <= count <= device.max_registers * (16 if table in BIT_TABLES else 1):
            return _BAD_COUNT
        if instrument.suffers("refusal"):
            return _BUSY
        span = Span(table, start, start + count)
        image = {at: word for unit in units for at, word in unit.words(span).items()}
        if span.end > 65536 or (not device.max_gap and any(at not in image for at in range(start, span.end))):
            return _NO_ADDRESS
        words = [word for at in range(start, span.end) if (word := image.get(at, 0)) is not None]
        if len(words) < count:
            return _FAILED
        data = (
            pack_bitstring([bool(word) for word in words]) if table in BIT_TABLES else struct.pack(f">{count}H", *words)
        )
        return data[:-2] if instrument.suffers("short-reply") else data
