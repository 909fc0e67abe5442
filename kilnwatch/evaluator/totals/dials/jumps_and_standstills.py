"""A dial's steps of use, with doubt cast on the rises and standstills that deserve it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

import numpy as np

from kilnwatch.evaluator.rollups.dial_turning_points import SMALL_FALL
from kilnwatch.evaluator.totals import steps
from kilnwatch.evaluator.totals.dials.resets_and_rollovers import ABRUPT, PLAUSIBLE, WILD, Falls
from kilnwatch.evaluator.totals.dials.usual_rate import UsualRate
from kilnwatch.evaluator.totals.steps import Steps, Table
from kilnwatch.model.readings import Floats, Ints
from kilnwatch.model.time import DAY, HOUR, Millis, Period
from kilnwatch.model.totals import Cause

_SLACK = 2  # times max_per_hour: a rise up to this is still believed, as clocks and the setting are both rough


@dataclass(frozen=True, slots=True)
class Dial:
    rollover: float | None = None
    max_per_hour: float | None = None
    max_flat: Millis | None = None


@dataclass(frozen=True, slots=True, order=True)
class MeterChange:
    time: Millis
    old_dial: float
    new_dial: float


@dataclass(frozen=True, slots=True)
class _Meter:
    """One meter's steps, with the dial at the start and the end of each."""

    rows: Table
    before: Floats
    after: Floats
    usual_rate: UsualRate


def dial_steps(time: Ints, value: Floats, dial: Dial, period: Period, changes: Sequence[MeterChange] = ()) -> Steps:
    """The steps for totalling `period`, from readings at rising times that reach well to each side of it."""
    rate = dial.max_per_hour or inf
    if UsualRate(time, value).overall_per_hour() > rate:
        rate = inf  # the dial usually turns faster than the setting allows, so the setting is wrong
    tables = [steps.table()]
    for times, values in _meters(time, value, changes):
        if len(times) > 1:
            meter = _with_leaps_doubted(_believed(times, values, dial, rate), rate)
            _doubt_full_turns(meter, dial.rollover, rate)
            _doubt_standstills(meter, dial.max_flat, rate)
            _hold_high_water(meter, period)
            tables.append(meter.rows)
    rows = np.concatenate(tables)
    hours = np.maximum(rows["end"] - rows["start"], HOUR) / HOUR
    return Steps(rows, max(rate, float((rows["low"] / hours).max(initial=0))))


def _meters(time: Ints, value: Floats, changes: Sequence[MeterChange]) -> Iterator[tuple[Ints, Floats]]:
    """Each meter's readings, from its recorded first to its recorded last."""
    latest = sorted({change.time: change for change in changes}.values())
    for fitted, removed in pairwise([None, *latest, None]):
        own = (time > (fitted.time if fitted else -inf)) & (time < (removed.time if removed else inf))
        times, values = time[own], value[own]
        if fitted:
            times, values = np.insert(times, 0, fitted.time), np.insert(values, 0, fitted.new_dial)
        if removed:
            times, values = np.append(times, removed.time), np.append(values, removed.old_dial)
        yield times, values


def _believed(time: Ints, value: Floats, dial: Dial, rate: float) -> _Meter:
    # A fall in the last digits of a float is no fall.
    value = value.copy()
    for index in np.flatnonzero((np.diff(value) < 0) & (np.diff(value) >= -1e-12 * np.abs(value[1:]))).tolist():
        value[index] = value[index + 1]
    usual_rate = UsualRate(time, value)
    falls = Falls(time, value, usual_rate, dial.rollover, rate)
    kept = np.flatnonzero(falls.believed)
    rows = steps.exact(time[kept[:-1]], time[kept[1:]], np.diff(value[kept]))
    for reading, account in falls.accounts.items():
        index = int(np.searchsorted(kept, reading)) - 1
        known = float(account.cause is Cause.NONE)
        rows[index] = steps.step(rows["start"][index], rows["end"][index], account.use, account.cause, known)
    return _Meter(rows, value[kept[:-1]], value[kept[1:]], usual_rate)


def _doubt(rows: Table, which: slice, cause: Cause, rate: float, most: float = inf) -> None:
    """Makes steps unknown: each may hold anything up to `most`, as far as the rate allows."""
    part = rows[which]
    part["value"], part["low"], part["known"], part["cause"] = 0, 0, 0, cause
    part["high"] = np.minimum(rate * (part["end"] - part["start"]) / HOUR, most)


def _with_leaps_doubted(meter: _Meter, rate: float) -> _Meter:
    rows = meter.rows
    apart = np.ones(len(rows), dtype=np.bool_)
    rise = meter.after - meter.before

    def times_usual(index: int) -> float:
        usual = meter.usual_rate.usual(rows["start"][index], rows["end"][index])
        return 0 if usual is None else float(rise[index] / usual)

    allowed = rate * np.maximum(rows["end"] - rows["start"], HOUR) / HOUR
    for index in np.flatnonzero(rise > _SLACK * allowed).tolist():
        if rise[index] > ABRUPT * allowed[index]:
            _doubt(rows, slice(index, index + 1), Cause.RESET, rate)  # another meter, with a higher dial
        else:
            _doubt(rows, slice(index, index + 1), Cause.TOO_FAST, inf, rise[index])

    for fall, next_fall in pairwise([-1, *np.flatnonzero(rise < 0).tolist(), len(rows)]):
        rising = fall + 1 + np.flatnonzero(rise[fall + 1 : next_fall] > 0)
        if not len(rising):
            continue
        first, last = int(rising[0]), int(rising[-1])
        suspects = {first: slice(fall + 1 if meter.before[first] == 0 else first, first + 1)}
        suspects[last] = slice(suspects.get(last, slice(last, 0)).start, next_fall)
        if fall >= 0:
            # A leap back to the level before a reset suggests that it was none.
            level = meter.before[fall]
            back = rising[(meter.before[rising] < (1 - SMALL_FALL) * level) & (meter.after[rising] >= level)]
            suspects = {index: slice(index, index + 1) for index in back.tolist()} | suspects
        for index, which in [(index, which) for index, which in suspects.items() if times_usual(index) >= WILD]:
            # The zeros before such a leap, or the repeats after it, confirm nothing: they join its step.
            apart[which], apart[index] = False, True
            rows["start"][index], rows["end"][index] = rows["start"][which][0], rows["end"][which][-1]
            _doubt(rows, slice(index, index + 1), Cause.UNCONFIRMED, rate, rise[index])
    return _Meter(rows.compress(apart), meter.before[apart], meter.after[apart], meter.usual_rate)


def _doubt_full_turns(meter: _Meter, rollover: float | None, rate: float) -> None:
    if rollover is None:
        return
    rows = meter.rows
    length = rows["end"] - rows["start"]
    # Only a step far longer than the dial's fastest ordinary one is worth a closer look.
    fastest = float((rows["low"] / np.maximum(length, HOUR)).max(initial=0)) * HOUR
    reach = (rate if rate < inf else PLAUSIBLE * fastest) * length / HOUR
    for index in np.flatnonzero((rows["cause"] == Cause.NONE) & (rows["high"] + rollover <= reach)).tolist():
        row = rows[index]
        most = reach[index] if rate < inf else PLAUSIBLE * (meter.usual_rate.usual(row["start"], row["end"]) or 0)
        if (turns := (most - row["high"]) // rollover) > 0:
            row["high"], row["known"], row["cause"] = row["high"] + turns * rollover, 0, Cause.RIGHT_ROUND


def _doubt_standstills(meter: _Meter, max_flat: Millis | None, rate: float) -> None:
    if max_flat is None:
        return
    rows = meter.rows
    edges = np.flatnonzero(np.diff(meter.after == meter.before, prepend=False, append=False))
    for first, beyond in edges.reshape(-1, 2).tolist():
        if rows["end"][beyond - 1] - rows["start"][first] > max_flat:
            _doubt(rows, slice(first, beyond), Cause.STUCK, rate)


def _hold_high_water(meter: _Meter, period: Period) -> None:
    """After a small fall that lasts, the smaller account adds nothing until the dial is back at its old level.

    That applies to the period that the fall is in. In later ones, the rise between two good readings is exact,
    unless the dial leaps back.
    """
    rows = meter.rows
    for index in np.flatnonzero((rows["cause"] == Cause.FELL) & (meter.after < meter.before)).tolist():
        later = rows[index + 1 :]
        owed = np.maximum(meter.before[index] - meter.after[index] - (np.cumsum(later["low"]) - later["low"]), 0)
        withheld = np.minimum(owed, later["low"])
        if rows["end"][index] <= period.start and withheld.any():
            back = int(np.flatnonzero(withheld)[-1])
            leapt = withheld[back] > ABRUPT * (meter.usual_rate.usual(later["start"][back], later["end"][back]) or inf)
            if rows["end"][index] <= period.start - DAY:
                withheld[:] = 0
            if leapt:
                withheld[back] = later["low"][back]  # what it holds beyond the old level may be from before the period
        later["value"] -= withheld
        later["low"] -= withheld
        later["cause"][(withheld > 0) & (later["cause"] == Cause.NONE)] = Cause.FELL
