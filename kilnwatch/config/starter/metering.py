"""The metering register of a starter site file. All of it is commented out, because none of it is confirmed."""

from collections.abc import Container, Iterable, Iterator

from kilnwatch.config.standards.metering.rules import STANDARDS, Medium, StandardId, metering_standard
from kilnwatch.model.text import Language, Text

_HEAD = Text(
    "The metering register. List everything that must be metered, also where no meter is fitted yet.",
    "计量器具台账。请列出所有应计量之处，尚未装表的也要列出。",
)
_PLACES = """[metering]
complete_by = ""
max_imbalance = { water = 10 }

[metering.places.water_main]
medium = "water"
level = "plant"
meter = { accuracy = "2", calibrated = [2025-01-15], valid_months = 24, spare = "" }

[metering.places.workshop_water]
medium = "water"
level = "sub_unit"
load = "8000 t/a"
"""
_POINTS = Text(
    'Add point = "…" to each meter that is read. List stack monitors as [metering.monitors.ID], with points = […].',
    '已采集的表计请加上 point = "…"。烟气在线监测设备写作 [metering.monitors.标识]，并给出 points = […]。',
)


def starter(language: Language, standards: Iterable[StandardId] = STANDARDS) -> str:
    """TOML in which lines of explanation start with ## and lines of settings with #."""
    lines = [f"## {_HEAD.say(language)}", f"## {_POINTS.say(language)}", *_commented(_PLACES.splitlines())]
    for standard in standards:
        lines += ["", f"## {_caution(standard).say(language)}", *_commented(_figures(standard))]
    return "\n".join(lines) + "\n"


def _commented(lines: Iterable[str]) -> list[str]:
    return [f"# {line}" if line else "" for line in lines]


def _caution(standard: StandardId) -> Text:
    known = metering_standard(standard)
    if not known.newest:
        return Text(
            f"No figures of {known.name} are known here. Give the year of your copy, and its figures.",
            f"本软件没有 {known.name} 的数值。请按手头文本填写版本年份和各项数值。",
        )
    return Text(
        f"UNCONFIRMED figures of {known.suggested_from}. Correct them, and the year, from {known.newest.name}.",
        f"以下为 {known.suggested_from} 的数值，未经核实。请对照 {known.newest.name} 更正，再改写版本年份。",
    )


def _figures(standard: StandardId) -> Iterator[str]:
    known = metering_standard(standard)
    yield f"[metering.standards.{standard}]"
    yield f"edition = {known.suggested_from.rpartition('-')[2] or 'YYYY'}"
    yield 'confirmed_by = ""'
    yield from suggested_rules(standard, known.media)


def suggested_rules(standard: StandardId, media: Container[Medium]) -> Iterator[str]:
    for medium, levels in metering_standard(standard).suggested.items():
        for level, rule in levels.items() if medium in media else ():
            given = rule.model_dump(exclude_none=True).items()
            pairs = (f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:g}" for key, value in given)
            yield f"rules.{medium}.{level} = {{ {', '.join(pairs)} }}"
