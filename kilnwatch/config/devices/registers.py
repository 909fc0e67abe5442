"""Where a value lies in a polled instrument, and how its digits become a figure."""

import struct
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictInt, model_validator

from kilnwatch.config.fields import Number, Section
from kilnwatch.model.errors import InputError

Table = Literal["holding", "input", "coil", "discrete"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]
Type = Literal["int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64", "bcd16", "bcd32", "bool"]
Flag = Literal["ok", "over_range", "calibration", "maintenance", "fault", "stopped"]

BIT_TABLES = ("coil", "discrete")
STRUCT_CODES: dict[Type, str] = {
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
    "float32": "f",
    "float64": "d",
    "bcd16": "H",
    "bcd32": "I",
    "bool": "H",
}


def width_of(type_: Type) -> int:
    """In registers."""
    return struct.calcsize(">" + STRUCT_CODES[type_]) // 2


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise InputError("cannot be 0: every reading would be zero.", "不能为 0，否则所有读数都是零。")
    return scale


Scale = Annotated[Number, AfterValidator(_not_zero)]


class Cell(Section):
    """One number in a Modbus device."""

    table: Table = "holding"
    """holding (function 03), input (04), coil (01) or discrete (02)."""
    address: StrictInt = Field(ge=0, le=65535)
    """Counted from 0, as on the wire: a manual's 40001 is holding register 0."""
    type: Type = "uint16"
    """How the registers are read as a number. Coils and discrete inputs are 0 or 1."""
    order: Order = "ABCD"
    """The order of the bytes, A being the highest. CDAB is low word first."""

    @property
    def width(self) -> int:
        return width_of(self.type)

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if self.table in BIT_TABLES and (self.width > 1 or self.order != "ABCD"):
            raise InputError(
                f"A {self.table} is one bit; leave out type and order.",
                f"{self.table} 只有一位，请去掉 type 和 order。",
            )
        if self.address + self.width > 65536:
            raise InputError(
                f"A {self.type} at {self.address} runs past the last address, 65535.",
                f"地址 {self.address} 处的 {self.type} 超出了最大地址 65535。",
            )
        return self

    def _check_bits(self, bits: list[int]) -> None:
        size = 1 if self.table in BIT_TABLES else 16 * self.width
        if bits and ("int" not in self.type or not all(0 <= bit < size for bit in bits)):
            raise InputError(
                f"Bits need an integer type, and are numbered here from 0 to {size - 1}.",
                f"按位读取须用整数类型，此处位号为 0 至 {size - 1}。",
            )


class Part(Cell):
    """One number of a value."""

    scale: Scale = 1
    """Multiplies the number, in exact decimal arithmetic."""
    offset: Number = 0
    """Is added after `scale`."""
    bit: int | None = None
    """Takes only this bit, 0 being the lowest."""
    no_value: tuple[StrictInt | Number, ...] = ()
    """Raw numbers that mean "no value", besides NaN, infinity and a signed type's lowest (0x8000, 0x80000000)."""
    codes: dict[int, Number] = {}
    """Replaces the number by its entry here, as for a unit code. A number with no entry is a fault."""

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        self._check_bits([] if self.bit is None else [self.bit])
        size = 16 * self.width
        for code in self.no_value:
            if self.type.startswith("float"):
                fits = self.type == "float64" or abs(code) <= 3.4028235e38
            else:
                fits = code == int(code) and -(1 << size - 1) <= code < 1 << size
            if not fits:
                raise InputError(
                    f"no_value {code} cannot occur in a {self.type}; give the raw number, before scale.",
                    f"{self.type} 中不会出现 no_value {code}；请填写乘以 scale 之前的原始值。",
                )
        return self


class Factor(Part):
    """A number that multiplies a value."""

    power_of_ten: bool = False
    """Multiplies by 10 to the power of the number, after its `scale` and `offset`."""


class Register(Part):
    """A value: this number and those under `plus`, multiplied by those under `times`."""

    plus: tuple[Part, ...] = ()
    """Numbers to add, such as a total's fraction. They take this table and order unless they state their own."""
    times: tuple[Factor, ...] = ()
    """Numbers to multiply the sum by, such as transformer ratios."""

    @model_validator(mode="before")
    @classmethod
    def _parts_inherit(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        shared = {key: data[key] for key in ("table", "order") if key in data}
        return data | {
            key: [shared | part if isinstance(part, dict) else part for part in data[key]]
            for key in ("plus", "times")
            if isinstance(data.get(key), list)
        }

    @property
    def parts(self) -> tuple[Part, ...]:
        return (self, *self.plus, *self.times)


class Status(Cell):
    """A register that gives readings their quality."""

    values: dict[int, Flag] = {}
    """The quality that each number stands for, such as { 0 = "ok", 1 = "calibration" }. Any other is a fault."""
    bits: dict[int, Flag] = {}
    """The quality that each set bit stands for, 0 being the lowest. With none of them set, it is ok."""

    @model_validator(mode="after")
    def _has_one_meaning(self) -> Self:
        if bool(self.values) == bool(self.bits):
            raise InputError(
                'Give either values or bits, such as values = { 0 = "ok", 1 = "calibration" }.',
                '请在 values 和 bits 中给出一项，如 values = { 0 = "ok", 1 = "calibration" }。',
            )
        if self.values and "ok" not in self.values.values():
            raise InputError('values must say which number is "ok".', 'values 须指明哪个值表示 "ok"。')
        if "ok" in self.bits.values():
            raise InputError(
                'A bit cannot stand for "ok"; use values for that.', '位不能表示 "ok"；这种情况请改用 values。'
            )
        self._check_bits(list(self.bits))
        return self


def _identifier(text: str) -> str:
    if len(text) not in (4, 8) or set(text.upper()) - set("0123456789ABCDEF"):
        raise InputError(
            'must be hex digits as the manual prints them, such as "00010000" or "901F".',
            '须为手册所列的十六进制数据标识，如 "00010000" 或 "901F"。',
        )
    return text.upper()


def _format(text: str) -> str:
    digits = text.replace(".", "", 1)
    if set(digits) != {"X"} or len(digits) % 2 or len(digits) > 16:
        raise InputError(
            'must be an even number of X, up to 16, with one point at most, such as "XXXXXX.XX".',
            '须为偶数个 X（至多 16 个），最多带一个小数点，如 "XXXXXX.XX"。',
        )
    return text


class Item(Section):
    """A BCD number in a DL/T 645 or CJ/T 188 meter."""

    identifier: Annotated[str, AfterValidator(_identifier)]
    """The data identifier, high byte first, such as "00010000"."""
    format: Annotated[str, AfterValidator(_format)] = "XXXXXX.XX"
    """Its digits and decimal point."""
    signed: bool = False
    """Whether the highest bit is a minus sign, as for power and current."""
    scale: Scale = 1
    """Multiplies the number, in exact decimal arithmetic."""
    at: int | None = Field(None, ge=0, le=200)
    """Where the identifier gives several numbers: the bytes before this one."""

    @property
    def size(self) -> int:
        """In bytes."""
        return self.format.count("X") // 2

    @property
    def decimals(self) -> int:
        return len(self.format.partition(".")[2])
