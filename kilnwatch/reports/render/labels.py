"""The few words that renderers add to a document, and those that they set in bold."""

from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Language, Text
from kilnwatch.reports.document.blocks import Band, Document, Table, numbered, say

CONTENTS = Text("Contents", "目录")
SIGNATURE = Text("Signature", "签字")
DATE = Text("Date", "日期")
PAGE = Text("Page {} of {}", "第 {} 页 共 {} 页")


def marks_line(document: Document, language: Language) -> str:
    return "  |  ".join(say(mark, language) for mark in document.marks)


def in_bold(document: Document, language: Language) -> str:
    """The bold font is cut to these, as drawing its glyphs is most of the time that rendering takes."""
    found = [document.title, CONTENTS, marks_line(document, language), *Verdict]
    for label, block in numbered(document.blocks, language):
        found.append(label)
        if isinstance(block, Table):
            found += [*block.headers, *(row.text for row in block.rows if isinstance(row, Band))]
    return "".join(say(each, language) for each in found)
