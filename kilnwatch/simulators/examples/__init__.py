"""An example plant for each pack: its site file, and the plant file behind it."""

import json
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from kilnwatch.config.standards.catalogue import Standard, find_standard, standards
from kilnwatch.config.starter.metering import suggested_rules
from kilnwatch.config.toml import read_toml
from kilnwatch.model.text import Language, Text
from kilnwatch.simulators.ports import free_port

_LOW_E = "cbmf-153-2021/online-low-e"
_CAMPAIGN_SO_FAR = timedelta(days=3)  # the example is always in mid-campaign today


class Ports(NamedTuple):
    web: int
    modbus: int
    mqtt: int
    hj212: int


@dataclass(frozen=True, slots=True)
class Example:
    site: str  # TOML
    plant: str
    beside: dict[str, str]  # the files that the site file names


def free_ports() -> Ports:
    return Ports(*(free_port() for _ in Ports._fields))


def choose(name: str | None) -> Standard:
    """A product by its id, a pack's first product, or else Low-E glass."""
    first_of_pack = next((each for each in standards().values() if each.pack.id == name), None) if name else None
    return first_of_pack or find_standard(name or _LOW_E)


def example(standard: Standard, language: Language, today: date, ports: Ports) -> Example:
    """The base year is the one before last."""
    templates = Environment(
        loader=PackageLoader(__name__, "."), undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    yearly = (date(year, 11, 15) for year in range(today.year - 3, today.year + 1))
    values = {
        "t": lambda en, zh: Text(en, zh).say(language),
        "language": language,
        "standard": standard,
        "ports": ports,
        "base_year": today.year - 2,
        "campaign_start": today - _CAMPAIGN_SO_FAR,
        "calibrations": [day for day in yearly if day <= today],
        "suggested_rules": suggested_rules,
    }
    templates.filters["toml"] = _toml

    def render(name: str) -> str:
        return templates.get_template(f"{name}.jinja").render(values).rstrip() + "\n"

    if standard.id == _LOW_E:
        # Excel needs the byte-order mark to read Chinese.
        background = {"background.csv": "\ufeff" + render("float_line.background")}
        return Example(render("float_line.site"), render("float_line.plant"), background)
    values |= _works(standard)
    return Example(render("works.site"), render("works.plant"), {})


def _works(standard: Standard) -> dict[str, Any]:
    data = read_toml(Path(__file__).with_name("works.toml"))
    shared = {
        name: each for name, each in data["shared"].items() if name in standard.inputs or name.startswith("stack_")
    }
    return {"parameters": data["parameters"], "points": shared | data["products"][standard.id]}


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    return json.dumps(value)
