"""From registers to figures. Whatever can be worked out before the first reply, is."""

import struct
from collections.abc import Callable, Sequence
from decimal import Decimal
from math import frexp, isfinite, prod

import numpy as np

from kilnwatch.config.devices.registers import STRUCT_CODES, Order, Part, Register, Status, Type
from kilnwatch.model.readings import Quality

Raw = int | float

# Where a status register reports several things at once, the first of these holds. An instrument's trouble comes
# before a stopped source, because stopped time is excused.
GRAVEST_FIRST = (Quality.FAULT, Quality.MAINTENANCE, Quality.CALIBRATION, Quality.STOPPED, Quality.OVER_RANGE)
_LARGEST_EXPONENT = 18
# For the binary exponents at which a double can do it exactly, and faster than NumPy prints: the steps to the unit of
# the finest decimal grid that is coarser than the float32s there, and half the distance between those.
_GRIDS = {each: (float(10 ** (len(str(2 ** (24 - each))) - 1)), 2.0 ** (each - 25)) for each in range(-12, 24)}


def layout(type_: Type, order: Order) -> tuple[struct.Struct, bool]:
    """How to unpack a number, and whether the two bytes of each register are swapped first."""
    endian = ">" if order in ("ABCD", "BADC") else "<"
    return struct.Struct(endian + STRUCT_CODES[type_]), order in ("BADC", "CDAB")


def swapped(data: bytes) -> bytes:
    result = bytearray(data)
    result[0::2], result[1::2] = data[1::2], data[0::2]
    return bytes(result)


def unpack(data: bytes, type_: Type, order: Order) -> Raw:
    shape, swap = layout(type_, order)
    number: Raw = shape.unpack_from(swapped(data) if swap else data)[0]
    return number


def decimal(number: float) -> Decimal:
    """The figure as it was written: 0.1 is one tenth."""
    return Decimal(repr(number))


def digits(raw: Raw, type_: Type) -> str | None:
    """The number that the instrument means; None for NaN, infinity and invalid BCD."""
    if not isfinite(raw):
        return None
    if type_.startswith("bcd"):
        return text if (text := f"{raw:x}").isdigit() else None
    if type_ == "bool":
        return "1" if raw else "0"
    return repr(shortest(raw) if type_ == "float32" else raw)


def shortest(single: float) -> float:
    """The shortest decimal that is this float32: 30.1, which as a double would be over a limit of 30.1."""
    fraction, exponent = frexp(single)
    if exponent not in _GRIDS or abs(fraction) == 0.5:  # the float32 below a power of two is nearer than the one above
        return float(str(np.float32(single))) + 0.0
    coarse, reach = _GRIDS[exponent]
    near = round(single * coarse) / coarse
    return near if abs(near - single) < reach else round(single * coarse * 10) / (coarse * 10)


def no_value_codes(part: Part) -> list[Raw]:
    """As they unpack. A site file may give an integer code with or without its sign."""
    if part.type.startswith("float"):
        shape = layout(part.type, "ABCD")[0]
        return [shape.unpack(shape.pack(code))[0] for code in part.no_value]
    size = 1 << 16 * part.width
    lowest = -size // 2 if part.type.startswith("int") else 0
    stated: list[Raw] = [(int(code) - lowest) % size + lowest for code in part.no_value]
    return [*stated, lowest] if lowest and part.bit is None else stated


def _exact(part: Part) -> Callable[[Raw], Decimal | None]:
    missing, scale, offset = frozenset(no_value_codes(part)), decimal(part.scale), decimal(part.offset)
    codes = {Decimal(code): decimal(meaning) for code, meaning in part.codes.items()}
    type_, bit = part.type, part.bit

    def convert(raw: Raw) -> Decimal | None:
        if raw in missing or (text := digits(raw if bit is None else int(raw) >> bit & 1, type_)) is None:
            return None
        number = codes.get(Decimal(text)) if codes else Decimal(text)
        return None if number is None else number * scale + offset

    return convert


def _power_of_ten(exponent: Callable[[Raw], Decimal | None]) -> Callable[[Raw], Decimal | None]:
    def convert(raw: Raw) -> Decimal | None:
        power = exponent(raw)
        return None if power is None or abs(power) > _LARGEST_EXPONENT else Decimal(10) ** power

    return convert


def converter(register: Register, ratio: float = 1) -> Callable[[Sequence[Raw]], float | None]:
    """A function from the raw numbers of `register.parts` to the value, which is None for "no value"."""
    if len(register.parts) == 1 and register.bit is None and not (register.codes or register.offset):
        missing, scale = frozenset(no_value_codes(register)), decimal(register.scale) * decimal(ratio)
        if "int" in register.type and 1e-30 < abs(scale) < 1e30:
            # Python divides integers with one rounding, so 68 × 0.1 is 6.8.
            over, under = scale.as_integer_ratio()
            return lambda raw: None if raw[0] in missing else raw[0] * over / under
        if register.type == "float32" and scale == 1:
            return lambda raw: shortest(raw[0]) if isfinite(raw[0]) and raw[0] not in missing else None
    steps = [_exact(part) for part in (register, *register.plus)]
    terms, factor = len(steps), decimal(ratio)
    steps += [_power_of_ten(_exact(part)) if part.power_of_ten else _exact(part) for part in register.times]

    def convert(raw: Sequence[Raw]) -> float | None:
        numbers = [number for step, each in zip(steps, raw, strict=True) if (number := step(each)) is not None]
        if len(numbers) < len(steps):
            return None
        value = float(sum(numbers[:terms]) * prod(numbers[terms:], start=factor))
        return value if isfinite(value) else None

    return convert


def quality_of(status: Status, raw: Raw) -> Quality:
    if status.bits:
        raised = {Quality[flag.upper()] for bit, flag in status.bits.items() if int(raw) >> bit & 1}
        return next((quality for quality in GRAVEST_FIRST if quality in raised), Quality.OK)
    number = float(digits(raw, status.type) or "nan")
    return Quality[status.values.get(int(number), "fault").upper()] if number.is_integer() else Quality.FAULT
