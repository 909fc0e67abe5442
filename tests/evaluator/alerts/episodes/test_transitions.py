"""The pure transitions."""

from dataclasses import replace
from itertools import groupby

from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.evaluator.alerts.episodes.transitions import News, Record, observe, reconcile
from kilnwatch.model.alerts import Alert, AlertKind, Finding, Good, Occurrence, Severity, Topic, Unknown
from kilnwatch.model.text import NOTHING

TOPIC = Topic(AlertKind.DISK, "")
FINDING = Finding(TOPIC, Severity.WARNING, NOTHING, NOTHING, since=1)
OPEN = Alert(FINDING, raised=1, id=1, announced=1, notified=1)


def news(unresolved, *seen):
    return [(each.news, each.alert.state.value) for each in observe(unresolved, seen, now=9)]


def test_a_condition_that_goes_on_changes_nothing():
    assert news([OPEN], replace(FINDING, since=5)) == []


def test_only_good_data_resolve_a_condition():
    assert news([OPEN], Unknown(TOPIC)) == []
    assert news([OPEN], Good(TOPIC, NOTHING)) == [(News.RESOLVED, "resolved")]


def test_a_condition_that_grows_graver_is_a_new_alert():
    graver = replace(FINDING, severity=Severity.CRITICAL)
    assert news([OPEN], graver) == [(None, "resolved"), (News.RAISED, "firing")]
    assert news([replace(OPEN, finding=graver)], FINDING) == []


def test_nobody_hears_the_end_of_an_alert_that_they_never_heard_of():
    assert news([replace(OPEN, announced=None)], Good(TOPIC, NOTHING)) == [(None, "resolved")]


@given(st.lists(st.lists(st.tuples(st.integers(0, 11), st.sampled_from("xo-")), max_size=5), max_size=8))
def test_episodes_follow_from_the_hours_in_any_order_and_each_hour_is_told(arrivals):
    hours, stored, told = {}, {}, set()
    for batch in arrivals:
        hours |= dict(batch)
        known = sorted(each for each in hours.items() if each[1] != "-")
        bad, good = ([hour for hour, sign in known if sign == wanted] for wanted in "xo")
        record = Record([Occurrence(hour, NOTHING) for hour in bad], good)
        for change in list(reconcile(FINDING, record, list(stored.values()), NOTHING, now=99, recent=0)):
            alert = replace(change.alert, id=change.alert.id or len(stored) + 1, announced=1)
            own = [replace(each, reported=each.reported or each in change.told) for each in change.occurrences]
            stored[alert.id] = alert, own
            told |= {each.time for each in change.told}
        runs = [[hour for hour, _ in run] for sign, run in groupby(known, lambda each: each[1]) if sign == "x"]
        assert sorted([each.time for each in own] for _, own in stored.values() if own) == runs
        assert sum(alert.until is None for alert, _ in stored.values()) == (bool(known) and known[-1][1] == "x")
        assert told >= set(bad)
        assert list(reconcile(FINDING, record, list(stored.values()), NOTHING, now=99, recent=0)) == []
