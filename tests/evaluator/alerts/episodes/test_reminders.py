"""Reminders, escalation, routing and silences."""

import pytest

from kilnwatch.evaluator.alerts.delivery.messages import compose
from kilnwatch.model.alerts import AlertKind, Severity
from kilnwatch.model.readings import Quality
from kilnwatch.model.text import Text
from kilnwatch.model.time import HOUR, Period
from kilnwatch.records.alerts import add_silence, lift_silence
from tests.evaluator.alerts.watch import stack, titles
from tests.support.notice_servers import channel

OVER = "Hour over the limit: coating, particulates"
BOSS = channel("boss", 9, 'escalate_after = "30min"')


def silence(watch, target="coating", kind=None):
    return add_silence(watch.works.store, Period(watch.now, watch.now + HOUR), target, kind, "Li", "work", watch.now)


def test_reminders_go_on_until_someone_acknowledges(watch):
    watch.configure(stack())
    watch.hours([17])
    watch.go()
    assert watch.go(by="119min") == []
    assert "Nobody has acknowledged it in 2 h." in watch.go(by="1min")[0]
    assert titles(watch.go(by="2h")) == [f"[Critical, Reminder] {OVER}"]
    watch.acknowledge()
    assert watch.go(by="2h") == []


def test_a_channel_that_is_down_gathers_no_reminders(watch):
    watch.configure(stack(), channel("down", 9))
    watch.hours([17])
    for _ in range(3):
        assert len(watch.go(by="2h")) == 1
    assert len(watch.notices("down")) == 1


def test_an_unacknowledged_alert_escalates_once_and_its_end_follows(watch):
    watch.configure(stack(), BOSS, channel("owner", 9, 'escalate_after = "1h"'))
    watch.hours([17])
    watch.go()
    watch.go(by="29min")
    assert watch.notices("boss") == []
    assert watch.go(by="1min") == watch.notices("owner") == []
    watch.go(by="30min")
    assert titles(watch.notices("boss")) == titles(watch.notices("owner")) == [f"[Critical, Escalated] {OVER}"]
    watch.hours([5], "2025-03-01T09:00")
    watch.go()
    assert titles(watch.notices("boss")) == [f"[Resolved] {OVER}"]


def test_an_acknowledged_alert_does_not_escalate(watch):
    watch.configure(stack(), BOSS)
    watch.hours([17])
    watch.go()
    watch.acknowledge()
    watch.go(by="1h")
    assert watch.notices("boss") == []


def test_channels_take_their_severities_and_kinds(watch):
    watch.configure(stack(), channel("grave", 9, 'severity = "critical"'), channel("lab", 9, 'kinds = ["doubtful"]'))
    watch.hours([17, (3, Quality.OVER_RANGE)])
    assert len(watch.go()) == 2
    assert titles(watch.notices("grave")) == [f"[Critical] {OVER}"]
    assert titles(watch.notices("lab")) == ["[Warning] Doubtful hour: coating, particulates"]


def test_a_site_can_give_a_kind_another_severity(watch):
    watch.configure(stack(), '[alerts]\nseverity = { exceedance = "info" }')
    watch.hours([17])
    assert titles(watch.go()) == [f"[Info] {OVER}"]


@pytest.mark.both_databases
@pytest.mark.parametrize("target", ["coating", "dust", None])
def test_a_silence_holds_the_notice_back_until_it_ends(watch, target):
    watch.configure(stack())
    silence(watch, target)
    watch.hours([17, 18])
    assert watch.go() == watch.go(by="59min") == []
    assert watch.entries()[0].silenced
    (notice,) = watch.go(by="1min")
    assert "08:00: 17" in notice
    assert "09:00: 18" in notice
    assert watch.go() == []


def test_an_exceedance_that_came_and_went_in_a_silence_is_summarised_after_it(watch):
    watch.configure(stack())
    made = silence(watch)
    watch.hours([17.3, 5])
    assert watch.go() == []
    lift_silence(watch.works.store, made.id, "Li", watch.now)
    assert "17.3" in watch.go()[0]


def test_a_silence_of_one_kind_leaves_the_others(watch):
    watch.configure(stack())
    silence(watch, kind=AlertKind.DOUBTFUL)
    watch.hours([17, (3, Quality.OVER_RANGE)])
    assert titles(watch.go()) == [f"[Critical] {OVER}"]


def test_a_notice_is_plain_text_under_the_sites_name(watch):
    site = watch.configure(BOSS, identity='language = "en"\nsimulated = true')
    message = compose(site, Text.same("Monthly\nreport"), [Text.same("Ready\x1b[0m")], Severity.INFO)
    assert message.title == "Monthly report"
    assert message.body == "Ready [0m\nTest Works\nSimulated data: this describes no real plant."
    assert watch.notices("boss") == []
