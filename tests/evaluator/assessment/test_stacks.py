import pytest

from kilnwatch.config.lookups.products import emission_limits
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality
from kilnwatch.records import evidence
from kilnwatch.store import evidence_files
from kilnwatch.views.assessment_words import disclosures
from tests.evaluator.assessment.plant import LOW_E
from tests.support.workspace import point

DAY = "2025-03-01"
GAUGES = point("dust", "gauge", "mg/m3", 'every = "1h"') + point("flow", "gauge", "m3/h", 'every = "1h"')
OUTLET = """
[outlets.stack]
flow = "flow"
pollutants.particulates = { point = "dust", lab = "particulates", limit = 30 %s }
"""


def online(plant, hours, more="", start=DAY):
    plant.make(LOW_E, GAUGES, outlets=OUTLET % more).works.record("dust", hours, start=start)
    return plant


def exempt(plant, period, pollutant=None):
    return evidence.exempt_hours(plant.works.store, "stack", pollutant, plant.works.period(period), plant.paper())


def test_a_pollutant_that_no_outlet_lists_cannot_pass(plant):
    figure = online(plant, [3]).figure("tin")
    assert figure.verdict == "undecided" and "lists tin" in figure.judgement.reason.en


@pytest.mark.parametrize(("valid", "verdict"), [(18, "pass"), (17, "undecided"), (0, "undecided")])
def test_online_data_passes_from_the_capture_rate_up(plant, valid, verdict):
    assert online(plant, [3] * valid).verdict("particulates", DAY) == verdict


def test_a_full_quarter_does_not_make_up_for_a_thin_one(plant):
    online(plant, [3] * 24 * 8, start="2025-03-24")
    assert plant.verdict("particulates", "2025-03-24..2025-04-02") == "undecided"


def test_every_outlet_needs_its_own_evidence(plant):
    second = '[outlets.second.pollutants]\ntin = { lab = "fluoride" }'
    plant.make(LOW_E, second).run(fluoride=None)
    text = plant.works.file.read_text(encoding="utf-8").replace('["stack"]', '["stack", "second"]')
    plant.works.file.write_text(text, encoding="utf-8")
    tin = plant.works.json("assess", "p", "--period", "2025")["indicators"]["tin"]
    assert (tin["verdict"], tin["value"], tin["high"]) == ("undecided", 2, None) and "second" in tin["reason"]


def test_one_hour_fails_beside_a_test_report_that_passes(plant):
    figure = online(plant, [3, 12]).run().figure("particulates")
    assert (figure.verdict, figure.range.value, figure.stacks[0].lab_verdict) == ("fail", 12, "pass")


@pytest.mark.parametrize(("detection_limit", "verdict"), [(0, "pass"), (5, "pass"), (6, "undecided")])
def test_a_result_below_detection_passes_only_if_the_method_could_see_the_limit(plant, detection_limit, verdict):
    assert plant.make().run(tin=(detection_limit, Quality.BELOW_DETECTION)).verdict("tin") == verdict


def test_an_exemption_lifts_only_its_own_hours_and_they_are_listed(plant):
    online(plant, [40, 12, 3]).run()
    first = exempt(plant, f"{DAY}T00:00..{DAY}T01:00")
    assert plant.verdict("particulates") == "fail"
    exempt(plant, f"{DAY}T01:00..{DAY}T02:00", "particulates")
    figure = plant.figure("particulates")
    assert (figure.verdict, figure.range.value) == ("pass", 6)
    assert [hour.value for hour, _ in figure.stacks[0].exempted] == [40, 12]
    evidence_files.path_of(plant.works.site, first.file).unlink()
    assert plant.verdict("particulates") == "fail"
    assert "does not count" in disclosures(plant.works.site, plant.assess())[0].en


def test_typed_in_hours_count_and_are_disclosed(plant):
    found = online(plant, [3, (12, Quality.MANUAL)]).assess(DAY)
    assert found.verdict == "fail"
    assert [each.en[-19:] for each in disclosures(plant.works.site, found)] == ["typed-in samples: 1"]


def test_exempt_hours_do_not_count_as_captured(plant):
    exempt(online(plant, [40] * 23 + [3]), f"{DAY}T00:00..{DAY}T23:00")
    assert plant.verdict("particulates", DAY) == "undecided"


@pytest.mark.parametrize(("conforms", "verdict"), [(True, "pass"), (False, "fail")])
def test_a_doubtful_hour_waits_for_its_review(plant, conforms, verdict):
    online(plant, [3, 12]).run().mark_faulty("dust", f"{DAY}T01:00..{DAY}T02:00")
    assert plant.verdict("particulates") == "undecided"
    plant.review("stack", conforms=conforms)
    assert plant.verdict("particulates") == verdict


def test_a_review_does_not_cover_an_hour_that_got_worse_or_became_doubtful_later(plant):
    online(plant, []).run().works.record("dust", [12] * 10, step="1min", span="1min")
    plant.review("dust")
    plant.works.record("dust", [11], start=f"{DAY}T00:10", span="1min")
    assert plant.verdict("particulates") == "pass"
    plant.works.record("dust", [90], start=f"{DAY}T00:11", span="1min")
    assert plant.verdict("particulates") == "undecided"
    plant.review("dust")
    plant.works.record("dust", [12], start=f"{DAY}T05:00", span="1min")
    assert plant.verdict("particulates") == "undecided"


def test_a_removed_laboratory_result_waits_for_its_review(plant):
    plant.make().run().works.record("tin", [7])
    plant.mark_faulty("tin", DAY)
    assert plant.verdict("tin") == "undecided"
    plant.review("stack")
    assert plant.verdict("tin") == "pass"


@pytest.mark.parametrize(
    ("hours", "filed", "verdict"),
    [([30] * 24, True, "pass"), ([30] * 24, False, "undecided"), ([31], True, "fail"), ([30], True, "undecided")],
)
def test_the_permit_requirement_takes_both_data_and_documents(plant, hours, filed, verdict):
    online(plant, hours).file("emissions" if filed else "solid_waste")
    assert plant.outcome("emissions", DAY).verdict == verdict


def test_the_permit_covers_outlets_that_are_not_the_products(plant):
    plant.make(
        LOW_E, '[outlets.furnace.pollutants]\nnox = { lab = "nox", limit = 400 }', point("nox", "result", "mg/m3")
    )
    plant.run().works.record("nox", [401])
    assert plant.outcome("emissions").verdict == "fail"


@pytest.mark.parametrize(("cap", "verdict"), [(0.0009, "fail"), (1, "undecided")])
def test_a_yearly_cap_fails_on_measured_mass_and_does_not_pass_on_a_thin_year(plant, cap, verdict):
    online(plant, [10], f", yearly_cap = {cap}").run().file("emissions")
    plant.works.record("flow", [100_000])  # 1 kg in the hour
    assert plant.outcome("emissions").verdict == verdict


def test_a_products_limits_are_known_by_outlet_and_pollutant(plant):
    site = plant.make(LOW_E, '[outlets.other.pollutants]\ntin = { lab = "tin" }').works.site
    assert [emission_limits(site, outlet, "tin") for outlet in ("stack", "other")] == [{"p": 5}, {}]


def with_second_outlet(plant, pollutant):
    second = f'[outlets.second.pollutants]\n"{pollutant}" = {{ lab = "other" }}'
    plant.make(LOW_E, point("other", "result", "mg/m3"), second)
    text = plant.works.file.read_text(encoding="utf-8").replace('["stack"]', '["stack", "second"]')
    plant.works.configure(text[text.index("[points") :])
    return plant


@pytest.mark.parametrize("pollutant", ["dust", "PM", "particulate", "颗粒物", "烟尘"])
def test_a_pollutant_under_another_name_is_held_to_the_limit(plant, pollutant):
    with_second_outlet(plant, pollutant).run().works.record("other", [20])
    assert plant.verdict("particulates") == "fail"
    assert emission_limits(plant.works.site, "second", pollutant) == {"p": 10}


def test_a_misspelt_pollutant_is_refused(plant):
    with pytest.raises(InputError, match='Did you mean "fluoride"'):
        with_second_outlet(plant, "flouride")


def test_an_outlet_with_none_of_the_standards_pollutants_is_pointed_out(plant):
    assert "second lists none of" in with_second_outlet(plant, "pm10").works.run("check").stdout
