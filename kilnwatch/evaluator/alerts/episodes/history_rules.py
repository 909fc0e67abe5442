"""Rules whose alerts follow from history, and so can be worked out again whenever it changes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from kilnwatch.evaluator.alerts.episodes import transitions
from kilnwatch.evaluator.alerts.episodes.recording import Plan, graded
from kilnwatch.evaluator.alerts.episodes.transitions import Change, Record
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.alerts import Finding
from kilnwatch.model.time import Grain, Millis
from kilnwatch.store import alerts
from kilnwatch.store.transaction import Transaction


@dataclass(frozen=True, slots=True)
class HistoryRule:
    heading: Finding  # what all of its alerts share; its detail says what ends one
    points: tuple[str, ...]
    read: Callable[[History, Millis], Record]  # from a time until now
    reach: Millis = 0  # how far back a new reading can change what earlier ones mean
    grain: Grain = "hour"  # it can be read only from the start of one
    live: bool = False  # it does not wait for the hour to end
    limited: bool = True  # it rests on a limit, so a changed site file can change all of its history


def judge(history: History, rule: HistoryRule, changed: Millis) -> Plan:
    """Applies the rule from `changed` on, going back to the start of any episode that this touches."""
    topic, start, since = rule.heading.topic, changed + 1, changed - rule.reach
    while since < start:
        start = history.calendar.around(since, rule.grain).start
        stored = alerts.of_topic(history.tx, topic, start)
        since = min((each.finding.since for each in stored), default=start)
    record = rule.read(history, start)
    if not record.occurrences and not stored:
        return lambda tx: ()  # as nearly always; the write lock is then not held to find that out again
    heading, now = graded(history.site, rule.heading), history.now

    def plan(tx: Transaction) -> Iterator[Change]:
        own = alerts.occurrences_of_topic(tx, topic, start)
        current = [(alert, own.get(alert.id, [])) for alert in alerts.of_topic(tx, topic, start)]
        return transitions.reconcile(heading, record, current, heading.detail, now, now - history.site.alerts.recent)

    return plan
