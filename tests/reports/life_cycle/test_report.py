import pytest

from kilnwatch.reports.document.blocks import Document
from kilnwatch.reports.life_cycle import life_cycle_part
from kilnwatch.reports.render.html import render_html
from tests.evaluator.life_cycle.plants import GLASS_WARMING, flow, glassworks
from tests.reports.glassworks import APPLICANT
from tests.support.asking import history_of

SIMULATED = 'language = "en"\nsimulated = true'


def condition(works, period="2025"):
    return works.json("assess", "p", "--period", period)["life_cycle_report"]


def signed(works, particulars=APPLICANT, **changes):
    """The glassworks with all that its report must state and attach."""
    for name in ("drawing", "process"):
        (works.folder / f"{name}.pdf").write_bytes(b"%PDF")
    attached = '[{ kind = "drawing", file = "drawing.pdf" }, { kind = "process", file = "process.pdf" }]'
    return glassworks(works, particulars, f"[documents.products.p]\nattachments = {attached}", **changes)


def file_report(works, *more):
    path = works.folder / "report.txt"
    path.write_text("A consultant's report", encoding="utf-8")
    works.run(
        "evidence", "add", "life_cycle_report", "--period", "2025", "--file", path, "--issuer", "Institute", *more
    )


def part_of(works):
    with history_of(works) as history:
        return life_cycle_part(history, "p", works.period("2025"))


def page(works, language="en"):
    part = part_of(works)
    html = render_html(Document("Report", [*part.chapters, *part.findings, *part.annexes], marks=part.marks), language)
    return html.decode()


def test_our_own_complete_assessment_meets_the_condition(works):
    assert condition(signed(works))["verdict"] == "pass"


def test_it_does_not_without_a_particular_that_the_standard_requires(works):
    found = condition(signed(works, APPLICANT.replace("credit_code", "# ")))
    assert (found["verdict"], found["reason"].endswith(": credit code")) == ("undecided", True)


def test_it_does_not_when_the_file_of_a_required_attachment_is_gone(works):
    (signed(works).folder / "process.pdf").unlink()
    found = condition(works)
    assert (found["verdict"], found["reason"].endswith(": Process flow chart")) == ("undecided", True)


def test_it_does_not_for_a_year_without_data(works):
    found = condition(signed(works), "2024")
    assert found["verdict"] == "undecided"
    assert "made for 2024-01 is missing" in found["reason"]


def test_a_filed_report_stands_in_for_an_incomplete_assessment(works):
    file_report(glassworks(works, study=""))
    assert condition(works)["verdict"] == "pass"


def test_an_adverse_report_on_file_is_not_outweighed_even_when_its_file_is_lost(works):
    file_report(signed(works), "--not-met")
    assert condition(works)["verdict"] == "fail"
    (works.folder / "evidence").rename(works.folder / "elsewhere")
    assert condition(works)["verdict"] == "undecided"


def test_illustrative_data_never_pass_for_a_real_plant(works):
    found = condition(signed(works, illustrative=["lorry"]))
    assert found["verdict"] == "undecided"
    assert "illustrative data cannot support a real plant's report: lorry" in found["reason"]


def test_nor_do_they_when_a_real_plant_calls_itself_simulated(works):
    signed(works, illustrative=["lorry"])
    works.file.write_text(works.file.read_text("utf-8").replace('language = "en"', SIMULATED), encoding="utf-8")
    assert condition(works)["verdict"] == "undecided"


def test_illustrative_data_pass_for_a_simulated_plant_and_say_so(works):
    found = condition(signed(works, illustrative=["lorry"], identity=SIMULATED))
    assert found["verdict"] == "pass"
    assert "illustrative" in found["reason"]


def test_a_lost_background_file_leaves_the_verdict_undecided_and_stops_the_command(works):
    (glassworks(works).folder / "background.csv").unlink()
    assert "There is no file" in condition(works)["reason"]
    assert "There is no file" in works.run("life-cycle", "p", "--period", "2025", status=2).stderr


def test_json_has_the_impacts_by_stage_and_by_flow_and_marks_what_is_illustrative(works):
    data = glassworks(works, illustrative=["lorry"]).json("life-cycle", "p", "--period", "2025")
    warming = data["impacts"]["global_warming"]
    assert sum(each["value"] for each in warming["stages"].values()) == pytest.approx(GLASS_WARMING)
    assert sum(each["share"] for each in warming["contributions"]) == pytest.approx(1)
    assert [(each["flow"], each["part"]) for each in warming["contributions"] if each["illustrative"]] == [
        ("sand", "transport")
    ]
    assert data["datasets"]["lorry"]["status"] == "illustrative"
    assert data["flows"]["gas"]["co2_factor"]["status"] == "second_hand"


def test_the_screen_stars_what_is_illustrative_and_nothing_else(works):
    screen = glassworks(works, illustrative=["lorry"]).run("life-cycle", "p", "--period", "2025", "--full").stdout
    row = next(line for line in screen.splitlines() if line.startswith("Global warming"))
    assert row.split()[2:] == ["1.2", "2.25", "0.6*", "19.5", "23.5*"]
    assert "ILLUSTRATIVE" in screen


def test_a_gap_is_printed_as_a_gap_and_marks_every_page(works):
    glassworks(works, flows={"sand": flow("sand", "raw_material", 'no_transport = "Next door"')})
    row = next(
        line for line in works.run("life-cycle", "p", "--period", "2025").stdout.splitlines() if "warming" in line
    )
    assert row.split()[2:] == ["gap", "2.25", "gap", "19.5", "≥", "21.7"]
    assert [each.en for each in part_of(works).marks] == ["INCOMPLETE life-cycle assessment"]


@pytest.mark.parametrize("language", ["zh", "en"])
def test_the_report_prints_the_plants_own_plan_as_text(works, language):
    html = page(glassworks(works, study='improvement_plan = "<b>Burn less</b>"'), language)
    assert "&lt;b&gt;Burn less" in html
    assert "<b>Burn less" not in html


def test_with_no_plan_the_report_says_so_and_makes_none_up(works):
    assert "The plant has given no improvement plan." in page(glassworks(works, study=""))


def test_a_report_can_be_written_with_no_flow_and_no_reading(works):
    works.configure(
        '[points.made]\nkind = "amount"\nunit = "t"\nevery = "1mo"',
        '[products.p]\nstandard = "roof-tiles-draft/fired"\n[life_cycle.p]\noutput = "made"',
    )
    html = page(works)
    assert "This assessment is incomplete" in html
    assert "Impacts by stage, for 1 t (continued)" in html  # its seven stages do not fit across a page
    assert [each["high"] for each in part_of(works).data["impacts"].values()] == [None] * 3


def test_a_product_with_no_section_has_no_part_and_the_command_says_what_to_add(works):
    works.configure('[products.p]\nstandard = "roof-tiles-draft/fired"')
    assert part_of(works) is None
    assert "[life_cycle.p]" in works.run("life-cycle", "p", status=2).stderr
