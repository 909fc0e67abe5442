"""Plain thresholds: followed live in the raw readings, and caught up from the hours that change."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.conditions import excursions
from kilnwatch.evaluator.alerts.conditions.excursions import Excursion, Sample
from kilnwatch.evaluator.alerts.conditions.names_and_ids import named, point_and_device, point_with_id
from kilnwatch.evaluator.alerts.episodes import recording
from kilnwatch.evaluator.alerts.episodes.recording import Plan
from kilnwatch.evaluator.alerts.episodes.transitions import Change
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.alerts import AlertKind, Finding, Topic
from kilnwatch.model.quantities import quantity
from kilnwatch.model.ranges import show
from kilnwatch.model.readings import Kind, Series
from kilnwatch.model.text import Text
from kilnwatch.model.time import DAY, HOUR, MINUTE, Millis, Period
from kilnwatch.store import alerts, new_readings, readings, rollups
from kilnwatch.store.transaction import Transaction

CATCH_UP = 31 * DAY
_AHEAD = 5 * MINUTE  # a reading dated further ahead waits for its hour, or it would hide those that follow it


def topic(name: str) -> Topic:
    return Topic(AlertKind.THRESHOLD, name)


class ThresholdJob:
    """The job that each commit wakes. It reads only what is newer than the last reading that it saw of each point."""

    def __init__(self, site: Site) -> None:
        self._names: dict[str, list[str]] = defaultdict(list)
        for name, threshold in site.alerts.thresholds.items():
            if site.points[threshold.point].kind is not Kind.COUNTER:
                self._names[threshold.point].append(name)
        self._revision: int | None = None
        self._seen: dict[str, Millis] = {}
        self._under_way: dict[str, Excursion | None] = {}

    def __call__(self, ctx: JobContext) -> None:
        site, now = ctx.site, ctx.clock()
        with ctx.store.read() as tx:
            revision = tx.revision()
            fresh = dict(self._fresh(tx, site, now)) if revision != self._revision else {}
            unresolved = {alert.finding.topic: alert for alert in alerts.unresolved(tx)} if fresh else {}
        under_way, found = {}, {}
        for point, series in fresh.items():
            for name in self._names[point]:
                before, alert = self._under_way.get(name), unresolved.get(topic(name))
                if alert and not (before and before.firing):
                    before = excursions.resumed(alert)
                ended, current = excursions.follow(site.alerts.thresholds[name], before, _samples(series))
                under_way[name] = current
                is_news = current and current.firing and (ended or alert is None or alert.historic)
                if fired := [*ended, *([current] if current and is_news else [])]:
                    found[name] = fired
        if found:
            recording.record(ctx, _plan(site, found, now))
        self._under_way |= under_way
        self._seen |= {point: int(series.time[-1]) for point, series in fresh.items()}
        self._revision = revision

    def _fresh(self, tx: Transaction, site: Site, now: Millis) -> Iterator[tuple[str, Series]]:
        hour = site.calendar.hour_of(now)
        if self._revision is None:
            longest = {
                point: max(site.alerts.thresholds[name].duration for name in names)
                for point, names in self._names.items()
            }
            starts = {point: hour - min(span, DAY) for point, span in longest.items()}
        else:
            starts = new_readings.since_revision(tx, self._names, self._revision, hour - HOUR)
        # A query costs every point's readings in its period, so a slow point must not lengthen the others'.
        by_minute: dict[int, dict[str, Millis]] = defaultdict(dict)
        for point, start in starts.items():
            seen = self._seen.get(point, 0)
            start = max(start, seen + 1) if seen <= now + _AHEAD else start
            by_minute[start // MINUTE][point] = start
        for group in by_minute.values():
            for point, series in readings.current(tx, group, Period(min(group.values()), now + _AHEAD)).items():
                if len(series := series.between(group[point], now + _AHEAD)):
                    yield point, series


def caught_up(history: History, changed: Mapping[str, Collection[Millis]]) -> Plan:
    """For late readings and downtime. `changed` gives each point's changed hours."""
    site, found = history.site, {}
    for name, threshold in site.alerts.thresholds.items():
        if hours := sorted(hour for hour in changed.get(threshold.point, ()) if hour >= history.now - CATCH_UP):
            found[name] = _replay(history, name, hours)
    return _plan(site, {name: each for name, each in found.items() if each}, history.now)


def _replay(history: History, name: str, changed: Sequence[Millis]) -> list[Excursion]:
    threshold, calendar = history.site.alerts.thresholds[name], history.calendar
    point = history.site.points[threshold.point]
    period = Period(calendar.hour_of(changed[0] - threshold.duration), calendar.hour_of(history.now) + HOUR)
    earlier = [
        each for each in alerts.of_topic(history.tx, topic(name), period.start) if each.finding.since <= period.start
    ]
    current = excursions.resumed(earlier[-1]) if earlier else None
    if point.kind is Kind.COUNTER:
        found, current = excursions.follow(threshold, current, _hourly_use(history, threshold.point, period))
    elif point.kind is not Kind.GAUGE or (point.every and point.every.longest > HOUR):
        found, current = excursions.follow(
            threshold, current, _samples(rollups.kept(history.tx, threshold.point, period))
        )
    else:
        found, hours = [], history.hours(threshold.point, period)
        near = {hour for each in changed for hour in range(calendar.hour_of(each - threshold.duration), each + 1, HOUR)}
        for hour, low, high in zip(hours.hour.tolist(), hours.minimum.tolist(), hours.maximum.tolist(), strict=True):
            # Raw readings are costly, and an hour's extremes show whether anything can have begun in it.
            if current or (hour in near and any(excursions.is_beyond(threshold, each) for each in (low, high))):
                raw = readings.current(history.tx, [threshold.point], Period(hour, hour + HOUR))[threshold.point]
                ended, current = excursions.follow(threshold, current, _samples(raw))
                found += ended
    return [*found, current] if current and current.firing else found


def _samples(series: Series) -> list[Sample]:
    """Where a logger sends means beside finer readings of the same time, only the finest."""
    good = series[series.counted()]
    inside = np.searchsorted(good.time, good.time + good.span) - np.searchsorted(good.time, good.time) > 1
    good = good[~(inside & (good.span > good.span.min(initial=DAY)))]
    return list(zip(good.time.tolist(), good.span.tolist(), good.value.tolist(), strict=True))


def _hourly_use(history: History, point: str, period: Period) -> list[Sample]:
    """A dial's use in each finished hour that its believed readings cover."""
    rows = history.steps(point, period).rows
    rows = rows[rows["high"] == rows["low"]]
    if not len(rows):
        return []
    edges = np.arange(period.start, history.calendar.hour_of(history.now) + 1, HOUR)
    times = np.column_stack((rows["start"], rows["end"])).ravel()

    def hourly(amounts: np.typing.NDArray[np.float64]) -> list[float]:
        reached = np.cumsum(amounts)
        shares: list[float] = np.diff(
            np.interp(edges, times, np.column_stack((reached - amounts, reached)).ravel())
        ).tolist()
        return shares

    covered = hourly((rows["end"] - rows["start"]).astype(np.float64))
    # The readings after an hour's end may not be rolled up yet, so its last minutes may be uncovered.
    return [
        (hour, HOUR, use * HOUR / length)
        for hour, use, length in zip(edges.tolist(), hourly(rows["value"]), covered, strict=False)
        if length >= 45 * MINUTE
    ]


def _plan(site: Site, found: Mapping[str, Sequence[Excursion]], now: Millis) -> Plan:
    def plan(tx: Transaction) -> Iterator[Change]:
        for name, own in found.items():
            stored = alerts.of_topic(tx, topic(name), own[0].since)
            yield from excursions.changes(own, stored, partial(_describe, site, name), now, now - site.alerts.recent)

    return plan


def _describe(site: Site, name: str, excursion: Excursion) -> tuple[Finding, Text]:
    """The finding, and the words for its end."""
    threshold = site.alerts.thresholds[name]
    point = site.points[threshold.point]
    unit = f"{point.unit}/h" if point.kind is Kind.COUNTER else point.unit
    is_high = threshold.above is not None and excursion.worst > threshold.above
    limit = (threshold.above if is_high else threshold.below) or 0

    edge, worst, back = (
        quantity(show(each, limit, digits=6), unit) for each in (limit, excursion.worst, excursion.back_at or 0)
    )
    side = Text("above", "高于") if is_high else Text("below", "低于")
    what, at = point_with_id(site, threshold.point), site.calendar.show(excursion.since)
    detail = Text(
        f"{what.en} went {side.en} {edge.en} at {at}, and reached {worst.en}.",
        f"{what.zh}自 {at} 起{side.zh}阈值 {edge.zh}，达到 {worst.zh}。",
    )
    outcome = Text(
        f"It is back at {back.en}, after reaching {worst.en}.",
        f"已回到 {back.zh}，期间曾达 {worst.zh}。",
    )
    outlets = [key for key, outlet in site.outlets.items() if threshold.point in outlet.points]
    about = (name, *point_and_device(site, [threshold.point]), *outlets)
    where = named(name, threshold.name)
    finding = Finding(
        topic(name), threshold.severity, where, detail, excursion.since, about, excursion.worst, limit, unit
    )
    return finding, outcome
