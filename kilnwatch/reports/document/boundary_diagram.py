"""The system-boundary diagram of a life-cycle report."""

from collections.abc import Sequence
from dataclasses import dataclass

from kilnwatch.model.text import Language, Text
from kilnwatch.reports.document.blocks import Words, say
from kilnwatch.reports.document.drawing import (
    ACCENT,
    GREY,
    INK,
    RULE,
    TINT,
    WIDTH,
    Box,
    Drawing,
    Label,
    Line,
    Polygon,
    Shape,
    Spot,
    rough_width,
    wrap,
)

_GAP = 22.0  # between rows, where the arrows are
_MARGIN = 14.0
_LABEL = Text("System boundary", "系统边界")


@dataclass(frozen=True, slots=True)
class Process:
    name: Words
    details: Sequence[Words] = ()  # small print, such as its main flows


@dataclass(frozen=True, slots=True)
class Boundary:
    """Rows of processes from top to bottom. Everything in a row feeds the row below it."""

    inside: Sequence[Sequence[Process]]
    outside: Sequence[Sequence[Process]] = ()  # later stages that the study leaves out
    label: Words = _LABEL

    def draw(self, language: Language) -> Drawing:
        shapes: list[Shape] = [Label(_MARGIN, 14, say(self.label, language), size=8.5, colour=ACCENT)]
        y, feeders = 22.0, list[float]()
        for index, row in enumerate([*self.inside, *self.outside]):
            inside = index < len(self.inside)
            width = min((WIDTH - 2 * _MARGIN + 10) / len(row) - 10, 300)
            centres = [WIDTH / 2 + (place - (len(row) - 1) / 2) * (width + 10) for place in range(len(row))]
            if feeders:
                gap = _GAP + (14 if index == len(self.inside) else 0)
                shapes += _arrows([(x, y) for x in feeders], [(x, y + gap) for x in centres])
                y += gap
            texts = [_lines(process, width - 10, language) for process in row]
            height = max(sum(size + 3 for _, size in lines) for lines in texts) + 10
            for x, lines in zip(centres, texts, strict=True):
                shapes.append(Box(x - width / 2, y, width, height, TINT if inside else None, GREY if inside else RULE))
                baseline = y + 2.5
                for line, size in lines:
                    baseline += size + 3
                    shapes.append(Label(x, baseline, line, "middle", size, INK if inside and size > 8 else GREY))
            y, feeders = y + height, centres
            if index == len(self.inside) - 1:
                shapes.append(Box(1, 1, WIDTH - 2, y + 13, stroke=ACCENT, dashed=True))
        return Drawing(y + (3 if self.outside else 16), shapes)


def _lines(process: Process, width: float, language: Language) -> list[tuple[str, float]]:
    def broken(words: Words, size: float) -> list[tuple[str, float]]:
        return [(line, size) for line in wrap(say(words, language), width, lambda text: rough_width(text, size))]

    return broken(process.name, 9.5) + [line for each in process.details for line in broken(each, 7.5)]


def _arrows(starts: list[Spot], ends: list[Spot]) -> list[Shape]:
    across = ends[0][1] - _GAP * 0.6
    places = [x for x, _ in starts + ends]
    shapes: list[Shape] = [Line([(min(places), across), (max(places), across)], GREY)]
    shapes += [Line([(x, y), (x, across)], GREY) for x, y in starts]
    for x, y in ends:
        shapes += [Line([(x, across), (x, y - 4)], GREY), Polygon([(x - 3, y - 6), (x + 3, y - 6), (x, y)], GREY)]
    return shapes
