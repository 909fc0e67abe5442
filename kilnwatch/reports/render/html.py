"""A document as one HTML file that needs nothing else, and runs no script."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from html import escape, unescape
from importlib.resources import files

from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Language
from kilnwatch.reports.document.blocks import (
    Band,
    Block,
    Bullets,
    Cell,
    Document,
    Fields,
    Figure,
    Heading,
    Paragraph,
    Picture,
    Signatures,
    Table,
    numbered,
    say,
)
from kilnwatch.reports.document.drawing import WIDTH, Box, Label, Line, Polygon, Shape, Spot
from kilnwatch.reports.render.fonts import subset
from kilnwatch.reports.render.labels import CONTENTS, DATE, SIGNATURE, in_bold, marks_line

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:"


def render_html(document: Document, language: Language) -> bytes:
    head, _, body = "\n".join(_Page(language).whole(document)).partition("</style>")
    faces = (
        f'@font-face {{ font-family: "Document"; font-weight: {weight}; src: url(data:font/ttf;base64,{font}); }}\n'
        for weight, characters in ((400, unescape(body)), (600, in_bold(document, language)))
        for font in [b64encode(subset(characters, bold=weight > 400)).decode()]
    )
    return f"{head}{''.join(faces)}</style>{body}".encode()


class _Page:
    def __init__(self, language: Language) -> None:
        self.language = language

    def text(self, cell: Cell) -> str:
        words = escape(say(cell, self.language)).replace("\n", "<br>")
        return f'<span class="verdict {cell.value}">{words}</span>' if isinstance(cell, Verdict) else words

    def whole(self, document: Document) -> Iterator[str]:
        blocks = list(numbered(document.blocks, self.language))
        title = escape(f"{say(document.title, self.language)} {document.number}".strip())
        yield f'<!doctype html>\n<html lang="{"zh-CN" if self.language == "zh" else "en"}">\n<meta charset="utf-8">'
        yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        yield f'<meta name="viewport" content="width=device-width, initial-scale=1">\n<title>{title}</title>'
        yield f"<style>\n{(files(__package__) / 'document.css').read_text(encoding='utf-8')}</style>"
        # Browsers repeat a table's head on each printed page, which puts the marks on all of them.
        yield '<table class="sheet" role="presentation"><thead><tr><td>'
        yield f'<div class="running"><span>{self.text(document.issuer)}</span>'
        yield f"<span>{self.text(document.number)}</span></div>"
        if document.marks:
            yield f'<p class="marks">{escape(marks_line(document, self.language))}</p>'
        yield "</td></tr></thead><tbody><tr><td>"
        yield f'<header class="{"cover" if document.cover else "title"}"><h1>{self.text(document.title)}</h1>'
        yield from (f"<p>{self.text(line)}</p>" for line in document.subtitle)
        if document.cover:
            yield from self.fields(document.cover, "")
            yield f"</header><nav><h2>{self.text(CONTENTS)}</h2>"
            for index, (label, block) in enumerate(blocks):
                if isinstance(block, Heading) and block.level < 3:
                    yield f'<a class="level{block.level}" href="#s{index}">{escape(label)}</a>'
        yield "</nav><main>" if document.cover else "</header><main>"
        for index, (label, block) in enumerate(blocks):
            yield from self.block(block, escape(label), index)
        yield "</main></td></tr></tbody></table>\n</html>\n"

    def block(self, block: Block, label: str, index: int) -> Iterator[str]:
        match block:
            case Heading():
                tag, style = f"h{block.level + 1}", ' class="new-page"' if block.annex or block.new_page else ""
                yield f'<{tag} id="s{index}"{style}>{label}</{tag}>'
            case Paragraph():
                yield f'<p class="{block.style}">{self.text(block.text)}</p>'
            case Bullets():
                yield "<ul>" + "\n".join(f"<li>{self.text(item)}</li>" for item in block.items) + "</ul>"
            case Fields():
                yield from self.fields(block.rows, label)
            case Table():
                yield from self.table(block, label)
            case Figure():
                drawing = block.content.draw(self.language)
                yield f'<figure><svg viewBox="0 0 {WIDTH:g} {drawing.height:g}" role="img" aria-label="{label}">'
                yield from map(_shape, drawing.shapes)
                yield f"</svg><figcaption>{label}</figcaption></figure>"
            case Picture():
                yield f'<figure><img alt="{label}" src="data:image/jpeg;base64,{b64encode(block.jpeg).decode()}">'
                yield f"<figcaption>{label}</figcaption></figure>"
            case Signatures():
                yield '<div class="signatures"><table>'
                for role, name in block.signers:
                    yield f"<tr><th>{self.text(role)}</th><td>{self.text(name)}</td>"
                    yield f'<td class="blank">{self.text(SIGNATURE)}</td><td class="blank">{self.text(DATE)}</td></tr>'
                yield f'</table><div class="seal">{self.text(block.seal)}</div></div>'
        if isinstance(block, Table | Figure) and block.note:
            yield f'<p class="note">{self.text(block.note)}</p>'

    def fields(self, rows: Sequence[tuple[Cell, Cell]], label: str) -> Iterator[str]:
        yield '<table class="fields">' + (label and f"<caption>{label}</caption>")
        yield from (
            f'<tr><th scope="row">{self.text(name)}</th><td>{self.text(value)}</td></tr>' for name, value in rows
        )
        yield "</table>"

    def table(self, table: Table, label: str) -> Iterator[str]:
        yield '<div class="wide"><table class="data">' + (label and f"<caption>{label}</caption>")
        yield "<thead><tr>" + "".join(f"<th>{self.text(each)}</th>" for each in table.headers) + "</tr></thead>"
        for row in table.rows:
            if isinstance(row, Band):
                yield f'<tr><th class="band" colspan="{len(table.headers)}">{self.text(row.text)}</th></tr>'
            else:
                tags = ('<td class="figure">' if index in table.figures else "<td>" for index in range(len(row)))
                yield "<tr>" + "".join(f"{tag}{self.text(cell)}</td>" for tag, cell in zip(tags, row, strict=True))
        yield "</table></div>"


def _shape(shape: Shape) -> str:
    dashes = ' stroke-dasharray="4 3"' if isinstance(shape, Box | Line) and shape.dashed else ""
    match shape:
        case Box():
            place = f'x="{shape.x:.1f}" y="{shape.y:.1f}" width="{shape.width:.1f}" height="{shape.height:.1f}"'
            paint = f'fill="{shape.fill or "none"}" stroke="{shape.stroke or "none"}" stroke-width="0.75"'
            return f"<rect {place} {paint}{dashes}/>"
        case Line():
            paint = f'fill="none" stroke="{shape.stroke}" stroke-width="{shape.weight:g}"'
            return f'<polyline points="{_spots(shape.spots)}" {paint}{dashes}/>'
        case Polygon():
            return f'<polygon points="{_spots(shape.spots)}" fill="{shape.fill}"/>'
        case Label():
            place = f'x="{shape.x:.1f}" y="{shape.y:.1f}" text-anchor="{shape.anchor}"'
            return f'<text {place} font-size="{shape.size:g}" fill="{shape.colour}">{escape(shape.text)}</text>'


def _spots(spots: Sequence[Spot]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in spots)
