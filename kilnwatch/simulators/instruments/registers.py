"""From a reading to the registers that would show it."""

from collections.abc import Iterator
from decimal import Decimal
from math import copysign, floor, inf, nan, prod

from kilnwatch.adapters.modbus import values
from kilnwatch.adapters.modbus.values import Raw, decimal
from kilnwatch.config.devices.registers import BIT_TABLES, Cell, Factor, Part, Register, Status
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Kind, Quality

_LARGEST_FLOAT32 = 3.4028234e38


def words(cell: Cell, raw: Raw) -> list[int]:
    shape, swap = values.layout(cell.type, cell.order)
    data = values.swapped(shape.pack(raw)) if swap else shape.pack(raw)
    return [int.from_bytes(data[at : at + 2]) for at in range(0, len(data), 2)]


def raw_numbers(point: Point, register: Register, value: float | None) -> Iterator[tuple[Cell, Raw | None]]:
    """Each part with its number; None where the part has no way to say "no value"."""
    factors = [(part, *_plain_factor(part)) for part in register.times]
    yield from ((part, raw) for part, raw, _ in factors)
    if value is None:
        codes = values.no_value_codes(register)
        yield register, nan if register.type.startswith("float") else codes[0] if codes else None
        yield from ((part, 0) for part in register.plus)
        return
    left = decimal(float(value)) / prod((factor for _, _, factor in factors), start=decimal(point.ratio or 1))
    terms = sorted((register, *register.plus), key=lambda part: (part.type.startswith("float"), -abs(part.scale)))
    for part in terms:
        number = _number(part, left)
        if not part.type.startswith("float"):
            number = Decimal(round(number) if part is terms[-1] else floor(number))
        yield part, _raw(part, number, wraps=point.kind is Kind.COUNTER)
        left -= number * decimal(part.scale) + decimal(part.offset)


def _plain_factor(part: Factor) -> tuple[Raw, Decimal]:
    """The raw number that comes nearest to multiplying by 1, and what it does multiply by."""
    number = Decimal(round(_number(part, Decimal(0 if part.power_of_ten else 1))))
    if not part.power_of_ten and not part.codes and not part.offset:
        number = number or Decimal(1)
    if part.type.startswith(("uint", "bcd")):
        number = max(number, Decimal(0))
    meant = (decimal(part.codes[int(number)]) if part.codes else number) * decimal(part.scale) + decimal(part.offset)
    return _raw(part, number, wraps=False), Decimal(10) ** meant if part.power_of_ten else meant or Decimal(1)


def _number(part: Part, figure: Decimal) -> Decimal:
    number = (figure - decimal(part.offset)) / decimal(part.scale)
    return Decimal(min(part.codes, key=lambda code: abs(decimal(part.codes[code]) - number))) if part.codes else number


def _raw(part: Part, number: Decimal, wraps: bool) -> Raw:
    if part.type.startswith("float"):
        figure = float(number)
        return copysign(inf, figure) if part.type == "float32" and abs(figure) > _LARGEST_FLOAT32 else figure
    if part.bit is not None or part.table in BIT_TABLES or part.type == "bool":
        return _fitted(part, bool(number) << (part.bit or 0))
    size = 10 ** (4 * part.width) if part.type.startswith("bcd") else 1 << 16 * part.width
    lowest, highest = (1 - size // 2, size // 2 - 1) if part.type.startswith("int") else (0, size - 1)
    return _fitted(part, int(number) % size if wraps else min(max(int(number), lowest), highest))


def _fitted(cell: Cell, number: int) -> int:
    size = 1 << 16 * cell.width
    if cell.type.startswith("bcd"):
        return int(str(number), 16)
    return (number + size // 2) % size - size // 2 if cell.type.startswith("int") else number


def status_number(status: Status, quality: Quality) -> Raw:
    """A quality that the register cannot express is shown as a fault, or failing that as anything but ok."""
    flag = "ok" if quality in (Quality.MANUAL, Quality.BELOW_DETECTION) else quality.flag
    meanings: dict[str, int] = {each: 1 << bit for bit, each in status.bits.items()} | {"ok": 0}
    if status.values:
        unlisted = next(number for number in range(len(status.values) + 1) if number not in status.values)
        meanings = {"fault": unlisted} | {each: number for number, each in status.values.items()}
    return _fitted(status, meanings.get(flag, meanings.get("fault", next(iter(meanings.values())))))
