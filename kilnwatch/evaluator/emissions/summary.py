"""An outlet's emissions over a period, against its permit."""

from dataclasses import dataclass

import numpy as np

from kilnwatch.config.standards.pollutants import CONCENTRATION
from kilnwatch.evaluator.emissions.hours import DoubtfulHour, Exceedance, PollutantHours, finished, pollutant_hours
from kilnwatch.evaluator.emissions.mass import Mass, YearlyCap, emitted_mass, yearly_cap
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model import units
from kilnwatch.model.ranges import above
from kilnwatch.model.readings import Quality
from kilnwatch.model.rollups import HourFlag
from kilnwatch.model.time import Calendar, Millis, Period

VALID_HOURS_A_DAY = 20
VALID_DAYS_A_MONTH = 25
VALID_DAYS_IN_FEBRUARY = 23


@dataclass(frozen=True, slots=True)
class Mean:
    period: Period
    value: float | None  # None unless it has enough valid parts
    valid_parts: int  # hours of a day, or days of a month


@dataclass(frozen=True, slots=True)
class LabResult:
    time: Millis
    value: float  # mg/m³; below detection, the detection limit
    quality: Quality
    limit: float | None  # the permit's, on that day

    @property
    def exceeds(self) -> bool:
        return self.limit is not None and self.quality is not Quality.BELOW_DETECTION and above(self.value, self.limit)


@dataclass(frozen=True, slots=True)
class Online:
    hours: PollutantHours
    exceedances: list[Exceedance]
    doubtful: list[DoubtfulHour]
    days: list[Mean]
    months: list[Mean]
    mass: Mass

    @property
    def manual_hours(self) -> int:
        return int((self.hours.valid & (self.hours.flags & int(HourFlag.MANUAL) != 0)).sum())


@dataclass(frozen=True, slots=True)
class PollutantSummary:
    limit: float | None  # the permit's, at the end of the period
    online: Online | None
    lab: list[LabResult]
    cap: YearlyCap | None  # for the calendar year in which the period starts


def outlet_summary(history: History, outlet: str, period: Period) -> dict[str, PollutantSummary]:
    calendar = history.calendar
    return {
        pollutant: PollutantSummary(
            limit=entry.limit.at(period.end - 1, calendar) if entry.limit else None,
            online=_online(history, outlet, pollutant, period) if entry.point else None,
            lab=lab_results(history, outlet, pollutant, period),
            cap=yearly_cap(history, outlet, pollutant, calendar.around(period.start, "year")),
        )
        for pollutant, entry in history.site.outlets[outlet].pollutants.items()
    }


def lab_results(history: History, outlet: str, pollutant: str, period: Period) -> list[LabResult]:
    entry = history.site.outlets[outlet].pollutants[pollutant]
    if entry.lab is None:
        return []
    factor = units.conversion(history.site.points[entry.lab].unit, CONCENTRATION)
    return [
        LabResult(time, (value or 0) * factor, quality, entry.limit.at(time, history.calendar) if entry.limit else None)
        for _, time, value, quality, _ in history.results(entry.lab, period).readings(entry.lab)
    ]


def _online(history: History, outlet: str, pollutant: str, period: Period) -> Online:
    over = finished(history, period)
    hours = pollutant_hours(history, outlet, pollutant, over)
    days = _daily_means(hours, over, history.calendar)
    months = _monthly_means(days, over, history.calendar)
    mass = emitted_mass(history, outlet, pollutant, period)
    return Online(hours, hours.exceedances(hours.permit), hours.doubtful(hours.permit), days, months, mass)


def _daily_means(hours: PollutantHours, period: Period, calendar: Calendar) -> list[Mean]:
    means = []
    for day in calendar.split(period, "day"):
        values = hours.value[slice(*np.searchsorted(hours.hour, (day.start, day.end)))]
        values = values[~np.isnan(values)]
        means.append(Mean(day, float(values.mean()) if len(values) >= VALID_HOURS_A_DAY else None, len(values)))
    return means


def _monthly_means(days: list[Mean], period: Period, calendar: Calendar) -> list[Mean]:
    means = []
    for month in calendar.split(period, "month"):
        values = [day.value for day in days if day.period.start in month and day.value is not None]
        needed = VALID_DAYS_IN_FEBRUARY if calendar.local(month.start).month == 2 else VALID_DAYS_A_MONTH
        means.append(Mean(month, sum(values) / len(values) if len(values) >= needed else None, len(values)))
    return means
