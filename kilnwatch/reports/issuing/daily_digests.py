"""A digest of each point's readings on each day, so that a change can be traced to both."""

import csv
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from io import StringIO

import numpy as np

from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.readings import Kind, Series
from kilnwatch.model.time import ALL_TIME, LONGEST_SPAN, Calendar, Millis, Period
from kilnwatch.store import readings, rollups
from kilnwatch.store.transaction import Transaction

_READING = np.dtype([("time", "<i8"), ("span", "<i8"), ("value", "<f8"), ("quality", "<i8")])
_COLUMNS = ("point", "day", "readings", "first", "last", "lowest", "highest", "sum", "sha256")
_READINGS_AT_ONCE = 500_000

Spans = Mapping[str, Sequence[Period]]  # for each point, the times of the readings that are digested


@dataclass(frozen=True, slots=True, order=True)
class Day:
    point: str
    day: str
    readings: int
    digest: str
    figures: tuple[float, ...] = ()  # of the readings that count: the first, last, lowest, highest and their sum
    origins: tuple[tuple[int, int], ...] = ()  # each origin, with its number of readings
    until: Millis = 0  # just after its last reading


def reach(history: History, point: str, period: Period) -> Period:
    """The period up to now, widened to the readings outside it that its total rests on."""
    whole, start, end = history.calendar.whole_hours(period), period.start, period.end
    if history.site.points[point].kind is Kind.COUNTER:
        before = rollups.kept_beside(history.tx, point, whole.start, "before", 1).time
        after = rollups.kept_beside(history.tx, point, whole.end, "after", 1).time
        start = int(before[-1]) if len(before) else whole.start
        end = int(after[0]) + 1 if len(after) else whole.end + 1
    else:
        earlier = rollups.kept(history.tx, point, Period(start - LONGEST_SPAN, start))
        start = int(earlier.time[earlier.time + earlier.span > start].min(initial=start))
    return Period(min(start, history.now), min(end, history.now + 1))


def digest_days(tx: Transaction, spans: Spans) -> list[Day]:
    """From the readings themselves, as corrected, and not from roll-ups. A day without any has no entry."""
    found: list[Day] = []
    for run in _whole_days(tx.calendar, {span for each in spans.values() for span in each}):
        days, at_once = list(tx.calendar.split(run, "day")), 1
        while days:
            batch, days = days[:at_once], days[at_once:]
            edges = [*(day.start for day in batch), batch[-1].end]
            names = [tx.calendar.day(day.start) for day in batch]
            part = Period(edges[0], edges[-1])
            series = readings.current(tx, [name for name in spans if any(map(part.overlap, spans[name]))], part)
            for point, each in series.items():
                inside = [(each.time >= span.start) & (each.time < span.end) for span in spans[point]]
                found += _days(point, each[np.any(inside, axis=0)], edges, names)
            count = sum(map(len, series.values()))
            at_once = max(1, min(at_once * _READINGS_AT_ONCE // max(count, 1), 2 * at_once, 31))
    return sorted(found)


def up_to_last_reading(spans: Spans, days: list[Day], now: Millis) -> Spans:
    """What arrives after the last reading of a running period was not used, and so changes nothing."""
    last = {each.point: each.until for each in days}
    return {
        point: [Period(s.start, max(last.get(point, 0), s.start)) if s.end > now else s for s in own]
        for point, own in spans.items()
    }


def _whole_days(calendar: Calendar, spans: set[Period]) -> list[Period]:
    days = [Period(calendar.around(s.start, "day").start, calendar.around(s.end - 1, "day").end) for s in spans]
    return ALL_TIME.without(ALL_TIME.without(days))


def _days(point: str, series: Series, edges: list[int], names: list[str]) -> Iterator[Day]:
    packed = np.empty(len(series), _READING)
    packed["time"], packed["span"], packed["quality"] = series.time, series.span, series.quality
    packed["value"] = np.where(np.isnan(series.value), np.inf, series.value + 0.0)  # NaN and 0 have several forms
    counted, cuts = series.counted(), np.searchsorted(series.time, edges).tolist()
    for name, first, last in zip(names, cuts, cuts[1:], strict=False):
        if first < last:
            values = series.value[first:last][counted[first:last]].tolist()
            figures = (values[0], values[-1], min(values), max(values), sum(values)) if values else ()
            origins = Counter(series.origin[first:last].tolist())
            digest = sha256(packed[first:last].tobytes()).hexdigest()
            until = int(series.time[last - 1]) + 1
            yield Day(point, name, last - first, digest, figures, tuple(origins.items()), until)


def write_days(days: list[Day], kinds: Mapping[str, Kind]) -> bytes:
    file = StringIO()
    writer = csv.writer(file)
    writer.writerow(_COLUMNS)
    for each in days:
        figures = [f"{figure:.15g}" for figure in each.figures[: 5 if kinds[each.point] is Kind.AMOUNT else 4]]
        writer.writerow([each.point, each.day, each.readings, *figures, *[""] * (5 - len(figures)), each.digest])
    return file.getvalue().encode("utf-8-sig")  # Excel needs the mark to read Chinese ids


def read_days(data: bytes) -> list[Day]:
    rows = csv.DictReader(StringIO(data.decode("utf-8-sig")))
    return [Day(row["point"], row["day"], int(row["readings"]), row["sha256"]) for row in rows]
