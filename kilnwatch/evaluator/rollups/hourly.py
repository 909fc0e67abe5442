"""Makes a point's hourly roll-ups from its readings. Pure: the same readings always give the same roll-ups."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from kilnwatch.config.sections.points import Point
from kilnwatch.evaluator.rollups.dial_turning_points import readable, turning_points
from kilnwatch.evaluator.rollups.gauge_hours import gauge_hours
from kilnwatch.model.corrections import Correction, CorrectionKind, corrected
from kilnwatch.model.readings import Ints, Kind, Quality, Series, states_quantity
from kilnwatch.model.rollups import HourFlag, Hours, Rollups
from kilnwatch.model.time import DAY, HOUR, Calendar, Period


def roll(
    point: Point,
    received: Series,
    run: Period,
    calendar: Calendar,
    corrections: Sequence[Correction] = (),
    simulated: Collection[int] = (),
) -> Rollups:
    """Every hour of `run`. For a gauge, `received` also holds the hour before, whose spans may reach into it."""
    series = corrected(received, corrections)
    rolled = _roll(point, series, run, calendar, corrections)
    hours = rolled.hours
    hours.samples[:] = np.bincount(
        (received.between(run.start, run.end).time - run.start) // HOUR, minlength=len(hours)
    )
    if simulated:
        own = series.between(run.start, run.end)
        hours.flags[(own.time[np.isin(own.origin, list(simulated))] - run.start) // HOUR] |= int(HourFlag.SIMULATED)
    for earlier, made in _earlier_states(received, corrections):
        then = _roll(point, earlier, run, calendar, made)
        before = then.hours
        differs = ~np.isnan(before.mean) & ((before.mean != hours.mean) | (before.minutes != hours.minutes))
        differs |= _detected(then, run) > _detected(rolled, run)
        hours.flags[differs] |= int(HourFlag.CORRECTED)
        hours.flags[:] |= before.flags & int(HourFlag.OVER_RANGE)
        np.fmin(hours.lowest_mean, before.lowest_mean, out=hours.lowest_mean)
        np.fmax(hours.highest_mean, before.highest_mean, out=hours.highest_mean)
    return rolled


def _detected(rolled: Rollups, run: Period) -> Ints:
    """How many of each hour's results found something. Calling one "not detected" changes no figure."""
    found = rolled.kept.time[rolled.kept.quality != Quality.BELOW_DETECTION]
    return np.bincount((found - run.start) // HOUR, minlength=len(rolled.hours))


def _earlier_states(received: Series, made: Sequence[Correction]) -> Iterator[tuple[Series, Sequence[Correction]]]:
    """The readings as they stood before each correction, so that no correction can make an exceedance vanish."""
    for index, correction in enumerate(made):
        if correction.origin is None:
            yield corrected(received, made[:index]), made[:index]
        elif (own := received.origin == correction.origin).any():
            # Origins are numbered in order, so those after this one were not there yet, or may not have been.
            yield corrected(received[received.origin < correction.origin], made[:index]), made[:index]
            yield corrected(received, made[:index]), made[:index]
            if correction.kind is CorrectionKind.WITHDRAW:
                yield corrected(received[own], ()), ()


def _roll(point: Point, series: Series, run: Period, calendar: Calendar, made: Sequence[Correction]) -> Rollups:
    series = with_spans(point, series, calendar)
    own = series.between(run.start, run.end)
    if point.kind is Kind.GAUGE:
        return Rollups(gauge_hours(series, run, made), own[(own.span > HOUR) & own.counted()])
    if point.kind is Kind.COUNTER:
        good = readable(own)
        kept = turning_points(good, (good.time - run.start) // HOUR)
    else:
        good = kept = own[states_quantity(own.value, own.quality) if point.kind is Kind.AMOUNT else own.counted()]
    return Rollups(_statistics(good, run), kept)


def with_spans(point: Point, series: Series, calendar: Calendar) -> Series:
    """Gives the point's `every` to readings that were stored before it had one."""
    bare = series.span == 0
    if point.every is None or not bare.any():
        return series
    span = series.span.copy()
    if point.every.length % DAY:
        span[bare] = point.every.length
    else:
        span[bare] = [point.span_at(time, calendar) for time in series.time[bare].tolist()]
    return replace(series, span=span).in_order()


def _statistics(series: Series, run: Period) -> Hours:
    hours = Hours.blank(np.arange(run.start, run.end, HOUR))
    hour = (series.time - run.start) // HOUR
    count = np.bincount(hour, minlength=len(hours))
    np.divide(np.bincount(hour, series.value, minlength=len(hours)), count, out=hours.mean, where=count > 0)
    np.fmin.at(hours.minimum, hour, series.value)
    np.fmax.at(hours.maximum, hour, series.value)
    hours.lowest_mean[:], hours.highest_mean[:] = hours.minimum, hours.maximum
    hours.flags[hour[series.quality == Quality.MANUAL]] |= int(HourFlag.MANUAL)
    hours.flags[hour[series.quality == Quality.OVER_RANGE]] |= int(HourFlag.OVER_RANGE)
    return hours
