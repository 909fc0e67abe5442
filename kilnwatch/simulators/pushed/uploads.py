"""What a data logger would say of a plant, as HJ 212 fields."""

from collections import Counter
from statistics import fmean

from kilnwatch.adapters.hj212.codes import FLAGS
from kilnwatch.adapters.hj212.uploads import suffix_for, takes
from kilnwatch.config.devices.hj212 import Edition, Hj212Device, Resolution
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.readings import COUNTED, Kind, Quality, Reading
from kilnwatch.model.time import MINUTE, Period
from kilnwatch.simulators.plant import Plant


class Uploads:
    def __init__(self, site: Site, name: str, device: Hj212Device, plant: Plant) -> None:
        # Unless told otherwise it follows the edition in force, which can say that a stack is stopped.
        self.edition: Edition = "2025" if device.edition == "auto" else device.edition
        self._points = [(key, point, point.code) for key, point in site.points_of(name).items() if point.code]
        self._plant, self._calendar = plant, site.calendar
        self._no_value = f"{device.no_value[0]:g}" if device.no_value else ""
        meanings = {**FLAGS[self.edition], **{letter.upper(): quality for letter, quality in device.flags.items()}}
        self._letters = {quality: letter for letter, quality in reversed(meanings.items())}
        self._letters.setdefault(Quality.BELOW_DETECTION, "N")
        self._letters.setdefault(Quality.STOPPED, "F")

    def groups(self, resolution: Resolution, period: Period, *, blank: bool = False) -> list[str]:
        """One group of fields for each code. `blank` puts the code for no value in place of every figure."""
        figures: dict[str, dict[str, str]] = {}
        for key, point, code in self._points:
            if takes(point, code, resolution):
                value, quality = self._summary(key, point, period)
                figure = self._no_value if value is None or blank else f"{value / code.scale:.12g}"
                fields = figures.setdefault(code.id, {})
                fields[suffix_for(point, resolution)] = figure
                fields.setdefault("Flag", self._letters.get(quality, "D"))
        return [",".join(f"{code}-{name}={each}" for name, each in fields.items()) for code, fields in figures.items()]

    def _summary(self, key: str, point: Point, period: Period) -> tuple[float | None, Quality]:
        """A mean needs three quarters of its minutes (HJ 212-2017 annex D); otherwise the commonest flag stands."""
        if not period.length:
            return self._plant.reading(key, period.start)[2:4]
        if point.kind is Kind.AMOUNT:
            return self._amount(key, point, period)
        minutes = [self._plant.reading(key, time) for time in range(period.start, period.end, MINUTE)]
        good = [each.value for each in minutes if _counts(each) and each.value is not None]
        if 4 * len(good) < 3 * len(minutes):
            return 0.0, Counter(each.quality for each in minutes if not _counts(each)).most_common(1)[0][0]
        return fmean(good), max(each.quality for each in minutes if _counts(each))

    def _amount(self, key: str, point: Point, period: Period) -> tuple[float | None, Quality]:
        step = point.span_at(period.start, self._calendar) or period.length
        parts = [self._plant.reading(key, time) for time in range(period.start, period.end, step)]
        if spoilt := [each.quality for each in parts if not _counts(each)]:
            return None, spoilt[0]
        return fmean(each.value or 0 for each in parts) * period.length / step, Quality.OK


def _counts(reading: Reading) -> bool:
    return reading.quality in COUNTED and reading.value is not None
