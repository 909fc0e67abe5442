"""Exceeded and doubtful hours, as episodes."""

import pytest

from kilnwatch.evaluator.alerts.episodes import recording
from kilnwatch.evaluator.rollups.refresh import refresh
from kilnwatch.model.corrections import Correction, CorrectionKind
from kilnwatch.model.readings import Quality
from kilnwatch.store import corrections, marks, notices
from tests.evaluator.alerts.watch import stack, titles
from tests.support.workspace import point

OVER = "Hour over the limit: coating, particulates"


@pytest.fixture(autouse=True)
def configured(watch):
    watch.configure(stack())


def test_a_notice_names_outlet_pollutant_hour_value_and_limit(watch):
    watch.hours([17.3])
    assert watch.go() == [
        f"[Critical] {OVER}\n"
        "coating, particulates\n"
        "The hour from 2025-03-01 08:00: 17.3 mg/m³, over the permit's limit of 10.\n"
        "Since 2025-03-01 08:00. Alert 1.\n"
        "Test Works"
    ]


def test_a_notice_is_in_the_sites_language(watch):
    watch.configure(stack(), identity='language = "zh"')
    watch.hours([17.3])
    (notice,) = watch.go()
    assert notice.startswith("【严重】小时均值超标：coating 颗粒物\n")
    assert "2025-03-01 08:00 起的小时均值 17.3 mg/m³，超过许可限值 10。" in notice


def test_an_hour_at_the_limit_raises_nothing(watch):
    watch.hours([10])
    assert watch.go() == watch.alerts() == []


def test_a_value_just_over_keeps_the_digits_that_show_it(watch):
    watch.hours([10.00004])
    assert "10.00004 mg/m³" in watch.go()[0]


def test_an_hour_is_judged_by_ending_with_no_further_reading(watch):
    watch.works.record("dust", [17.3] * 50, "2025-03-01T12:00", "1min")
    watch.go("2025-03-01T12:59")
    assert watch.alerts("exceedance") == []
    assert f"[Critical] {OVER}" in titles(watch.go("2025-03-01T13:00"))


def test_an_hour_that_a_report_rolled_up_is_still_judged(watch):
    watch.go()
    watch.hours([17.3])
    refresh(watch.works.store)
    assert len(watch.go()) == 1


@pytest.mark.both_databases
def test_fire_clear_fire_is_two_alerts_with_a_notice_each(watch):
    told = []
    for hour, mean in enumerate([17, 5, 18], start=12):
        watch.hours([mean], f"2025-03-01T{hour}:00")
        told += titles(watch.go(by="1h"))
    assert told == [f"[Critical] {OVER}", f"[Resolved] {OVER}", f"[Critical] {OVER}"]
    assert watch.states() == ["resolved", "firing"]


def test_fire_clear_fire_found_at_once_is_two_notices(watch):
    watch.hours([17, 5, 18])
    assert titles(watch.go()) == [f"[Critical] {OVER}"] * 2


@pytest.mark.parametrize("quality", [Quality.FAULT, Quality.MAINTENANCE, Quality.STOPPED, Quality.OVER_RANGE, None])
def test_an_alert_is_never_resolved_without_good_data(watch, quality):
    watch.hours([17, None if quality is None else (1, quality)])
    watch.go()
    assert not any("Resolved" in each for each in watch.go(by="30d"))
    assert watch.states("exceedance") == ["firing"]


def test_a_further_exceeded_hour_joins_the_alert_and_is_reported_even_if_acknowledged(watch):
    watch.hours([17.3])
    watch.go()
    watch.acknowledge()
    watch.hours([21.9], "2025-03-01T09:00")
    (notice,) = watch.go()
    assert "09:00: 21.9" in notice
    assert "17.3" not in notice
    assert watch.states() == ["acknowledged"]


def test_a_late_hour_between_good_ones_is_reported_and_already_resolved(watch):
    watch.hours([5, None, 5])
    watch.go()
    watch.hours([17.3], "2025-03-01T09:00")
    (notice,) = watch.go()
    assert "17.3" in notice
    assert "From 2025-03-01 09:00 to 2025-03-01 10:00" in notice


def test_late_minutes_that_move_a_reported_mean_are_reported(watch):
    watch.works.record("dust", [20] * 50, "2025-03-01T08:00", "1min")
    watch.go()
    watch.works.record("dust", [21], "2025-03-01T08:50")
    assert watch.go() == []
    watch.works.record("dust", [80] * 9, "2025-03-01T08:51", "1min")
    assert "29.02 mg/m³" in watch.go()[0]


def test_judging_again_or_restarting_repeats_nothing(watch):
    watch.hours([17, 5, 18])
    watch.go()
    before = watch.entries()
    watch.restart()
    assert watch.go() == []
    assert watch.entries() == before


def test_old_history_is_recorded_and_summarised_once(watch):
    watch.hours([5, 17, 18, 5, 33.3, 5, 12], "2024-06-01T00:00")
    (summary,) = watch.go()
    assert "4 from 2024-06-01 01:00 to 2024-06-01 06:00" in summary
    assert "coating" in summary
    assert "33.3" in summary
    assert watch.states("exceedance") == ["resolved", "resolved", "firing"]
    assert watch.go(by="10d") == []


def test_a_recent_hour_in_an_import_of_history_gets_its_own_notice(watch):
    watch.hours([17, 5] * 190 + [5] * 20 + [44.4], "2025-02-12T00:00")
    told = watch.go("2025-03-02T12:00")
    assert titles(told) == [f"[Critical] {OVER}", "[Critical] Summary of earlier events"]
    assert "44.4" in told[0]


def test_a_lower_limit_judges_history_again(watch):
    watch.hours([8, 5], "2024-06-01T00:00")
    assert watch.go() == []
    watch.configure(stack("7"))
    assert "8 mg/m³, over the permit's limit of 7" in watch.go()[0]


def test_a_dated_limit_leaves_earlier_hours_alone(watch):
    watch.hours([8, 8], "2025-02-28T23:00")
    watch.configure(stack("[{ value = 10 }, { from = 2025-03-01, value = 7 }]"))
    watch.go()
    assert [each.finding.since for each in watch.alerts()] == [watch.works.at("2025-03-01T00:00")]


def test_a_higher_limit_withdraws_the_alert_and_says_so(watch):
    watch.hours([17])
    watch.go()
    watch.configure(stack("30"))
    assert "Withdrawn" in watch.go()[0]


def test_an_outlet_that_leaves_the_site_file_is_closed_as_unwatched(watch):
    watch.hours([17])
    watch.go()
    watch.configure(point("dust", "gauge", "mg/m3"))
    assert watch.go() == []
    assert "no longer watched" in watch.alerts()[0].outcome.en


def test_a_correction_that_removes_an_exceedance_makes_the_hour_doubtful(watch):
    watch.hours([17])
    watch.go()
    period = watch.works.period("2025-03-01T08:00..2025-03-01T09:00")
    with watch.works.store.write() as tx:
        made = Correction(
            kind=CorrectionKind.MARK,
            period=period,
            who="Li",
            reason="fouled",
            made=0,
            point="dust",
            quality=Quality.FAULT,
        )
        corrections.add(tx, made)
    assert "a correction removed its exceedance" in watch.go()[1]
    assert watch.states("doubtful") == ["firing"]


def test_an_invalid_hour_over_the_limit_is_doubtful_until_its_other_minutes_come(watch):
    watch.works.record("dust", [17] * 44, "2025-03-01T08:00", "1min")
    assert titles(watch.go()) == ["[Warning] Doubtful hour: coating, particulates"]
    watch.works.record("dust", [17], "2025-03-01T08:44")
    assert titles(watch.go()) == [f"[Critical] {OVER}"]
    assert watch.states() == ["resolved", "firing"]


def test_an_hour_that_is_still_arriving_is_left_to_settle(watch):
    watch.go()
    for minute in (0, 20, 40):
        watch.works.record("dust", [17] * 20, f"2025-03-01T08:{minute:02}", "1min")
        watch.hourly(watch.ctx)
    watch.hourly(watch.ctx)
    assert titles(watch.notices()) == [f"[Critical] {OVER}"]


def test_an_alert_its_notice_and_its_marks_commit_together(watch, monkeypatch):
    watch.hours([17])
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(recording.notices, "add", lambda *_: 1 / 0)
        watch.go()
    with watch.works.store.read() as tx:
        assert marks.unjudged(tx, ["dust"])
        assert notices.waiting(tx) == watch.alerts() == []
    assert len(watch.go()) == 1


def test_a_lab_result_over_its_limit_fires_until_a_later_one_passes(watch):
    watch.configure(point("tin", "result", "ug/m3"), '[outlets.coating.pollutants]\ntin = { lab = "tin", limit = 5 }')
    watch.works.record("tin", [(9000, Quality.BELOW_DETECTION), 6200], "2025-03-01T11:05")
    assert "The lab result of 2025-03-01 12:05: 6.2 mg/m³, over" in watch.go(by="10min")[0]
    watch.works.record("tin", [5000], "2025-03-01T12:15")
    assert titles(watch.go(by="10min")) == ["[Resolved] Lab result over the limit: coating, tin"]


def test_the_running_hour_warns_as_soon_as_it_is_heading_over(watch):
    watch.works.record("dust", [4] * 20 + [40] * 3, "2025-03-01T12:00", "1min")
    (notice,) = watch.go("2025-03-01T12:23")
    assert "averages 8.7 after 23 valid minutes, and is heading for 19.1 mg/m³" in notice
    watch.works.record("dust", [4] * 10, "2025-03-01T12:23", "1min")
    assert titles(watch.go("2025-03-01T12:33")) == ["[Resolved] Hour heading over the limit: coating, particulates"]


def test_a_few_minutes_are_too_few_for_an_early_warning(watch):
    watch.works.record("dust", [40] * 9, "2025-03-01T12:00", "1min")
    assert watch.go("2025-03-01T12:09") == []
