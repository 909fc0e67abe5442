"""A stack's running hour that is heading over its limit."""

from collections.abc import Iterator
from dataclasses import replace
from math import isnan

from kilnwatch.evaluator.alerts.conditions.exceedances import UNIT, Stack, stacks
from kilnwatch.evaluator.emissions.hours import pollutant_hours
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.alerts import AlertKind, Good, Observation, Severity, Unknown
from kilnwatch.model.ranges import above, show
from kilnwatch.model.text import Text
from kilnwatch.model.time import HOUR, MINUTE, Period
from kilnwatch.store import readings

_LATELY = 5 * MINUTE
_CLEAR = 0.95  # of the limit


def running_hours(history: History) -> Iterator[Observation]:
    for stack in stacks(history.site):
        if stack.point and stack.limits:
            yield _running_hour(history, stack, stack.point)


def _running_hour(history: History, stack: Stack, point: str) -> Observation:
    topic, hour = stack.topic(AlertKind.EARLY_WARNING), history.calendar.hour_of(history.now)
    both = Period(hour - HOUR, hour + HOUR)
    hours = pollutant_hours(history, stack.outlet, stack.pollutant, both)
    limits = stack.strictest(hours.hour)
    so_far, minutes, limit = float(hours.partial[1]), int(hours.minutes[1]), float(limits[1])
    if minutes * MINUTE < history.site.alerts.early_warning_after or isnan(so_far) or isnan(limit) or hours.stopped[1]:
        return Unknown(topic)
    as_read = float(history.hours(point, both).mean[1])
    lately = readings.current(history.tx, [point], Period(history.now - _LATELY, history.now + MINUTE))[point]
    lately = lately[lately.counted()]
    # The rest of the hour is taken to go on as the last minutes did, with the hour's correction so far.
    level = float(lately.value.mean()) * so_far / as_read if len(lately) and as_read > 0 else so_far
    left = min((hour + HOUR - history.now) / MINUTE, 60 - minutes)
    heading = (so_far * minutes + level * left) / (minutes + left)
    if not above(heading, _CLEAR * limit):
        shown = f"{show(heading, limit, digits=3)} {UNIT}"
        return Good(topic, Text(f"The running hour is now heading for {shown}.", f"本小时均值预计已回落至 {shown}。"))
    over = stack.over(heading, hour, digits=3)
    if over is None or any(each.hour < hour for each in hours.exceedances(limits)):
        return Unknown(topic)  # after an exceeded hour, that hour's alert is the warning
    at, mean = history.calendar.show(hour), show(so_far, digits=3)
    detail = Text(
        f"The hour from {at} averages {mean} after {minutes} valid minutes, and is heading for ",
        f"{at} 起的小时已有 {minutes} 个有效分钟，均值 {mean}；按当前水平，全小时预计为 ",
    )
    finding = stack.finding(AlertKind.EARLY_WARNING, Severity.WARNING, detail + over[1], history.now)
    return replace(finding, value=heading, limit=over[0])
