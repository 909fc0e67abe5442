"""Alerts with their notices and silences, listed and as JSON."""

from dataclasses import dataclass

from kilnwatch.config.site import Site
from kilnwatch.model.alerts import Alert, Notice, Occurrence, Silence, State
from kilnwatch.model.time import ALL_TIME, Millis, Period
from kilnwatch.records.alerts import find_alert
from kilnwatch.store import alerts, notices, silences
from kilnwatch.store.transaction import Transaction
from kilnwatch.views.common_json import Json, period_json


@dataclass(frozen=True, slots=True)
class AlertEntry:
    alert: Alert
    occurrences: list[Occurrence]
    notices: list[Notice]
    silenced: bool


@dataclass(frozen=True, slots=True)
class AlertListing:
    entries: list[AlertEntry]  # firing, then acknowledged, each gravest first; then resolved, the latest first
    omitted: int  # resolved alerts past the number asked for
    silences: list[Silence]  # in force, or still to come
    undelivered: list[Notice]


def alert_listing(
    tx: Transaction, now: Millis, period: Period = ALL_TIME, most_resolved: int | None = 50
) -> AlertListing:
    """Every open alert that touches the period, and the latest resolved ones."""
    unresolved = [alert for alert in alerts.unresolved(tx) if alert.finding.since < period.end]
    unresolved.sort(key=lambda each: (each.state is not State.FIRING, -each.finding.severity.rank, -each.id))
    resolved, current = alerts.resolved(tx, period, most_resolved), silences.current(tx, now)
    return AlertListing(
        [_entry(tx, alert, current, now) for alert in (*unresolved, *resolved)],
        alerts.count_resolved(tx, period) - len(resolved),
        current,
        notices.waiting(tx),
    )


def alert_entry(tx: Transaction, number: int, now: Millis) -> AlertEntry:
    return _entry(tx, find_alert(tx, number), silences.current(tx, now), now)


def _entry(tx: Transaction, alert: Alert, current: list[Silence], now: Millis) -> AlertEntry:
    silenced = alert.until is None and any(each.covers(alert.finding, now) for each in current)
    return AlertEntry(alert, alerts.occurrences_of(tx, alert.id), notices.of_alert(tx, alert.id), silenced)


def listing_json(listing: AlertListing, site: Site) -> Json:
    return {
        "alerts": [alert_json(each, site) for each in listing.entries],
        "omitted": listing.omitted,
        "silences": [silence_json(each, site) for each in listing.silences],
        "undelivered": len(listing.undelivered),
    }


def alert_json(entry: AlertEntry, site: Site) -> Json:
    alert, finding, language, iso = entry.alert, entry.alert.finding, site.language, site.calendar.iso
    signed = alert.acknowledgement
    return {
        "id": alert.id,
        "kind": finding.topic.kind.value,
        "subject": finding.topic.subject,
        "about": list(finding.about),
        "severity": finding.severity.value,
        "state": alert.state.value,
        "title": alert.title.say(language),
        "detail": finding.detail.say(language),
        "value": finding.value,
        "limit": finding.limit,
        "unit": finding.unit,
        "since": iso(finding.since),
        "raised": iso(alert.raised),
        "until": site.calendar.iso_or_none(alert.until),
        "outcome": alert.outcome.say(language) or None,
        "acknowledged": signed and {"time": iso(signed.time), "by": signed.who, "note": signed.note},
        "silenced": entry.silenced,
        "historic": alert.historic,
        "occurrences": [
            {"time": iso(each.time), "value": each.value, "limit": each.limit, "detail": each.detail.say(language)}
            for each in entry.occurrences
        ],
        "notices": [_notice_json(each, site) for each in entry.notices],
    }


def silence_json(silence: Silence, site: Site) -> Json:
    return {
        "id": silence.id,
        **period_json(silence.period, site.calendar),
        "target": silence.target,
        "kind": silence.kind and silence.kind.value,
        "by": silence.who,
        "reason": silence.reason,
    }


def _notice_json(notice: Notice, site: Site) -> Json:
    return {
        "channel": notice.channel,
        "title": notice.message.title,
        "queued": site.calendar.iso(notice.queued),
        "delivered": site.calendar.iso_or_none(notice.delivered),
        "attempts": notice.attempts,
        "error": notice.error.say(site.language) or None,
    }
