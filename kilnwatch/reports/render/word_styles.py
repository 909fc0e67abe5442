"""The styles of a Word file, and the font that it embeds (ECMA-376 part 1, 17.8)."""

from collections.abc import Collection, Iterator, Mapping
from hashlib import sha256
from uuid import UUID

from docx.document import Document
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.opc.part import Part
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from kilnwatch.model.text import Language
from kilnwatch.reports.document.drawing import ACCENT, GREY, INK, RED, RED_TINT, RULE, TINT, WIDTH
from kilnwatch.reports.render.fonts import family, subset

_OBFUSCATED_FONT = "application/vnd.openxmlformats-officedocument.obfuscatedFont"
_WORD_2013 = '<w:compatSetting w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"/>'


def twips(points: float) -> int:
    return round(20 * points)


def apply_styles(word: Document, characters: Collection[str], in_bold: str, language: Language) -> None:
    name = family(characters, in_bold)
    faces = " ".join(f'w:{script}="{name}"' for script in ("ascii", "hAnsi", "eastAsia", "cs"))
    hint = ' w:hint="eastAsia"' * (language == "zh")
    defaults = (
        f'<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts {faces}{hint}/><w:sz w:val="20"/>'
        '<w:lang w:val="en-GB" w:eastAsia="zh-CN"/></w:rPr></w:rPrDefault><w:pPrDefault><w:pPr><w:widowControl/>'
        '<w:autoSpaceDE w:val="0"/><w:autoSpaceDN w:val="0"/></w:pPr></w:pPrDefault></w:docDefaults>'
    )
    word.styles.element[:] = parse_xml(f"<w:styles {nsdecls('w')}>{defaults}{''.join(_styles())}</w:styles>")
    settings = f"<w:embedTrueTypeFonts/><w:saveSubsetFonts/><w:compat>{_WORD_2013}</w:compat>"
    word.settings.element[:] = parse_xml(f"<w:settings {nsdecls('w')}>{settings}</w:settings>")
    _embed(word, name, {"Regular": characters, "Bold": in_bold})
    # The library's template brings styles, numbering and a thumbnail that belong to no text here.
    for owner in (word.part, word.part.package):
        for key, relation in list(owner.rels.items()):
            if relation.reltype.rpartition("/")[2] in ("stylesWithEffects", "numbering", "thumbnail"):
                del owner.rels[key]


def _embed(word: Document, name: str, styles: Mapping[str, Collection[str]]) -> None:
    table, embedded = word.part.part_related_by(RELATIONSHIP_TYPE.FONT_TABLE), ""
    for style, characters in styles.items():
        font = subset(characters, bold=style == "Bold", name=name)
        key = UUID(bytes=sha256(font).digest()[:16])
        masked = bytes(byte ^ mask for byte, mask in zip(font, key.bytes[::-1] * 2, strict=False)) + font[32:]
        part = Part(PackURI(f"/word/fonts/{style.lower()}.odttf"), _OBFUSCATED_FONT, masked, word.part.package)
        relation = table.relate_to(part, RELATIONSHIP_TYPE.FONT)
        embedded += f'<w:embed{style} r:id="{relation}" w:subsetted="1" w:fontKey="{{{str(key).upper()}}}"/>'
    about = '<w:altName w:val="Microsoft YaHei"/><w:charset w:val="86"/><w:family w:val="swiss"/>'
    table._blob = f'<w:fonts {nsdecls("w", "r")}><w:font w:name="{name}">{about}{embedded}</w:font></w:fonts>'.encode()


def _style(
    name: str,
    size: float,
    colour: str = INK,
    *,
    bold: bool = False,
    keep: bool = False,
    frame: str = "",
    space: tuple[float, float] = (0, 0),
    leading: float = 1.15,
    indent: str = "",
    align: str = "left",
    outline: int | None = None,
) -> str:
    """The order of the properties is the schema's, which Word insists on."""
    before, after = map(twips, space)
    spacing = f'<w:spacing w:before="{before}" w:after="{after}" w:line="{round(240 * leading)}" w:lineRule="auto"/>'
    layout = f'{"<w:keepNext/>" * keep}{frame}{spacing}{indent and f"<w:ind {indent}/>"}<w:jc w:val="{align}"/>'
    layout += "" if outline is None else f'<w:outlineLvl w:val="{outline}"/>'
    look = f'{"<w:b/>" * bold}<w:color w:val="{colour[1:]}"/><w:sz w:val="{round(2 * size)}"/>'
    key = "".join(word[0].upper() + word[1:] for word in name.replace("toc", "TOC").split())
    default = ' w:default="1"' * (name == "Normal")
    return (
        f'<w:style w:type="paragraph"{default} w:styleId="{key}"><w:name w:val="{name}"/><w:qFormat/>'
        f"<w:pPr>{layout}</w:pPr><w:rPr>{look}</w:rPr></w:style>"
    )


def _border(colour: str, *sides: str, weight: int = 4, space: int = 2) -> str:
    lines = (f'<w:{side} w:val="single" w:sz="{weight}" w:space="{space}" w:color="{colour[1:]}"/>' for side in sides)
    return f"<w:pBdr>{''.join(lines)}</w:pBdr>"


def shading(colour: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{colour[1:]}"/>'


def _styles() -> Iterator[str]:
    right_tab = f'<w:tabs><w:tab w:val="right" w:pos="{twips(WIDTH)}"/></w:tabs>'
    rule = _border(ACCENT, "bottom", weight=12, space=10)
    yield _style("Normal", 10)
    yield _style("Body Text", 10, space=(6, 0), leading=1.3)
    yield _style("List", 10, space=(3, 0), leading=1.3, indent='w:left="280" w:hanging="220"')
    yield _style("Note", 8, GREY, space=(2, 0))
    yield _style("Title", 18, ACCENT, bold=True, frame=rule, space=(8, 8), align="center")
    yield _style("Subtitle", 10.5, space=(4, 2), align="center")
    yield _style("Cover", 11, space=(6, 0))
    yield _style("Cover Label", 11, GREY, space=(6, 0))
    for level, (size, colour) in enumerate(((14, ACCENT), (11.5, ACCENT), (10, INK))):
        yield _style(
            f"heading {level + 1}", size, colour, bold=True, keep=True, space=(18 - 4 * level, 2), outline=level
        )
    yield _style("TOC Heading", 14, ACCENT, bold=True, space=(8, 4))
    yield _style("toc 1", 10, space=(6, 0))
    yield _style("toc 2", 10, space=(2, 0), indent='w:left="320"')
    for name, colour, tint in (("Statement", ACCENT, TINT), ("Warning", RED, RED_TINT)):
        frame = "<w:keepLines/>" + _border(colour, "top", "left", "bottom", "right", space=8) + shading(tint)
        yield _style(name, 10.5, frame=frame, space=(10, 6), leading=1.3, indent='w:left="170" w:right="170"')
    yield _style("caption", 9, bold=True, space=(7, 3), align="center")
    yield _style("Picture", 10, keep=True, space=(10, 0), leading=1, align="center")
    yield _style("Cell", 9)
    yield _style("Cell Figure", 9, align="right")
    yield _style("Cell Head", 9, bold=True, keep=True, align="center")
    yield _style("Cell Band", 9, ACCENT, bold=True, keep=True)
    yield _style("Gap", 3, leading=1)
    yield _style("header", 8, GREY, frame=_border(RULE, "bottom") + right_tab, space=(0, 2))
    yield _style("Marks", 8.5, RED, bold=True, frame=shading(RED_TINT), space=(0, 10), leading=1.3, align="center")
    yield _style("footer", 8, GREY, frame=right_tab)
