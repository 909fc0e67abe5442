"""Alerts that come from a product's standard and from what is on file."""

from kilnwatch.evaluator.assessment.reviewed_hours import suspects_at
from kilnwatch.evaluator.totals.history import open_history
from kilnwatch.model.evidence import Claim, Evidence, EvidenceKind
from kilnwatch.model.readings import Quality
from kilnwatch.store import evidence
from tests.evaluator.alerts.watch import stack, titles
from tests.support.workspace import point

STANDARD = "cbmf-153-2021/online-low-e"
NO_LEDGER_ALERTS = '[alerts]\noverdue_after = "0s"\n'


def product(*inputs, outlets="[]"):
    return "\n".join(
        [f'[products.low_e]\nstandard = "{STANDARD}"\noutlets = {outlets}\n[products.low_e.inputs]', *inputs, ""]
    )


def file(watch, kind, period, **fields):
    with watch.works.store.write() as tx:
        evidence.add(tx, Evidence(kind=kind, period=watch.works.period(period), who="Li", entered=watch.now, **fields))


def test_an_hour_over_the_products_limit_alone_raises_an_alert(watch):
    watch.configure(stack("30"), product(outlets='["coating"]'))
    watch.hours([17.3])
    (notice,) = watch.go()
    assert "17.3 mg/m³, over the product low_e's limit of 10." in notice


def test_an_hour_over_both_limits_is_one_notice(watch):
    watch.configure(stack("30"), product(outlets='["coating"]'))
    watch.hours([35])
    (notice,) = watch.go()
    assert "over the permit's limit of 30 and the product low_e's limit of 10." in notice


def test_an_exemption_withdraws_its_hours(watch):
    watch.configure(stack())
    watch.hours([17])
    watch.go()
    file(watch, EvidenceKind.EXEMPTION, "2025-03-01T08:00..2025-03-01T09:00", outlet="coating")
    assert "Withdrawn" in watch.go()[0]


def review(watch, conforms):
    watch.configure(stack())
    watch.hours([(9, Quality.OVER_RANGE)])
    watch.go()
    with open_history(watch.works.store, watch.now) as history:
        seen = tuple(suspects_at(history, "dust", watch.works.period("2025-03-01")))
    file(watch, EvidenceKind.REVIEW, "2025-03-01", reviewed=seen, conforms=conforms)
    return titles(watch.go())


def test_a_review_that_clears_a_doubtful_hour_ends_its_alert(watch):
    assert review(watch, conforms=True) == ["[Resolved] Doubtful hour: coating, particulates"]


def test_a_review_that_confirms_a_doubtful_hour_makes_it_an_exceedance(watch):
    assert review(watch, conforms=False) == ["[Critical] Hour over the limit: coating, particulates"]


def water_line(watch):
    ledgers = [point("water", "amount", "m3", 'every = "1mo"'), point("glass", "amount", "case", 'every = "1mo"')]
    watch.configure(*ledgers, NO_LEDGER_ALERTS, product('water_intake = "water"', 'glass_output = "glass"'))

    def month(name, water):
        watch.works.record("water", [water], f"{name}-01T00:00")
        watch.works.record("glass", [1000], f"{name}-01T00:00")

    return month


def test_an_indicator_warns_near_its_limit_fails_over_it_and_recovers(watch):
    month = water_line(watch)
    month("2025-01", 97)
    assert "For 2025 so far it is 0.097 m³/case; the limit is ≤ 0.1. Its margin is only 3 %." in watch.go()[0]
    month("2025-02", 113)
    assert titles(watch.go()) == ["[Critical] Indicator failing: low_e, Water intake per unit"]
    month("2025-03", 30)
    assert len(watch.go("2025-04-02T00:00")) == 2
    assert watch.states() == ["resolved"] * 2


def test_a_ledger_that_closes_last_year_can_still_fail_it(watch):
    month = water_line(watch)
    for number in range(1, 13):
        month(f"2024-{number:02}", 101)
    assert "\nFor 2024 it fails: 0.101 m³/case misses the limit (≤ 0.1).\n" in watch.go()[0]


def test_a_failing_lab_indicator_is_reported_within_its_hour(watch):
    watch.configure(point("e", "result", "1"), product('emissivity = "e"'))
    watch.works.record("e", [0.16], "2025-03-01T12:05")
    assert "12:05: 0.16 misses the limit (≤ 0.15)" in watch.go(by="10min")[0]


def test_any_discharge_fires_at_once_and_ends_after_a_dry_day(watch):
    watch.configure(point("outfall", "counter", "m3"), product('wastewater_discharged = "outfall"'))
    watch.works.record("outfall", [70] * 37, "2025-02-28T00:00")
    assert watch.go() == []
    watch.works.record("outfall", [70.2, 70.5], "2025-03-01T12:01", "1min")
    assert "2025-03-01: 0.5 m³, where the standard allows none." in watch.go(by="5min")[0]
    watch.works.record("outfall", [71] * 40, "2025-03-01T13:00")
    watch.acknowledge()
    assert watch.go("2025-03-02T23:00") == []
    assert titles(watch.go("2025-03-03T01:00"))[0].startswith("[Resolved] Discharge")


def test_a_discharge_in_a_monthly_ledger_is_found_too(watch):
    ledger = point("outfall", "amount", "m3", 'every = "1mo"')
    watch.configure(ledger, NO_LEDGER_ALERTS, product('wastewater_discharged = "outfall"'))
    watch.works.record("outfall", [0], "2025-01-01T00:00")
    watch.works.record("outfall", [12], "2025-02-01T00:00")
    assert "2025-02: 12 m³" in watch.go()[0]


def test_a_certificate_warns_until_its_successor_is_on_file(watch):
    watch.configure(product())
    claims = (Claim("low_e", STANDARD, "quality_system"),)
    file(watch, EvidenceKind.CERTIFICATE, "2022-03-20T00:00..2025-03-20T00:00", claims=claims, title="ISO 9001")
    (notice,) = watch.go()
    assert "ISO 9001" in notice
    assert "valid only through 2025-03-19" in notice
    file(watch, EvidenceKind.CERTIFICATE, "2025-03-20T00:00..2028-03-20T00:00", claims=claims)
    assert "A later document is on file." in watch.go()[0]
