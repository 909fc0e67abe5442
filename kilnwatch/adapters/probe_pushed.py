"""What was heard from a device that sends unasked, and the point entries that would read it."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from kilnwatch.model.readings import Kind, Reading
from kilnwatch.model.text import Text

MOST_SUBJECTS = 200
MOST_SHOWN = 2000


@dataclass(frozen=True, slots=True)
class Heard:
    """The latest message on one topic, or frame of one kind."""

    subject: str
    times: int
    content: str
    readings: Sequence[Reading] = ()
    problems: Sequence[Text] = ()


@dataclass(frozen=True, slots=True)
class Suggestion:
    point: str
    kind: Kind
    unit: str | None  # None: the device does not say
    key: str  # message or code
    setting: str | Mapping[str, str]
    seen: str

    def toml(self, device: str) -> str:
        setting = _string(self.setting) if isinstance(self.setting, str) else _inline_table(self.setting)
        point = self.point if self.point.isascii() else _string(self.point)
        return "\n".join(
            (
                f"[points.{point}]  # {_string(self.seen[:40])[1:-1]}",
                f'kind = "{self.kind}"',
                f"unit = {_string(self.unit or '?')}",
                f"device = {_string(device)}",
                f"{self.key} = {setting}",
            )
        )


@dataclass(slots=True)
class Survey:
    heard: dict[str, Heard] = field(default_factory=dict)
    suggestions: list[Suggestion] = field(default_factory=list)
    problems: list[Text] = field(default_factory=list)

    def note(self, subject: str, content: str, readings: Sequence[Reading], problems: Sequence[Text]) -> None:
        times = self.heard[subject].times + 1 if subject in self.heard else 1
        shown = content if len(content) <= MOST_SHOWN else f"{content[:MOST_SHOWN]}…"
        self.heard[subject] = Heard(subject, times, shown, readings, problems)

    def suggest(self, suggestions: Iterable[Suggestion], taken: Iterable[str]) -> None:
        """Adds them under valid point ids that nothing else has."""
        used = set(taken)
        for each in suggestions:
            point = next(name for name in _names(each.point) if name not in used)
            used.add(point)
            self.suggestions.append(Suggestion(point, each.kind, each.unit, each.key, each.setting, each.seen))


def _names(wish: str) -> Iterator[str]:
    name = re.sub(r"\W+", "_", wish.lower()).strip("_")[:50]
    name = name if name[:1].isalpha() else f"value_{name}".rstrip("_")
    yield name
    number = 2
    while True:
        yield f"{name}_{number}"
        number += 1


def _string(words: str) -> str:
    """JSON's strings are also TOML's."""
    return json.dumps(words, ensure_ascii=not words.isprintable())


def _inline_table(table: Mapping[str, str]) -> str:
    return "{ " + ", ".join(f"{key} = {_string(value)}" for key, value in table.items()) + " }"
