from html import unescape
from io import BytesIO

import pytest
from fontTools.ttLib import TTFont
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from kilnwatch.model.ranges import Verdict
from kilnwatch.model.text import Text
from kilnwatch.reports.document.blocks import (
    Band,
    Bullets,
    Document,
    Fields,
    Figure,
    Heading,
    Paragraph,
    Signatures,
    Table,
    numbered,
)
from kilnwatch.reports.document.boundary_diagram import Boundary, Process
from kilnwatch.reports.document.charts import Bars, Lines, Series
from kilnwatch.reports.document.drawing import WIDTH, Box, Label, Line, wrap
from kilnwatch.reports.render.columns import fit
from kilnwatch.reports.render.fonts import subset, text_width
from kilnwatch.reports.render.html import render_html
from kilnwatch.reports.render.pages import PAGE_HEIGHT, lay_out
from kilnwatch.reports.render.pdf import render_pdf
from kilnwatch.reports.render.word import render_word
from tests.reports.office import convert, pdf_fonts, pdf_pages, squeezed, word_text

MARKUP = '<script>alert("x")</script> & </style></w:t> {0} %s'
SIMULATED = Text("SIMULATED", "模拟数据")


def document(words, rows=3):
    chart = Bars([words], [Series(words, [1])], words)
    return Document(
        words,
        [
            Heading(words),
            Paragraph(words, "statement"),
            Bullets([words]),
            Fields([(words, Verdict.FAIL)]),
            Table(words, ["表头", "b"], [Band("分组"), *([f"第{n}行", words] for n in range(rows))], note=words),
            Figure(words, chart),
            Figure(words, Boundary([[Process(words, [words])], [Process("生产")]], [[Process("使用")]])),
            Signatures([(words, words)], words),
            Heading("附件", annex=True),
        ],
        subtitle=[words],
        number="KW-1",
        issuer=words,
        marks=[SIMULATED],
        cover=[(words, words)],
    )


def test_users_text_is_never_read_as_markup():
    page = render_html(document(MARKUP), "en").decode()
    assert "<script" not in page
    assert page.count("</style>") == 1
    assert MARKUP in unescape(page)
    assert squeezed(MARKUP) in word_text(render_word(document(MARKUP), "en"))
    assert squeezed(MARKUP) in pdf_pages(render_pdf(document(MARKUP), "en"))[0]


def test_control_characters_and_unknown_glyphs_break_no_format():
    odd = document("a\x00b\x1b\u202e\ud800\n😀𠮷")
    assert "a?b???" in word_text(render_word(odd, "zh"))
    assert "a?b???" in pdf_pages(render_pdf(odd, "zh"))[0]
    assert "😀𠮷" in render_html(odd, "zh").decode()


def test_a_long_table_loses_no_row_and_repeats_its_head_and_the_marks_on_every_page():
    pages = pdf_pages(render_pdf(document("二氧化碳", rows=150), "zh"))
    assert all("模拟数据" in page and f"共{len(pages)}页" in page for page in pages)
    assert all(f"第{n}行" in "".join(pages) for n in range(150))
    assert ["表头" in page for page in pages] == ["行二氧化碳" in page for page in pages]


def test_the_contents_give_the_page_that_a_heading_is_on():
    data = render_pdf(document("正文", rows=150), "zh")
    pages, reader = pdf_pages(data), PdfReader(BytesIO(data))
    assert f"附录A附件{len(pages)}" in pages[1]
    assert reader.get_destination_page_number(reader.outline[-1]) == len(pages) - 1


def test_a_pdf_embeds_every_font_that_it_uses():
    assert list(pdf_fonts(render_pdf(document("玻璃"), "zh")).values()) == [True, True]


def test_a_word_file_shows_chinese_and_its_marks_with_no_chinese_font_installed(tmp_path):
    file = tmp_path / "report.docx"
    file.write_bytes(render_word(document("镀膜玻璃 CO₂", rows=90), "zh"))
    printed = convert([file], "pdf", tmp_path / "office")[0].read_bytes()
    assert all("KilnwatchSans" in name for name in pdf_fonts(printed))
    assert len(pdf_pages(printed)) > 4
    assert all("模拟数据" in page for page in pdf_pages(printed))
    assert "镀膜玻璃CO₂" in pdf_pages(printed)[0]


def test_the_font_has_an_outline_of_its_own_for_each_character():
    wanted = "锡氟镀窑₂⁻³≤×•—–∞"
    font = TTFont(BytesIO(subset(wanted, bold=False)))
    names = [".notdef", *(font.getBestCmap()[ord(each)] for each in wanted)]
    assert len({tuple(font["glyf"][name].coordinates) for name in names}) == len(names)


@pytest.mark.parametrize("words", ["很长的说明，" * 120, "x" * 300, "a few words " * 60], ids=["zh", "one word", "en"])
def test_nothing_runs_off_the_page(words):
    table = Table("", ["a"] * 8, [[words] * 8])
    assert sum(fit(table, "en").widths) == pytest.approx(WIDTH)
    blocks = [table, Paragraph(words * 9, "warning"), Fields([(words, words)]), Heading(words), Bullets([words])]
    for y, strip in (each for page in lay_out(Document("t", blocks), "en") for each in page):
        assert y + strip.height < PAGE_HEIGHT - 25
        for label in (shape for shape in strip.shapes if isinstance(shape, Label) and shape.anchor == "start"):
            assert label.x + text_width(label.text, label.size, bold=label.bold) <= WIDTH + 1e-6


@given(st.text("ab-/% ，。（）()玻璃1.\n", max_size=60), st.integers(1, 20))
def test_breaking_lines_loses_nothing_and_overflows_nothing(text, width):
    lines = wrap(text, width, len)
    assert squeezed("".join(lines)) == squeezed(text)
    assert max(map(len, lines)) <= width


def test_no_line_starts_with_a_closing_mark():
    assert wrap("玻璃产品，（镀膜）", 4, len) == ["玻璃产", "品，（镀", "膜）"]


def test_annexes_number_their_own_sections_and_tables():
    table = Table("t", [], [])
    blocks = [Heading("a"), Heading("b", 2), table, Heading("c"), Heading("d", annex=True), Heading("e", 2), table]
    labels = [label.partition("\u2002")[0] for label, _ in numbered(blocks, "en")]
    assert labels == ["1", "1.1", "Table 1", "2", "Annex A", "A.1", "Table A.1"]


def test_a_chart_leaves_a_gap_where_there_is_no_value():
    shapes = Lines(list("abcde"), [Series("", [1, 2, None, 3, 4])]).draw("en").shapes
    assert [len(each.spots) for each in shapes if isinstance(each, Line) and each.weight > 1] == [2, 2]
    shapes = Bars(["a"], [Series("", [None])]).draw("en").shapes
    assert "no data" in [each.text for each in shapes if isinstance(each, Label)]


def test_bars_are_in_proportion_on_both_sides_of_zero():
    shapes = Bars(["a"], [Series("", [30]), Series("", [-10])]).draw("en").shapes
    gain, credit = (each for each in shapes if isinstance(each, Box))
    assert (gain.width, gain.x) == pytest.approx((3 * credit.width, credit.x + credit.width))
