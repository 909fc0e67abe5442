"""DL/T 645 and CJ/T 188 meters that answer reads from the plant."""

from collections.abc import Iterable

from kilnwatch.adapters import bcd, cjt188, dlt645
from kilnwatch.config.devices.polled import ModbusDevice
from kilnwatch.config.devices.registers import Item
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Kind, Quality, Reading
from kilnwatch.simulators.instruments.instrument import Burst, Instrument

_CHECKED_BYTE = -3
_UNUSED = b"\xff"
_CJT188_DATA = _UNUSED * 4 + b"\x2c" + _UNUSED * 4 + b"\x2c" + _UNUSED * 7 + bytes(2)  # two totals, a time, a status


def _digits(point: Point, item: Item, reading: Reading) -> bytes:
    if reading.value is None or reading.quality is Quality.FAULT:
        return _UNUSED * item.size
    number = round(reading.value / item.scale / (point.ratio or 1) * 10**item.decimals)
    size = 100**item.size * (8 if item.signed else 10) // 10
    number = number if item.signed else max(number, 0)
    shown = abs(number) % size if point.kind is Kind.COUNTER else min(abs(number), size - 1)
    data = bytearray.fromhex(f"{shown:0{2 * item.size}}")
    data[0] |= 0x80 if number < 0 else 0
    return bytes(data[::-1])


def _data(instrument: Instrument, identifiers: Iterable[bytes], blank: bytes = b"", unit: bytes = b"") -> bytes | None:
    """What follows the identifier in an answer; None to refuse."""
    data, known = blank, False
    for name, point in instrument.points.items():
        if (item := point.item) and bytes.fromhex(item.identifier) in identifiers:
            field, at = _digits(point, item, instrument.reading(name)) + unit, item.at or 0
            data, known = data[:at].ljust(at, _UNUSED) + field + data[at + len(field) :], True
    if not known or instrument.suffers("refusal"):
        return None
    return data[:1] if instrument.suffers("short-reply") else data


class _Meters:
    def __init__(self, instruments: Iterable[Instrument]) -> None:
        self._meters = [
            (bcd.address_bytes(each.device.address), each)
            for each in instruments
            if not isinstance(each.device, ModbusDevice)
        ]

    def _addressed(self, wanted: bytes) -> tuple[bytes, Instrument] | None:
        return next(
            ((address, meter) for address, meter in self._meters if bcd.addressed(wanted, address) and meter.hears()),
            None,
        )


class Dlt645Meters(_Meters):
    def answer(self, buffer: bytearray) -> list[Burst] | None:
        if (request := dlt645.take_frame(buffer)) is None:
            return None
        if request.control != dlt645.READ or not (found := self._addressed(request.address)):
            return []
        address, meter = found
        if (data := _data(meter, [request.data[3::-1]])) is None:
            answer = dlt645.Frame(address, dlt645.ANSWER | bcd.READ_FAILED, bytes([dlt645.NO_SUCH_DATA]))
        else:
            answer = dlt645.Frame(address, dlt645.ANSWER, request.data[:4] + data)
        return meter.bursts(request.encode(), bcd.WAKE * 4 + answer.encode(), _CHECKED_BYTE)


class Cjt188Meters(_Meters):
    def answer(self, buffer: bytearray) -> list[Burst] | None:
        if (request := cjt188.take_frame(buffer)) is None:
            return None
        if request.control != cjt188.READ or not (found := self._addressed(request.address)):
            return []
        address, meter = found
        name = request.data[:2]
        if (data := _data(meter, [name, name[::-1]], _CJT188_DATA, bytes([cjt188.CUBIC_METRES]))) is None:
            answer = request._replace(control=cjt188.ANSWER | bcd.READ_FAILED, data=request.data[2:3] + bytes(2))
        else:
            answer = request._replace(control=cjt188.ANSWER, data=request.data[:3] + data)
        return meter.bursts(request.encode(), bcd.WAKE * 2 + answer._replace(address=address).encode(), _CHECKED_BYTE)
