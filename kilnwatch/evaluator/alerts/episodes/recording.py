"""Stores changes to alerts together with their notices."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.episodes import notice_text, transitions
from kilnwatch.evaluator.alerts.episodes.transitions import Change, News
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.model.alerts import Alert, AlertKind, Finding, Message, Observation, Silence, Topic
from kilnwatch.model.time import Millis
from kilnwatch.store import alerts, notices, silences
from kilnwatch.store.transaction import Transaction

log = logging.getLogger(__name__)

Plan = Callable[[Transaction], Iterable[Change]]


def record(ctx: JobContext, plan: Plan, also: Callable[[Transaction], None] | None = None) -> None:
    """Carries out a plan, in one transaction with `also`. Usually it is empty, and the write lock is left alone."""
    if also is None:
        with ctx.store.read() as tx:
            if next(iter(plan(tx)), None) is None:
                return
    with ctx.write() as tx:
        now = ctx.clock()
        current = silences.current(tx, now)
        sent = [_apply(tx, ctx.site, change, current, now) for change in list(plan(tx))]
        if also is not None:
            also(tx)
    for each in filter(None, sent):
        level = logging.INFO if each.good_news else logging.WARNING
        log.log(level, "%s: %s | %s", ctx.site.site.id, each.title, " | ".join(each.body.splitlines()[:4]))


def observe(ctx: JobContext, kinds: Collection[AlertKind], observations: Iterable[Observation]) -> None:
    """Records all that is watched of these kinds."""
    seen = [graded(ctx.site, each) if isinstance(each, Finding) else each for each in observations]

    def plan(tx: Transaction) -> Iterator[Change]:
        own = [alert for alert in alerts.unresolved(tx) if alert.finding.topic.kind in kinds]
        return transitions.observe(own, seen, ctx.clock())

    record(ctx, plan)


def graded(site: Site, finding: Finding) -> Finding:
    return replace(finding, severity=site.alerts.severity.get(finding.topic.kind, finding.severity))


def is_silenced(alert: Alert, current: Sequence[Silence], now: Millis) -> bool:
    return any(silence.covers(alert.finding, now) for silence in current)


def _apply(tx: Transaction, site: Site, change: Change, current: Sequence[Silence], now: Millis) -> Message | None:
    alert, own = change.alert, change.occurrences
    tells = change.news is News.RESOLVED or (change.news is not None and not is_silenced(alert, current, now))
    if tells and change.news is not News.ESCALATED:
        alert = replace(alert, announced=alert.announced or now, notified=now)
    alert = alerts.save(tx, alert)
    if own is not None:
        told = set(change.told if tells else ())
        alerts.set_occurrences(tx, alert.id, [replace(each, reported=each.reported or each in told) for each in own])
    if not tells:
        return None
    change = replace(change, alert=alert)
    message = notice_text.notice(site, change, now)
    for name in _recipients(tx, site, change):
        notices.add(tx, name, message, now, alert.id)
    return message


def _recipients(tx: Transaction, site: Site, change: Change) -> Iterator[str]:
    alert, finding = change.alert, change.alert.finding
    behind = set()
    if change.news is News.REMINDER:
        # A channel that is down needs no pile of reminders when it comes back.
        behind = {each.channel for each in notices.of_alert(tx, alert.id) if each.delivered is None}
    for name, channel in site.notify.items():
        wait = channel.escalate_after or 0
        reached = wait <= alert.escalated and (change.news is not News.ESCALATED or wait > change.escalated_before)
        own_failure = finding.topic == Topic(AlertKind.CHANNEL, name)
        if reached and channel.takes(finding.severity, finding.topic.kind) and name not in behind and not own_failure:
            yield name
