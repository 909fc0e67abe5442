"""Lays a document out on A4 pages, as shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Literal

from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Language
from kilnwatch.reports.document import blocks
from kilnwatch.reports.document.blocks import Band, Block, Cell, Document, Heading, numbered, say
from kilnwatch.reports.document.drawing import (
    ACCENT,
    GREY,
    INK,
    RED,
    RED_TINT,
    RULE,
    TINT,
    VERDICT_COLOURS,
    WIDTH,
    Box,
    Label,
    Line,
    Shape,
    wrap,
)
from kilnwatch.reports.render.columns import PADDING, fit
from kilnwatch.reports.render.fonts import text_width
from kilnwatch.reports.render.labels import CONTENTS, DATE, PAGE, SIGNATURE, marks_line

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89
MARGIN = (PAGE_WIDTH - WIDTH) / 2
TALLEST_PICTURE = 520.0
_BOTTOM = PAGE_HEIGHT - 62
_SHORT_TABLE = 260  # a table no taller than this is not split
_MOST_LINES = 30  # a taller row is cut, so that it can go on over the page

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True, slots=True)
class Image:
    box: Box
    jpeg: bytes


@dataclass(slots=True)
class Strip:
    """A piece across the page that is never cut."""

    height: float
    shapes: list[Shape | Image] = field(default_factory=list)
    before: float = 0  # space above it, except at the top of a page
    keep: bool = False  # on the page of the next strip
    new_page: bool = False
    head: Sequence["Strip"] = ()  # repeated above it if it starts a page
    heading: tuple[int, str] | None = None  # the level and words of a bookmark
    link: int | None = None  # to the heading with this index


Page = list[tuple[float, Strip]]  # each strip with its distance from the top


@dataclass(frozen=True, slots=True)
class _Type:
    size: float
    colour: str = INK
    bold: bool = False
    anchor: Anchor = "start"
    leading: float = 1.45

    @property
    def line(self) -> float:
        return self.size * self.leading

    def width(self, text: str) -> float:
        return text_width(text, self.size, bold=self.bold)

    def labels(self, lines: Sequence[str], left: float, width: float, top: float = 0) -> list[Shape | Image]:
        x = left + {"start": 0, "middle": width / 2, "end": width}[self.anchor]
        first = top + self.line / 2 + 0.37 * self.size
        return [
            Label(x, first + index * self.line, line, self.anchor, self.size, self.colour, self.bold)
            for index, line in enumerate(lines)
        ]


_BODY, _NOTE = _Type(10, leading=1.6), _Type(8, GREY)
_CAPTION = _Type(9, bold=True, anchor="middle")
_HEADINGS = {1: _Type(14, ACCENT, True), 2: _Type(11.5, ACCENT, True), 3: _Type(10, INK, True)}


def lay_out(document: Document, language: Language) -> list[Page]:
    setter = _Setter(language)
    head = setter.running_head(document)
    top = 34 + head.height + 12
    body: list[Strip] = []
    for index, (label, block) in enumerate(numbered(document.blocks, language)):
        body += setter.block(block, label)
        if blocks.is_signed_for(document.blocks, index):
            body[-1].keep = True
    if document.cover:
        pages = _fill(body, top)
        front = len(_fill(setter.cover(document) + setter.contents(pages, 0), top))
        pages = _fill(setter.cover(document) + setter.contents(pages, front), top) + pages
    else:
        pages = _fill(setter.title(document, 18, 0) + body, top)
    return [
        [(34, head), *page, (_BOTTOM + 20, setter.running_foot(document, number, len(pages)))]
        for number, page in enumerate(pages, 1)
    ]


def _fill(strips: list[Strip], top: float) -> list[Page]:
    needed = [0.0] * len(strips)  # by each strip and those that it is kept with
    for index, strip in reversed(list(enumerate(strips))):
        kept = strip.keep and index + 1 < len(strips)
        needed[index] = strip.before + strip.height + (needed[index + 1] if kept else 0)
    pages: list[Page] = [[]]
    y = top
    for strip, need in zip(strips, needed, strict=True):
        if need > _BOTTOM - top:
            need = strip.before + strip.height
        if pages[-1] and (strip.new_page or y + need > _BOTTOM):
            pages.append([])
            y = top
            for each in strip.head:
                pages[-1].append((y, each))
                y += each.height
        elif pages[-1]:
            y += strip.before
        pages[-1].append((y, strip))
        y += strip.height
    return pages


def _together(first: list[Strip], then: list[Strip]) -> list[Strip]:
    if first and then:
        first[-1].keep = True
    return first + then


class _Setter:
    def __init__(self, language: Language) -> None:
        self.language = language

    def lines(self, words: Cell, kind: _Type, width: float) -> list[str]:
        return wrap(say(words, self.language), width, kind.width)

    def text(self, words: Cell, kind: _Type, before: float, left: float = 0, keep: bool = False) -> list[Strip]:
        """A strip for each line. No line is left alone at the top or the foot of a page."""
        lines = self.lines(words, kind, WIDTH - left)
        strips = [Strip(kind.line, kind.labels([line], left, WIDTH - left)) for line in lines]
        for index, strip in enumerate(strips):
            strip.keep = keep or (len(strips) > 1 and index in (0, len(strips) - 2))
        strips[0].before = before
        return strips

    def running_head(self, document: Document) -> Strip:
        issuer = self.lines(document.issuer, _NOTE, WIDTH * 0.6)
        height = len(issuer) * _NOTE.line + 2
        shapes = _NOTE.labels(issuer, 0, WIDTH) + _Type(8, GREY, anchor="end").labels([document.number], 0, WIDTH)
        shapes.append(Line([(0, height), (WIDTH, height)], RULE, 0.5))
        if document.marks:
            kind = _Type(8.5, RED, True, "middle")
            lines = self.lines(marks_line(document, self.language), kind, WIDTH - 12)
            shapes.append(Box(0, height + 2, WIDTH, len(lines) * kind.line + 4, RED_TINT))
            shapes += kind.labels(lines, 0, WIDTH, height + 4)
            height += len(lines) * kind.line + 6
        return Strip(height, shapes)

    def running_foot(self, document: Document, number: int, pages: int) -> Strip:
        counted = _Type(8, GREY, anchor="end").labels([PAGE.say(self.language).format(number, pages)], 0, WIDTH)
        return Strip(_NOTE.line, _NOTE.labels(self.lines(document.title, _NOTE, WIDTH - 90)[:1], 0, WIDTH) + counted)

    def title(self, document: Document, size: float, gap: float) -> list[Strip]:
        strips = self.text(document.title, _Type(size, ACCENT, True, "middle"), 0)
        strips.append(Strip(gap / 2 + 4, [Line([(0, 0), (WIDTH, 0)], ACCENT, 1.5)], before=gap / 2 + 6))
        kind = _Type(size / 2 + 1.5, anchor="middle")
        return strips + [strip for line in document.subtitle for strip in self.text(line, kind, gap / 5 + 2)]

    def cover(self, document: Document) -> list[Strip]:
        strips = [Strip(100), *self.title(document, 25, 30), Strip(90)]
        for name, value in document.cover:
            names, kind = self.lines(name, _Type(11), 110), self.kind(value, _Type(11))
            values = self.lines(value, kind, 260)
            height = max(len(names), len(values)) * kind.line + 14
            shapes = _Type(11, GREY).labels(names, 45, 110, 9) + kind.labels(values, 165, 260, 9)
            strips.append(Strip(height, [*shapes, Line([(160, height), (WIDTH - 45, height)], RULE, 0.5)]))
        return strips

    def contents(self, pages: list[Page], front: int) -> list[Strip]:
        strips = self.text(CONTENTS, _HEADINGS[1], 0)
        strips[0].new_page = True
        headings = [(n, each.heading) for n, page in enumerate(pages, front + 1) for _, each in page if each.heading]
        for index, (number, (level, words)) in enumerate(headings):
            if level < 3:
                entry = self.text(words, _BODY, 5 if level == 1 else 0, left=16 * (level - 1))
                last, y = entry[-1].shapes[0], _BODY.line * 0.7
                assert isinstance(last, Label)
                if (start := last.x + _BODY.width(last.text) + 6) < WIDTH - 20:
                    entry[-1].shapes.append(Line([(start, y), (WIDTH - 20, y)], RULE, 0.4))
                entry[-1].shapes += _Type(10, anchor="end", leading=1.6).labels([str(number)], 0, WIDTH)
                entry[-1].link = index
                strips += entry
        return strips

    def block(self, block: Block, label: str) -> list[Strip]:
        match block:
            case Heading():
                strips = self.text(label, _HEADINGS[block.level], 22 - 4 * block.level, keep=True)
                strips[0].heading, strips[0].new_page = (block.level, label), block.annex or block.new_page
                return strips
            case blocks.Paragraph():
                return self.paragraph(block)
            case blocks.Bullets():
                items = [self.text(item, _BODY, 3, left=14) for item in block.items]
                for item in items:
                    item[0].shapes.append(Box(4, _BODY.line / 2 - 1.25, 2.5, 2.5, INK))
                return [strip for item in items for strip in item]
            case blocks.Fields():
                kind = _Type(9)
                rows = [
                    self.row(row, [132, WIDTH - 132], [kind, self.kind(row[1], kind)], [TINT, None])
                    for row in block.rows
                ]
                return self.captioned(label, [], rows)
            case blocks.Table():
                return _together(self.table(block, label), self.note(block.note))
            case blocks.Figure():
                drawing = block.content.draw(self.language)
                strip = Strip(drawing.height, list(drawing.shapes), before=10, keep=True)
                return _together([strip, *self.text(label, _CAPTION, 3)], self.note(block.note))
            case blocks.Picture():
                width = min(WIDTH, TALLEST_PICTURE / block.aspect)
                box = Box((WIDTH - width) / 2, 0, width, width * block.aspect)
                return [Strip(box.height, [Image(box, block.jpeg)], 10, keep=True), *self.text(label, _CAPTION, 3)]
            case blocks.Signatures():
                return [self.signatures(block)]

    def note(self, words: Cell) -> list[Strip]:
        return self.text(words, _NOTE, 4) if words else []

    def paragraph(self, paragraph: blocks.Paragraph) -> list[Strip]:
        if paragraph.style in ("body", "note"):
            return self.text(paragraph.text, _BODY, 6) if paragraph.style == "body" else self.note(paragraph.text)
        ink, tint = (RED, RED_TINT) if paragraph.style == "warning" else (ACCENT, TINT)
        kind = _Type(10.5, leading=1.6)
        lines, strips = self.lines(paragraph.text, kind, WIDTH - 24), []
        for start in range(0, len(lines), _MOST_LINES):
            part = lines[start : start + _MOST_LINES]
            box = Box(0, 0, WIDTH, len(part) * kind.line + 16, tint, ink)
            strips.append(Strip(box.height, [box, *kind.labels(part, 12, WIDTH - 24, 8)], before=8))
        return strips

    def kind(self, cell: Cell, usual: _Type) -> _Type:
        return _Type(usual.size, VERDICT_COLOURS[cell], True) if isinstance(cell, Verdict) else usual

    def table(self, table: blocks.Table, label: str) -> list[Strip]:
        columns, count = fit(table, self.language), len(table.headers)
        head = self.row(
            table.headers, columns.widths, [_Type(columns.size, INK, True, "middle")] * count, [TINT] * count
        )
        usual = [_Type(columns.size, anchor="end" if index in table.figures else "start") for index in range(count)]
        rows = []
        for row in table.rows:
            if isinstance(row, Band):
                rows.append(self.row([row.text], [WIDTH], [_Type(columns.size, ACCENT, True)], ["#f7f9f9"]))
                rows[-1][-1].keep = True
            else:
                kinds = [self.kind(cell, kind) for cell, kind in zip(row, usual, strict=True)]
                rows.append(self.row(row, columns.widths, kinds, [None] * count))
        return self.captioned(label, head, rows)

    def captioned(self, label: str, head: list[Strip], rows: list[list[Strip]]) -> list[Strip]:
        top = [*self.text(label, _CAPTION, 10), Strip(3), *head] if label else [Strip(0, before=8), *head]
        body = [strip for row in rows for strip in row]
        is_short = sum(strip.height for strip in body) <= _SHORT_TABLE
        for strip in top + (body[:-1] if is_short else body[:-1][:2] + body[-2:-1]):
            strip.keep = True
        for strip in body:
            strip.head = head
        return top + body

    def row(
        self, cells: Sequence[Cell], widths: Sequence[float], kinds: Sequence[_Type], fills: Sequence[str | None]
    ) -> list[Strip]:
        texts = [self.lines(cell, kinds[index], widths[index] - 2 * PADDING) for index, cell in enumerate(cells)]
        strips, longest = [], max(map(len, texts))
        for start in range(0, longest, _MOST_LINES):
            strip = Strip(min(longest - start, _MOST_LINES) * kinds[0].line + 6)
            for lines, kind, fill, width, right in zip(texts, kinds, fills, widths, accumulate(widths), strict=True):
                part, left = lines[start : start + _MOST_LINES], right - width
                strip.shapes.append(Box(left, 0, width, strip.height, fill, RULE))
                top = (strip.height - len(part) * kind.line) / 2
                strip.shapes += kind.labels(part, left + PADDING, width - 2 * PADDING, top)
            strips.append(strip)
        return strips

    def signatures(self, block: blocks.Signatures) -> Strip:
        side, plain, faint = 130.0, _Type(9), _Type(9, GREY)
        pitch = max(side / max(len(block.signers), 1), 36)
        shapes: list[Shape | Image] = [Box(WIDTH - side, 0, side, side, stroke=RULE, dashed=True)]
        seal = _Type(9, GREY, anchor="middle")
        shapes += seal.labels(self.lines(block.seal, seal, side - 8), WIDTH - side, side, side / 2 - 7)
        for index, (role, name) in enumerate(block.signers, 1):
            y = index * pitch
            cells = ((role, plain, 0, 66), (name, plain, 70, 80), (SIGNATURE, faint, 154, 90), (DATE, faint, 254, 70))
            for words, kind, left, width in cells:
                lines = self.lines(words, kind, width)
                shapes += kind.labels(lines, left, width, y - len(lines) * kind.line - 2)
            shapes.append(Line([(0, y), (WIDTH - side - 12, y)], RULE, 0.5))
        return Strip(max(side, pitch * len(block.signers)), shapes, before=18)
