"""What a metering standard asks for, and the little that is known here of each one."""

import re
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from kilnwatch.config.fields import Number, Section, from_text
from kilnwatch.config.toml import read_toml
from kilnwatch.model import units
from kilnwatch.model.errors import InputError
from kilnwatch.model.ranges import above
from kilnwatch.model.text import Text

StandardId = Literal["gb17167", "gb24789", "gbt24851"]
Medium = Literal["electricity", "gas", "oil", "coal", "steam", "water", "compressed_air", "other"]
Level = Literal["plant", "sub_unit", "equipment"]

STANDARDS: tuple[StandardId, ...] = ("gb17167", "gb24789", "gbt24851")
MEDIA: dict[Medium, Text] = {
    "electricity": Text("electricity", "电力"),
    "gas": Text("gas", "燃气"),
    "oil": Text("oil", "燃油"),
    "coal": Text("coal", "煤炭"),
    "steam": Text("steam", "蒸汽"),
    "water": Text("water", "水"),
    "compressed_air": Text("compressed air", "压缩空气"),
    "other": Text("other energy", "其他能源"),
}
LEVELS: dict[Level, Text] = {
    "plant": Text("plant", "用能单位"),
    "sub_unit": Text("sub-unit", "次级用能单位"),
    "equipment": Text("equipment", "主要用能设备"),
}


@dataclass(frozen=True, slots=True)
class AccuracyClass:
    percent: float
    special: bool  # an S class keeps its accuracy down to a lower load
    written: str

    @classmethod
    def parse(cls, text: str) -> "AccuracyClass":
        found = re.fullmatch(r"\s*((\d{1,2}(?:\.\d+)?)\s*([Ss]?))\s*级?\s*", text)
        if not found or not float(found[2]):
            raise InputError(
                f'"{text}" is not an accuracy class. Write it like "2.0" or "0.5S".',
                f'"{text}" 不是准确度等级。请写成 "2.0" 或 "0.5S"。',
            )
        return cls(float(found[2]), bool(found[3]), found[1].upper())

    def meets(self, needed: "AccuracyClass") -> bool:
        return (self.percent, not self.special) <= (needed.percent, not needed.special)

    def __str__(self) -> str:
        return self.written


@dataclass(frozen=True, slots=True)
class Load:
    """How much something uses: a power, a flow, or a quantity a year."""

    figure: float
    unit: str
    yearly: bool

    @classmethod
    def parse(cls, text: str) -> "Load":
        found = re.fullmatch(r"\s*(\d[\d_,]{0,15}(?:\.\d+)?)\s*([^\d\s.].*?)(/a|/年)?\s*", text)
        if not found:
            raise InputError(
                f'"{text}" is not a load. Write it like "120 kW", "3 m3/h" or "5000 t/a".',
                f'"{text}" 不是用量。请写成 "120 kW"、"3 m3/h" 或 "5000 t/a"。',
            )
        units.unit(found[2])
        return cls(float(re.sub("[_,]", "", found[1])), found[2], bool(found[3]))

    def reaches(self, threshold: "Load", medium: Medium) -> bool | None:
        """None where they cannot be compared: a year's use says nothing of the rated flow."""
        factor = conversion(self.unit, threshold.unit, medium)
        if factor is None or self.yearly != threshold.yearly:
            return None
        return not above(threshold.figure, self.figure * factor)

    def __str__(self) -> str:
        return f"{self.figure:.15g} {self.unit}{'/a' * self.yearly}"


def conversion(source: str, target: str, medium: Medium) -> float | None:
    """The factor between two units of a medium, if there is one. A tonne of water is a cubic metre."""
    spellings = (source, f"({source})*m3/t", f"({source})*t/m3") if medium == "water" else (source,)
    return next((units.conversion(each, target) for each in spellings if units.convertible(each, target)), None)


Accuracy = Annotated[
    AccuracyClass, PlainValidator(from_text(AccuracyClass.parse), json_schema_input_type=str), PlainSerializer(str)
]
Size = Annotated[Load, PlainValidator(from_text(Load.parse), json_schema_input_type=str), PlainSerializer(str)]
Percent = Annotated[Number, Field(ge=0, le=100)]


class Rule(Section):
    equipping: Percent
    """The share of the places at this level that must have a meter, in %."""
    accuracy: Accuracy | None = None
    """The worst accuracy class that is allowed, such as "2.0" or "0.5S"."""
    share: Percent | None = None
    """The share of the use that the meters at this level must measure, in %."""
    threshold: Size | None = None
    """A place whose `load` is under this needs no meter, such as "100 kW" or "5000 t/a"."""


Rules = dict[Medium, dict[Level, Rule]]


class Edition(Section):
    name: str
    edition: int
    in_force: date | None = None


class MeteringStandard(Section):
    name: str
    media: tuple[Medium, ...]
    sets_share: bool = False
    newest: Edition | None = None
    suggested_from: str = ""
    suggested: Rules = {}

    def successor(self, edition: int, today: date) -> Edition | None:
        """The product standards cite these without a year, so the edition in force at the assessment applies."""
        newest = self.newest
        return newest if newest and edition < newest.edition and (newest.in_force or today) <= today else None


@cache
def metering_standard(name: StandardId) -> MeteringStandard:
    return MeteringStandard.model_validate(read_toml(Path(__file__).with_name("editions.toml"))[name])
