"""What is told later: reminders, escalations, and one summary of all that had no notice of its own."""

from collections.abc import Iterator
from dataclasses import replace

from kilnwatch.evaluator.alerts.episodes import notice_text, transitions
from kilnwatch.evaluator.alerts.episodes.recording import graded, is_silenced, record
from kilnwatch.evaluator.alerts.episodes.transitions import Change, News
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.model.alerts import Alert, AlertKind, Finding, Topic
from kilnwatch.model.text import NOTHING
from kilnwatch.store import alerts, silences
from kilnwatch.store.transaction import Transaction


def follow_up(ctx: JobContext) -> None:
    """Sends reminders, escalations, and the first notice of an alert that has outlasted its silence."""
    site = ctx.site

    def plan(tx: Transaction) -> Iterator[Change]:
        now = ctx.clock()
        current = silences.current(tx, now)
        for alert in alerts.unresolved(tx):
            severity, kind = alert.finding.severity, alert.finding.topic.kind
            waits = [each.escalate_after or 0 for each in site.notify.values() if each.takes(severity, kind)]
            change = transitions.follow_up(alert, now, getattr(site.alerts.remind, severity), waits)
            if change is None or is_silenced(alert, current, now):
                continue
            if change.news is News.RAISED:
                own = tuple(alerts.occurrences_of(tx, alert.id))
                change = replace(change, occurrences=own, told=tuple(each for each in own if not each.reported))
            yield change

    record(ctx, plan)


def summarise(ctx: JobContext) -> None:
    """One notice for all that had none of its own: old history, and what came and went during a silence."""
    covered: list[int] = []

    def plan(tx: Transaction) -> Iterator[Change]:
        now = ctx.clock()
        current = silences.current(tx, now)
        due = [
            (alert, own)
            for alert, own in alerts.unreported(tx)
            if not is_silenced(alert, current, now) and transitions.follow_up(alert, now, 0, ()) is None
        ]
        covered[:] = [alert.id for alert, _ in due]
        if due:
            severity = max((alert.finding.severity for alert, _ in due), key=lambda each: each.rank)
            since = min(own[0].time for _, own in due)
            detail = notice_text.summary(due, ctx.site.calendar)
            finding = graded(ctx.site, Finding(Topic(AlertKind.SUMMARY, ""), severity, NOTHING, detail, since))
            if not is_silenced(summary := Alert(finding, now, until=now), current, now):
                yield Change(summary, News.RAISED)
                return
        covered.clear()

    with ctx.store.read() as tx:
        if next(plan(tx), None) is None:
            return
    record(ctx, plan, lambda tx: alerts.mark_reported(tx, covered))
