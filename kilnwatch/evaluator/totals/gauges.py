"""A gauge's mean, and the use that a flow or a power adds up to. Pure."""

from math import inf

import numpy as np

from kilnwatch.config.sections.points import Point
from kilnwatch.evaluator.totals import implausible, steps
from kilnwatch.evaluator.totals.steps import Steps
from kilnwatch.model import units
from kilnwatch.model.ranges import UNKNOWN, Range
from kilnwatch.model.readings import Series
from kilnwatch.model.rollups import VALID_MINUTES, HourFlag, Hours
from kilnwatch.model.time import HOUR, MINUTE, Period
from kilnwatch.model.totals import Cause, Gap, Total


def with_long_readings(hours: Hours, long: Series) -> Hours:
    """Fills the hours that lack minutes from readings that stand for more than an hour, the shortest first."""
    for index in np.argsort(long.span, kind="stable"):
        start, value = long.time[index], long.value[index]
        inside = slice(*np.searchsorted(hours.hour, (start, start + long.span[index] - HOUR + 1)))
        lacking = hours.minutes[inside] + hours.stopped[inside] < VALID_MINUTES
        hours.minutes[inside][lacking], hours.stopped[inside][lacking] = 60, 0
        for column in (hours.mean, hours.minimum, hours.maximum, hours.lowest_mean, hours.highest_mean):
            column[inside][lacking] = value
    return hours


def rate_steps(settings: Point, hours: Hours, period: Period) -> Steps:
    hourly = units.conversion(settings.unit, f"({settings.quantity_unit})/h")
    rate = (settings.max_per_hour or inf) * hourly
    start, end = np.maximum(hours.hour, period.start), np.minimum(hours.hour + HOUR, period.end)
    rows = steps.exact(start, end, np.nan_to_num(hours.mean) * hourly * hours.minutes / 60)
    lacking = np.maximum((end - start) // MINUTE - hours.minutes - hours.stopped, 0)
    rows["high"][lacking > 0] += rate * lacking[lacking > 0] / 60
    rows["high"][hours.has(HourFlag.OVER_RANGE | HourFlag.UNCERTAIN)] = inf
    rows["known"] = 1 - lacking * MINUTE / (end - start)
    rows["cause"][rows["high"] > rows["low"]] = Cause.NO_READINGS
    implausible.doubt_rates(rows, hours, settings.max_per_hour or inf, hourly)
    return Steps(rows[hours.minutes + hours.stopped > 0], rate)


def mean_total(point: str, unit: str, hours: Hours, period: Period) -> Total:
    minutes, stopped = int(hours.minutes.sum()), int(hours.stopped.sum())
    coverage = min((minutes + stopped) / max(period.length // MINUTE, 1), 1)
    gaps = () if coverage == 1 else (Gap(point, period, Cause.NO_READINGS, inf),)
    if not minutes:
        return Total(UNKNOWN, unit, coverage, gaps)
    mean = float(f"{np.nansum(hours.mean * hours.minutes) / minutes:.15g}")
    if coverage == 1:
        return Total(Range.exactly(mean), unit, 1)
    least = mean * minutes / (period.length // MINUTE - stopped) if np.nanmin(hours.minimum) >= 0 else -inf
    return Total(Range(mean, least, inf), unit, coverage, gaps)
