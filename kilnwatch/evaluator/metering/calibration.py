"""When each instrument was in calibration."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from kilnwatch.config.sections.metering import Instrument
from kilnwatch.config.site import Site
from kilnwatch.model.ranges import Verdict
from kilnwatch.model.time import Calendar, Every, Millis, Period


@dataclass(frozen=True, slots=True)
class Calibration:
    id: str  # of the place or the monitor
    name: str
    is_monitor: bool
    instrument: Instrument
    last: Millis | None  # the latest calibration up to the period's end
    due: Millis | None  # when that one runs out
    lapses: tuple[Period, ...]  # time after a calibration had run out
    unrecorded: bool  # some of the period lies before any calibration whose validity is known

    @property
    def verdict(self) -> Verdict:
        return Verdict.FAIL if self.lapses else Verdict.UNDECIDED if self.unrecorded else Verdict.PASS


def in_service(since: date | None, period: Period, calendar: Calendar) -> Period | None:
    return period.overlap(Period(calendar.instant(since), period.end)) if since else period


def calibrations(site: Site, period: Period) -> list[Calibration]:
    """Every meter and monitor that was in service. For the present state, ask for Period(now, now + 1)."""

    def instruments() -> Iterator[tuple[str, str, bool, Instrument, date | None]]:
        for name, place in site.metering.places.items():
            if place.meter:
                yield name, place.name or name, False, place.meter, place.since
        for name, monitor in site.metering.monitors.items():
            yield name, monitor.name or name, True, monitor, monitor.since

    found, calendar = [], site.calendar
    for key, name, is_monitor, instrument, since in instruments():
        if not (served := in_service(since, period, calendar)):
            continue
        dates = sorted(time for time in map(calendar.instant, instrument.calibrated) if time < period.end)
        months = instrument.valid_months
        valid = [Period(time, calendar.shift(time, Every(months=months))) for time in dates] if months else []
        lapses = tuple(gap for gap in served.without(valid) if valid and gap.start > valid[0].start)
        last, due = dates[-1] if dates else None, valid[-1].end if valid else None
        unrecorded = not valid or valid[0].start > served.start
        found.append(Calibration(key, name, is_monitor, instrument, last, due, lapses, unrecorded))
    return found
