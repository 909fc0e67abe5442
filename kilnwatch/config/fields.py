"""The kinds of value that the site file, packs and profiles are made of."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime
from ipaddress import ip_address
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PlainSerializer,
    PlainValidator,
    TypeAdapter,
)
from pydantic_core import CoreSchema, core_schema

from kilnwatch.model.dated import Dated
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import FLAGS, Quality
from kilnwatch.model.text import Text, suggest
from kilnwatch.model.time import Every, parse_duration, show_duration
from kilnwatch.model.units import unit

T = TypeVar("T")


class Section(BaseModel):
    """A table of a TOML file. A docstring under a key is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


@dataclass(frozen=True, slots=True)
class Finding:
    """An error or a warning about one key."""

    key: str  # such as points.gas.unit
    text: Text

    @property
    def line(self) -> Text:
        return Text.same(f"{self.key}: " if self.key else "") + self.text


POINT, DEVICE = Text("point", "测点"), Text("device", "设备")
OUTLET, PRODUCT = Text("outlet", "排放口"), Text("product", "产品")


def unknown(what: Text, name: str, known: Iterable[str]) -> Text:
    """For a key that names something which the site file does not have."""
    return Text(f'There is no {what.en} "{name}".', f'没有{what.zh} "{name}"。') + suggest(name, known)


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def dialled(self) -> "Address":
        """Where this machine reaches a listener of its own."""
        return Address({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host), self.port)


def from_text(parse: Callable[[str], T]) -> Callable[[object], T]:
    """A validator for a value that is written as a string."""
    return lambda value: parse(str(value))


def matching(pattern: str, en: str, zh: str) -> AfterValidator:
    """Refuses any other text with these words, in which {text} stands for it."""

    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise InputError(en.format(text=text), zh.format(text=text))
        return text

    return AfterValidator(check)


def _address(text: str) -> Address:
    found = re.fullmatch(r"\s*(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):(\d{1,5})\s*", text)
    if not found or not 0 < int(found[3]) < 65536:
        raise InputError(
            f'"{text}" is not a host and port. Write it like "127.0.0.1:9212".',
            f'"{text}" 不是地址和端口。请写成 "127.0.0.1:9212"。',
        )
    return Address(found[1] or found[2], int(found[3]))


def _words(value: object) -> Text:
    if isinstance(value, str):
        return Text.same(value)
    if isinstance(value, dict) and value.keys() == {"en", "zh"} and all(isinstance(v, str) for v in value.values()):
        return Text(**value)
    raise InputError('must be a string, or { en = "…", zh = "…" }.', '须为文字，或 { en = "…", zh = "…" }。')


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _unit(text: str) -> str:
    unit(text)
    return text.strip()


def _not_true_or_false(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("must be a number.", "须为数字。")
    return value


def _flag(name: str) -> Quality:
    if name not in FLAGS:
        raise InputError(f'"{name}" is not a flag.', f'"{name}" 不是数据标记。', suggest(name, FLAGS))
    return FLAGS[name]


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise InputError("must not be 0.", "不得为 0。")
    return scale


def _dated_entries(value: object) -> list[tuple[date | None, object]]:
    if not isinstance(value, list) and not (isinstance(value, dict) and "from" in value):
        return [(None, value)]
    entries: dict[date | None, object] = {}
    for entry in value if isinstance(value, list) else [value]:
        if not isinstance(entry, dict) or "value" not in entry or entry.keys() - {"from", "value"}:
            raise InputError(
                "A dated setting is a list like [{ value = 30 }, { from = 2026-01-01, value = 20 }].",
                "分期设置应写成 [{ value = 30 }, { from = 2026-01-01, value = 20 }]。",
            )
        since = _date(entry["from"]) if "from" in entry else None
        if since in entries:
            raise InputError(
                f"Two entries apply from {since or 'the beginning'}; give each its own date.",
                f"有两条设置都从{since or '最初'}起生效；请分别给出日期。",
            )
        entries[since] = entry["value"]
    if not entries:
        raise InputError("The list is empty.", "列表为空。")
    return sorted(entries.items(), key=lambda entry: entry[0] or date.min)


def _date(value: object) -> date:
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        value = date.fromisoformat(value)
    if not isinstance(value, date) or isinstance(value, datetime):
        raise InputError(
            f"from = {value} must be a date, such as 2026-01-01.", f"from = {value} 须为日期，如 2026-01-01。"
        )
    return value


@dataclass(frozen=True)
class _DatedSchema:
    of: Any

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def validate(value: object, inner: Callable[[object], object]) -> Dated[object]:
            if isinstance(value, Dated):
                return value
            return Dated(tuple((since, inner(each)) for since, each in _dated_entries(value)))

        def dump(setting: Dated[object]) -> object:
            adapter = TypeAdapter(self.of)
            entries = [(since, adapter.dump_python(value, mode="json")) for since, value in setting.entries]
            if [since for since, _ in entries] == [None]:
                return entries[0][1]
            return [({"from": since.isoformat()} if since else {}) | {"value": value} for since, value in entries]

        return core_schema.no_info_wrap_validator_function(
            validate,
            handler.generate_schema(self.of),
            serialization=core_schema.plain_serializer_function_ser_schema(dump),
        )


if TYPE_CHECKING:
    Setting = Dated
else:

    class Setting:
        """`Setting[T]` is a plain T, or a list of them with the dates from which they apply."""

        def __class_getitem__(cls, of: Any) -> Any:
            return Annotated[Dated, _DatedSchema(of)]


_ID = matching(
    r"\w[\w-]{0,63}",
    'The id "{text}" must be 1 to 64 letters, digits, _ or -.',
    '标识 "{text}" 须由 1 至 64 个文字、数字、_ 或 - 组成。',
)
_POINT_ID = matching(
    r"[^\W\d]\w{0,63}",
    'The id "{text}" is used in formulas, so it must be up to 64 letters, digits or _, with no digit first.',
    '标识 "{text}" 要用于公式，须由至多 64 个文字、数字或 _ 组成，且不以数字开头。',
)
Id = Annotated[str, _ID]
Number = Annotated[float, BeforeValidator(_not_true_or_false)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_not_true_or_false)]
NotNegative = Annotated[float, Field(ge=0), BeforeValidator(_not_true_or_false)]
UnitName = Annotated[str, BeforeValidator(str), AfterValidator(_unit)]
Duration = Annotated[int, Field(gt=0), BeforeValidator(from_text(parse_duration)), PlainSerializer(show_duration)]
Pause = Annotated[int, BeforeValidator(from_text(parse_duration)), PlainSerializer(show_duration)]
Interval = Annotated[Every, PlainValidator(from_text(Every.parse), json_schema_input_type=str), PlainSerializer(str)]
Listen = Annotated[Address, PlainValidator(from_text(_address), json_schema_input_type=str), PlainSerializer(str)]
Port = Annotated[int, Field(ge=1, le=65535)]


PointId = Annotated[str, _POINT_ID]
Words = Annotated[
    Text,
    PlainValidator(_words, json_schema_input_type=str),
    PlainSerializer(lambda text: {"en": text.en, "zh": text.zh}),
]
Flag = Annotated[
    Quality, PlainValidator(from_text(_flag), json_schema_input_type=str), PlainSerializer(lambda each: each.flag)
]
Scale = Annotated[Number, AfterValidator(_not_zero)]
OneOrMore = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
