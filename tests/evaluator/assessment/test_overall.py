import pytest

from kilnwatch.evaluator.assessment.evidence_on_file import EvidenceOnFile
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.evidence import IncidentKind
from kilnwatch.records import evidence
from kilnwatch.store import evidence_files
from kilnwatch.views.assessment_words import disclosures
from tests.evaluator.assessment.plant import LOW_E, NOW, REGISTER

GLASS, TILE, BOARD = "jct-2643-2021/tempered", "roof-tiles-draft/steel", "gbt-32163.4-2015/envelope"


def incident(plant, day, kind="safety", major=True):
    return evidence.record_incident(plant.works.store, plant.works.at(day), IncidentKind(kind), major, plant.paper())


def test_a_recommendation_does_not_decide_the_verdict(plant):
    plant.make(LOW_E, REGISTER).run().file_all(but=["advanced_technology"]).file("advanced_technology", conforms=False)
    assert plant.assess().verdict == "pass"


@pytest.mark.parametrize(
    ("standard", "subject"),
    [(LOW_E, "tin"), (LOW_E, "no_banned_technology"), (TILE, "public_notice"), (TILE, "advanced_technology")],
)
def test_one_missing_document_withholds_the_pass(plant, standard, subject):
    found = plant.make(standard, REGISTER).run().file_all(but=[subject]).assess()
    assert found.verdict == "undecided" and [subject in each.en for each in found.missing] == [True]


def test_documents_do_not_pass_metering_without_a_register(plant):
    found = plant.make().run().file_all().assess()
    assert found.verdict == "undecided" and ["register is empty" in each.en for each in found.missing] == [True]


def test_certificates_must_cover_the_year_between_them(plant):
    plant.make().file("quality_system", "2022-06-01..2025-06-01")
    plant.file("quality_system", "2025-06-02..2028-06-01")
    assert "2025-06-01" in plant.outcome("quality_system").judgement.reason.en
    plant.file("quality_system", "2025-06-01")
    assert plant.outcome("quality_system").verdict == "pass"


@pytest.mark.parametrize("damage", [lambda path: path.unlink(), lambda path: path.write_bytes(b"edited")])
def test_a_document_whose_file_is_lost_or_altered_is_not_valid_until_it_is_filed_again(plant, damage):
    entry = plant.make().file("solid_waste")
    damage(evidence_files.path_of(plant.works.site, entry.file))
    outcome = plant.outcome("solid_waste")
    assert outcome.verdict == "undecided" and "missing or altered" in outcome.judgement.reason.en
    plant.file("solid_waste")
    assert plant.outcome("solid_waste").verdict == "pass"


def test_an_adverse_finding_does_not_vanish_with_its_file_and_its_withdrawal_is_disclosed(plant):
    plant.make().file("solid_waste")
    adverse = plant.file("solid_waste", "2025-05", conforms=False)
    assert plant.outcome("solid_waste").verdict == "fail"
    evidence_files.path_of(plant.works.site, adverse.file).unlink()
    assert plant.outcome("solid_waste").verdict == "undecided"
    evidence.withdraw(plant.works.store, adverse.id, plant.paper(note="another plant's"))
    assert plant.outcome("solid_waste").verdict == "pass"
    assert "withdrawn: another plant's" in disclosures(plant.works.site, plant.assess())[0].en


def test_a_document_does_not_follow_a_product_to_another_standard(plant):
    plant.make("automotive-glass-draft/tempered").file("sheet_fuel")
    assert plant.make(GLASS).verdict("sheet_fuel") == "undecided"


def test_a_document_is_lapsing_until_its_successor_is_on_file(plant):
    def lapsing():
        with open_history(plant.works.store, plant.works.at(NOW)) as history:
            return EvidenceOnFile(history).lapsing(plant.works.at("2026-04-01"))

    old = plant.make().file("quality_system", "2023-03-20..2026-03-20")
    assert lapsing() == [old]
    plant.file("quality_system", "2026-03-20..2029-03-20")
    assert lapsing() == []


@pytest.mark.parametrize(
    ("standard", "day", "kind", "major", "verdict"),
    [
        (LOW_E, "2023-03-01", "environment", True, "fail"),
        (LOW_E, "2023-02-28", "environment", True, "pass"),
        (LOW_E, "2026-02-28", "safety", True, "fail"),
        (LOW_E, "2025-05-01", "safety", False, "pass"),
        (GLASS, "2025-05-01", "quality", True, "pass"),
        (GLASS, "2023-03-01", "safety", True, "fail"),
        (TILE, "2023-03-01", "quality", True, "fail"),
        (TILE, "2025-05-01", "quality", False, "pass"),
        (BOARD, "2021-03-01", "safety", False, "fail"),
        (BOARD, "2021-02-28", "safety", True, "pass"),
    ],
)
def test_incidents_count_back_from_the_day_of_the_assessment(plant, standard, day, kind, major, verdict):
    plant.make(standard).file("incidents")
    incident(plant, day, kind, major)
    assert plant.outcome("incidents").verdict == verdict


def test_a_founding_date_cannot_hide_a_recorded_incident(plant):
    plant.make(GLASS, "[assessment]\nfounded = 2025-06-01").file("incidents")
    incident(plant, "2024-05-01")
    assert plant.outcome("incidents").verdict == "fail"


def test_an_incident_in_the_assessed_year_never_ages_out(plant):
    plant.make().file("incidents")
    incident(plant, "2021-05-01")
    assert plant.outcome("incidents", "2021").verdict == "fail"


@pytest.mark.parametrize(
    ("valid", "filed", "founded", "verdict"),
    [
        ("2025", NOW, "2000-01-01", "undecided"),
        ("2023-03-01..2026-03-01", NOW, "2000-01-01", "undecided"),
        ("2023-03-01..2026-03-02", NOW, "2000-01-01", "pass"),
        ("2023-03-01..2030-01-01", "2025-06-01", "2000-01-01", "undecided"),
        ("2024-06-01..2026-03-02", NOW, "2024-06-01", "pass"),
    ],
)
def test_an_empty_record_of_incidents_proves_nothing_without_a_statement(plant, valid, filed, founded, verdict):
    plant.make(LOW_E, f"[assessment]\nfounded = {founded}").file("incidents", valid, filed)
    assert plant.outcome("incidents").verdict == verdict


@pytest.mark.parametrize(("standard", "verdict"), [(LOW_E, "fail"), (GLASS, "pass")])
def test_a_young_low_e_company_may_have_had_no_incident_at_all(plant, standard, verdict):
    plant.make(standard, "[assessment]\nfounded = 2024-06-01").file("incidents")
    incident(plant, "2025-05-01", major=False)
    assert plant.outcome("incidents").verdict == verdict


@pytest.mark.parametrize(
    ("standard", "started", "period", "verdict"),
    [
        (LOW_E, "2025-07-01", "2025-07-01..2026-01-01", "pass"),
        (LOW_E, "2025-07-01", "2025-07-01..2025-12-01", "undecided"),
        (LOW_E, "2025-07-02", "2025-07-01..2026-01-01", "undecided"),
        (LOW_E, "2025-03-01", "2025-07-01..2026-01-01", "undecided"),
        (LOW_E, None, "2025-07-01..2026-01-01", "undecided"),
        (GLASS, "2025-07-01", "2025-07-01..2026-01-01", "undecided"),
    ],
)
def test_only_a_new_low_e_plant_passes_on_six_months(plant, standard, started, period, verdict):
    dates = f"[assessment]\nproduction_started = {started}" if started else ""
    found = plant.make(standard, REGISTER, dates).run(months=range(7, 13)).file_all().assess(period)
    assert (found.verdict, len(found.missing)) == (verdict, verdict != "pass")


def test_a_running_year_cannot_pass(plant):
    found = plant.make(LOW_E, REGISTER).run(2026, months=[1, 2]).file_all().assess("2026")
    assert (found.verdict, [each.en.partition(":")[0] for each in found.missing]) == ("undecided", ["Period"])


def test_a_verdict_on_simulated_readings_says_so_after_the_setting_is_removed(plant):
    plant.make(identity="simulated = true").run()
    assert "Overall: ? undecided" in (shown := plant.make().works.run("assess", "p", "--period", "2025").stdout)
    assert "SIMULATED" in shown and "on simulated data" in shown


def test_figures_from_elsewhere_carry_their_source_and_status(plant):
    power = '[points.power]\nkind = "amount"\nunit = "kWh"\nevery = "1mo"\ncarrier = "electricity"'
    parameters = "melt_capacity = 600, fuel_factor = 1.08, furnace_age_factor = 1.03"
    plant.make(LOW_E, power, parameters=parameters, other_energy='"power"')
    assert {(each.value, each.source.en, each.status) for each in plant.assess().sourced} == {
        (11.5, "GB 21340-2019", "second_hand"),
        (1.08, "GB 21340-2019", "unconfirmed"),
        (1.03, "the site file", "site"),
        (0.1229, "GB/T 2589-2020", "second_hand"),
    }
    shown = plant.works.run("check").stdout
    assert "11.5 kgce/case (GB 21340-2019; second-hand)" in shown and "1.08 (GB 21340-2019; unconfirmed)" in shown
