"""A document as a Word file that carries its own font.

Text and tables are written as WordprocessingML in one piece, because python-docx takes seconds over a long table.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from html import escape
from io import BytesIO

import docx
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Pt

from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Language
from kilnwatch.reports.document import blocks
from kilnwatch.reports.document.blocks import Band, Block, Cell, Document, Heading, numbered, say
from kilnwatch.reports.document.drawing import RULE, TINT, VERDICT_COLOURS, WIDTH
from kilnwatch.reports.render.columns import PADDING, fit
from kilnwatch.reports.render.labels import CONTENTS, DATE, PAGE, SIGNATURE, in_bold, marks_line
from kilnwatch.reports.render.pages import MARGIN, PAGE_HEIGHT, PAGE_WIDTH, TALLEST_PICTURE
from kilnwatch.reports.render.png import render_png
from kilnwatch.reports.render.word_styles import apply_styles, shading, twips

_KEEP, _NEW_PAGE = "<w:keepNext/>", "<w:pageBreakBefore/>"
_SIDES = ("top", "left", "bottom", "right", "insideH", "insideV")
_UNDERLINED = f'<w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="{RULE[1:]}"/></w:tcBorders>'
_SHORT_TABLE = 14  # one of no more rows than this is not split
_TAB = "<w:r><w:tab/></w:r>"


def render_word(document: Document, language: Language) -> bytes:
    writer = _Writer(language)
    word, section = writer.word, writer.word.sections[0]
    section.page_width, section.page_height = Pt(PAGE_WIDTH), Pt(PAGE_HEIGHT)
    section.left_margin = section.right_margin = Pt(MARGIN)
    section.top_margin = section.bottom_margin = Pt(64)
    section.header_distance = section.footer_distance = Pt(34)
    word.element.body[:0] = _parse(writer.body(document))
    section.header._element[:] = _parse(writer.head(document))
    section.footer._element[:] = _parse([writer.foot(document)])
    apply_styles(word, writer.characters, in_bold(document, language), language)
    about = word.core_properties
    about.title = f"{say(document.title, language)} {document.number}".strip()[:255]
    about.author = about.last_modified_by = say(document.issuer, language)[:255]
    about.created = about.modified = datetime.now(UTC)
    about.comments = ""
    file = BytesIO()
    word.save(file)
    return file.getvalue()


def _parse(parts: Iterable[str]) -> list[object]:
    return list(parse_xml(f"<w:body {nsdecls('w', 'r')}>{''.join(parts)}</w:body>"))


def _paragraph(style: str, runs: str = "", properties: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{runs}</w:p>'


def _cell(width: float, content: str, properties: str = "", place: str = "center") -> str:
    size = f'<w:tcW w:w="{twips(width)}" w:type="dxa"/>'
    return f'<w:tc><w:tcPr>{size}{properties}<w:vAlign w:val="{place}"/></w:tcPr>{content}</w:tc>'


def _row(cells: Iterable[str], properties: str = "") -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{properties}</w:trPr>{''.join(cells)}</w:tr>"


def _table(widths: Sequence[float], rows: Iterable[str], *, ruled: bool = True, keep: bool = False) -> str:
    lines = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="{RULE[1:]}"/>' for side in _SIDES if ruled)
    margins = (("top", 2), ("left", PADDING), ("bottom", 3), ("right", PADDING))
    padding = "".join(f'<w:{side} w:w="{twips(size)}" w:type="dxa"/>' for side, size in margins)
    grid = "".join(f'<w:gridCol w:w="{twips(width)}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{twips(sum(widths))}" w:type="dxa"/><w:jc w:val="center"/>'
        f'<w:tblBorders>{lines}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{padding}</w:tblCellMar>'
        f"</w:tblPr><w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>{_paragraph('Gap', properties=_KEEP * keep)}"
    )


class _Writer:
    def __init__(self, language: Language) -> None:
        self.language, self.word = language, docx.Document()
        self.characters = {"•"}

    def run(self, cell: Cell, size: float | None = None) -> str:
        words = say(cell, self.language)
        self.characters.update(words)
        look = f'<w:b/><w:color w:val="{VERDICT_COLOURS[cell][1:]}"/>' if isinstance(cell, Verdict) else ""
        look += f'<w:sz w:val="{round(2 * size)}"/>' if size else ""
        lines = (f'<w:t xml:space="preserve">{escape(line)}</w:t>' for line in words.split("\n"))
        return f"<w:r><w:rPr>{look}</w:rPr>{'<w:br/>'.join(lines)}</w:r>"

    def text(self, style: str, words: Cell, properties: str = "", size: float | None = None) -> str:
        return _paragraph(style, self.run(words, size), properties)

    def head(self, document: Document) -> Iterator[str]:
        yield _paragraph("Header", self.run(document.issuer) + _TAB + self.run(document.number))
        if document.marks:
            yield self.text("Marks", marks_line(document, self.language))

    def foot(self, document: Document) -> str:
        before, between, after = map(self.run, PAGE.say(self.language).split("{}"))
        page, pages = (f'<w:fldSimple w:instr="{name}">{self.run("1")}</w:fldSimple>' for name in ("PAGE", "NUMPAGES"))
        return _paragraph("Footer", self.run(document.title) + _TAB + before + page + between + pages + after)

    def body(self, document: Document) -> Iterator[str]:
        labelled = list(numbered(document.blocks, self.language))
        if document.cover:
            yield self.text("Title", document.title, '<w:spacing w:before="2000" w:after="400"/>', 25)
            yield from (self.text("Subtitle", line, size=14) for line in document.subtitle)
            yield _paragraph("Gap", properties='<w:spacing w:before="1600"/>')
            rows = (
                _row([_cell(115, self.text("CoverLabel", name)), _cell(265, self.text("Cover", value), _UNDERLINED)])
                for name, value in document.cover
            )
            yield _table([115, 265], rows, ruled=False)
            yield self.text("TOCHeading", CONTENTS, _NEW_PAGE)
            for index, (label, block) in enumerate(labelled):
                if isinstance(block, Heading) and block.level < 3:
                    yield _paragraph(
                        f"TOC{block.level}", f'<w:hyperlink w:anchor="s{index}">{self.run(label)}</w:hyperlink>'
                    )
        else:
            yield self.text("Title", document.title)
            yield from (self.text("Subtitle", line) for line in document.subtitle)
        for index, (label, block) in enumerate(labelled):
            signed = blocks.is_signed_for(document.blocks, index)
            yield from self.block(block, label, index, first=bool(document.cover) and not index, signed=signed)

    def block(self, block: Block, label: str, index: int, *, first: bool, signed: bool) -> Iterator[str]:
        if isinstance(block, blocks.Table | blocks.Fields):
            yield self.text("Caption", label, _KEEP) if label else _paragraph("Gap", properties=_KEEP)
        match block:
            case Heading():
                mark = f'<w:bookmarkStart w:id="{index}" w:name="s{index}"/><w:bookmarkEnd w:id="{index}"/>'
                yield _paragraph(
                    f"Heading{block.level}",
                    mark + self.run(label),
                    _NEW_PAGE * (block.annex or block.new_page or first),
                )
            case blocks.Paragraph():
                yield self.text(
                    "BodyText" if block.style == "body" else block.style.title(), block.text, _KEEP * signed
                )
            case blocks.Bullets():
                yield from (_paragraph("List", self.run("•") + _TAB + self.run(item)) for item in block.items)
            case blocks.Fields():
                rows = (
                    [_cell(132, self.text("Cell", name), shading(TINT)), _cell(WIDTH - 132, self.text("Cell", value))]
                    for name, value in block.rows
                )
                yield _table([132, WIDTH - 132], map(_row, rows))
            case blocks.Table():
                yield self.table(block, signed)
            case blocks.Figure():
                yield self.picture(render_png(block.content.draw(self.language)), WIDTH, label, index)
            case blocks.Picture():
                yield self.picture(block.jpeg, min(WIDTH, TALLEST_PICTURE / block.aspect), label, index)
            case blocks.Signatures():
                yield self.signatures(block)
        if isinstance(block, blocks.Table | blocks.Figure) and block.note:
            yield self.text("Note", block.note)

    def table(self, table: blocks.Table, signed: bool) -> str:
        columns = fit(table, self.language)
        widths, size = columns.widths, columns.size
        heads = (self.text("CellHead", each, size=size) for each in table.headers)
        rows = [_row((_cell(*each, shading(TINT)) for each in zip(widths, heads, strict=True)), "<w:tblHeader/>")]
        last = len(table.rows) - 1
        for number, row in enumerate(table.rows):
            keep = _KEEP * (
                bool(table.note or signed) if number == last else last < _SHORT_TABLE or number in (0, last - 1)
            )
            if isinstance(row, Band):
                across = f'<w:gridSpan w:val="{len(widths)}"/>{shading("#f7f9f9")}'
                rows.append(_row([_cell(WIDTH, self.text("CellBand", row.text, size=size), across)]))
            else:
                styles = ("CellFigure" if index in table.figures else "Cell" for index in range(len(row)))
                texts = (self.text(style, cell, keep, size) for style, cell in zip(styles, row, strict=True))
                rows.append(_row(_cell(*each) for each in zip(widths, texts, strict=True)))
        return _table(widths, rows, keep=signed or bool(table.note))

    def picture(self, data: bytes, width: float, label: str, index: int) -> str:
        inline = self.word.part.new_pic_inline(BytesIO(data), Pt(width), None)
        inline.attrib.update({f"dist{side}": "0" for side in "TBLR"})
        inline.docPr.set("id", str(index + 1))
        inline.docPr.set("descr", label)
        return _paragraph("Picture", f"<w:r><w:drawing>{inline.xml}</w:drawing></w:r>") + self.text("Caption", label)

    def signatures(self, block: blocks.Signatures) -> str:
        widths, rows = (74, 80, 100, 74, 12, 130), []
        frame = "".join(f'<w:{side} w:val="dashed" w:sz="4" w:color="{RULE[1:]}"/>' for side in _SIDES[:4])
        for index, (role, name) in enumerate(block.signers):
            keep = _KEEP * (index + 1 < len(block.signers))
            texts = (("Cell", role), ("Cell", name), ("Note", SIGNATURE), ("Note", DATE))
            cells = [
                _cell(width, self.text(*each, keep), _UNDERLINED, "bottom")
                for width, each in zip(widths, texts, strict=False)
            ]
            merged = f'<w:vMerge w:val="{"continue" if index else "restart"}"/><w:tcBorders>{frame}</w:tcBorders>'
            seal = self.text("Note", "" if index else block.seal, keep + '<w:jc w:val="center"/>')
            height = f'<w:trHeight w:val="{twips(max(130 / len(block.signers), 36) - 5)}"/>'
            rows.append(_row([*cells, _cell(12, _paragraph("Cell")), _cell(130, seal, merged)], height))
        return _paragraph("BodyText", properties=_KEEP) + _table(widths, rows, ruled=False)
