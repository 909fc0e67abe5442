"""Reads a polled device once, and keeps what an engineer needs to see why a value is wrong."""

import asyncio
from collections.abc import Container
from dataclasses import dataclass, field
from typing import get_args

from kilnwatch.adapters.bcd import BcdMeter
from kilnwatch.adapters.lines.dial_in import DialInLine
from kilnwatch.adapters.lines.line import LineDownError, PollError
from kilnwatch.adapters.modbus import values
from kilnwatch.adapters.modbus.meter import ModbusMeter
from kilnwatch.adapters.modbus.planning import Span, span_of
from kilnwatch.adapters.modbus.unit import RefusedError
from kilnwatch.adapters.polled import Station, wired
from kilnwatch.config.devices.polled import ModbusDevice
from kilnwatch.config.devices.profiles import load_profile, profile_name
from kilnwatch.config.devices.registers import BIT_TABLES, Order, Table, Type, width_of
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND, Clock, Millis

ORDERS: tuple[Order, ...] = get_args(Order)


@dataclass(frozen=True, slots=True)
class Raw:
    """What the device sent for one place: a span of registers, or a data identifier."""

    place: str
    data: bytes | None  # None: it was not read
    group: int = 2  # bytes to a word

    @property
    def words(self) -> list[str]:
        return self.data.hex(" ", -self.group).upper().split() if self.data else []


@dataclass(frozen=True, slots=True)
class ProbedPoint:
    name: str
    unit: str
    raw: list[Raw]
    reading: Reading | None


@dataclass(frozen=True, slots=True)
class Interpretations:
    """What each type and byte order makes of the registers that start at one address, before any scale."""

    point: str | None
    raw: Raw
    numbers: dict[Type, dict[Order, str | None]]
    chosen: tuple[Type, Order] | None


@dataclass(slots=True)
class Probe:
    line: str
    answered: bool = False
    meter_address: str | None = None
    points: list[ProbedPoint] = field(default_factory=list)
    registers: list[Interpretations] = field(default_factory=list)
    errors: list[Text] = field(default_factory=list)
    traffic: list[tuple[bool, bytes]] = field(default_factory=list)  # whether it was sent, and the bytes


def probe(site: Site, name: str, clock: Clock, patience: Millis, register: tuple[Table, int] | None = None) -> Probe:
    """Reads the device's points, or else the one `register`. `patience` is the wait for a gateway to dial in."""
    device = site.polled_devices[name]
    if register and not isinstance(device, ModbusDevice):
        raise InputError(
            f"{name} is no Modbus device, so it has no registers.", f"{name} 不是 Modbus 设备，没有寄存器。"
        )
    if not register and not site.points_of(name):
        site = _with_every_channel(site, name)
    return asyncio.run(_probe(site, name, clock, patience, register))


def _with_every_channel(site: Site, name: str) -> Site:
    device = site.polled_devices[name]
    if (model := profile_name(device.profile, device.protocol)) is None:
        raise InputError(
            f"{name} has no points and no profile. Name an address to read, such as --register 0.",
            f"{name} 没有测点，也没有设置 profile。请指定要读的地址，如 --register 0。",
        )
    points = {
        channel_id: Point.model_validate(
            {"device": name, "channel": channel_id}
            | channel.model_dump(by_alias=True, exclude={"needs_ratio", "includes_ratio"})
        )
        for channel_id, channel in load_profile(model, site.folder).channels.items()
    }
    bare = {"site": site.site, "devices": site.devices, "points": {}}
    return Site.model_validate(bare, context={"folder": site.folder}).model_copy(update={"points": points})


async def _probe(site: Site, name: str, clock: Clock, patience: Millis, register: tuple[Table, int] | None) -> Probe:
    devices = site.polled_devices
    device = devices[name]
    # Other gateways may dial the same port meanwhile, and must not be reported as strangers.
    neighbours = {other: each for other, each in devices.items() if device.listen and each.listen == device.listen}
    strangers: list[Delivery] = []
    async with wired(site, neighbours | {name: device}, clock, strangers.append) as lines:
        station = next(each for stations in lines for each in stations if each.name == name)
        found = Probe(station.line.name)
        station.line.trace = lambda sent, data: _note(found.traffic, sent, data)
        try:
            if isinstance(station.line, DialInLine):
                await station.line.wait_for_call(patience / SECOND)
            if register and isinstance(station.meter, ModbusMeter):
                await _read_register(station.meter, *register, found)
            else:
                await _read_points(station, site.points_of(name), found)
        except PollError as error:
            found.errors.append(error.text)
    found.errors += dict.fromkeys(item.reason for each in strangers for item in each.set_aside)
    return found


def _note(traffic: list[tuple[bool, bytes]], sent: bool, data: bytes) -> None:
    continues = not sent and traffic and not traffic[-1][0]
    traffic.append((sent, traffic.pop()[1] + data if continues else data))


async def _read_register(meter: ModbusMeter, table: Table, address: int, found: Probe) -> None:
    """Reads as many registers as the widest type takes, or as the device gives."""
    for width in (1,) if table in BIT_TABLES else (4, 2, 1):
        if (span := Span(table, address, address + width)).end > 65536:
            continue
        try:
            raw = Raw(str(span), await meter.unit.read(span))
        except PollError as error:
            found.answered |= isinstance(error, RefusedError)
            if width == 1 or isinstance(error, LineDownError):
                raise
        else:
            found.answered = True
            widths = [] if table in BIT_TABLES else range(1, width + 1)
            found.registers.append(Interpretations(None, raw, _numbers(raw.data or b"", widths), None))
            return


async def _read_points(station: Station, points: dict[str, Point], found: Probe) -> None:
    meter, poll = station.meter, await station.meter.poll()
    found.answered, found.errors = poll.answered, poll.errors
    readings = {reading.point: reading for reading in poll.readings}
    for name, point in points.items():
        raw: list[Raw] = []
        if isinstance(meter, BcdMeter) and point.item:
            raw = [Raw(point.item.identifier, meter.data.get(point.item.identifier), group=1)]
            found.meter_address = meter.address or None
        elif isinstance(meter, ModbusMeter) and isinstance(station.device, ModbusDevice) and (main := point.register_):
            cells = filter(None, (*main.parts, point.status or station.device.status))
            raw = [_words_at(span_of(cell), meter.words) for cell in cells]
            if raw[0].data and main.table not in BIT_TABLES:
                numbers = _numbers(raw[0].data, [main.width])
                found.registers.append(Interpretations(name, raw[0], numbers, (main.type, main.order)))
        found.points.append(ProbedPoint(name, point.unit, raw, readings.get(name)))


def _words_at(wanted: Span, read: dict[Span, bytes]) -> Raw:
    for span, data in read.items():
        if span.holds(wanted):
            return Raw(str(wanted), data[2 * (wanted.start - span.start) : 2 * (wanted.end - span.start)])
    return Raw(str(wanted), None)


def _numbers(data: bytes, widths: Container[int]) -> dict[Type, dict[Order, str | None]]:
    return {
        type_: {order: values.digits(values.unpack(data[: 2 * width], type_, order), type_) for order in ORDERS}
        for type_ in get_args(Type)
        if type_ != "bool" and (width := width_of(type_)) in widths
    }
