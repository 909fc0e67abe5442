"""Main meters against the sub-meters that they feed."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import reduce
from math import inf
from operator import add

from kilnwatch.config.sections.metering import Place
from kilnwatch.config.site import Site
from kilnwatch.config.standards.metering.rules import Medium, conversion
from kilnwatch.evaluator.metering.calibration import in_service
from kilnwatch.evaluator.totals.formulas import window
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.ranges import UNKNOWN, Range, above
from kilnwatch.model.text import Text
from kilnwatch.model.time import Period
from kilnwatch.model.totals import Gap


class State(StrEnum):
    BALANCED = "balanced"
    LOSS = "loss"
    EXCESS = "excess"
    UNKNOWN = "unknown"
    NO_LIMIT = "no_limit"

    @property
    def label(self) -> Text:
        return {
            State.BALANCED: Text("balanced", "平衡"),
            State.LOSS: Text("loss over the limit", "差额超限"),
            State.EXCESS: Text("sub-meters read more", "分表大于总表"),
            State.UNKNOWN: Text("not known", "无法确定"),
            State.NO_LIMIT: Text("no limit set", "未设限值"),
        }[self]


@dataclass(frozen=True, slots=True)
class Comparison:
    """What some places took, against what their feeders gave."""

    period: Period  # of a running period, the part for which all of the meters are in
    unit: str
    supplied: Range
    measured: Range
    gaps: tuple[Gap, ...]

    @property
    def share(self) -> Range:
        """Measured over supplied, in %. It may be over 100."""
        supplied, measured = self.supplied, self.measured
        return Range(
            100 * measured.value / supplied.value if measured.value is not None and supplied.value else None,
            100 * measured.low / supplied.high if supplied.high else inf if measured.low else 0,
            100 * measured.high / supplied.low if supplied.low else inf,
        )

    @property
    def imbalance(self) -> Range:
        """The % of the supply that no sub-meter explains. It is negative where they read more."""
        share = self.share
        return Range(None if share.value is None else 100 - share.value, 100 - share.high, 100 - share.low)


@dataclass(frozen=True, slots=True)
class Balance:
    medium: Medium
    mains: tuple[str, ...]  # places
    subs: tuple[str, ...]
    comparison: Comparison
    limit: float | None  # the site's max_imbalance, in %
    meter_error: float  # in %: what the accuracy classes on the two sides can explain

    @property
    def state(self) -> State:
        imbalance = self.comparison.imbalance
        if above(-self.meter_error, imbalance.high):
            return State.EXCESS
        if self.limit is None:
            return State.UNKNOWN if imbalance.value is None else State.NO_LIMIT
        if above(imbalance.low, self.limit):
            return State.LOSS
        unsure = above(imbalance.high, self.limit) or above(-self.meter_error, imbalance.low)
        return State.UNKNOWN if unsure else State.BALANCED


def places_in(site: Site, period: Period) -> dict[str, Place]:
    return {name: each for name, each in site.metering.places.items() if in_service(each.since, period, site.calendar)}


def balances(history: History, period: Period) -> list[Balance]:
    """One for each set of main meters. Mains that feed a place together are taken together."""
    register, places = history.site.metering, places_in(history.site, period)
    groups: list[tuple[set[str], set[str]]] = []
    for name in places:
        mains, subs = set(register.feeders(name)) & places.keys(), {name}
        for joined in [group for group in groups if group[0] & mains]:
            groups.remove(joined)
            mains, subs = mains | joined[0], subs | joined[1]
        if mains:
            groups.append((mains, subs))
    found = []
    for mains, subs in groups:
        # A place on both sides only passes on what it takes.
        gives, takes = (tuple(name for name in places if name in side) for side in (mains - subs, subs - mains))
        if any(places[name].point for name in takes):
            medium = places[gives[0]].medium
            error = sum(_worst_class(places[name] for name in side) for side in (gives, takes))
            comparison = compare(history, gives, takes, period)
            found.append(Balance(medium, gives, takes, comparison, register.max_imbalance.get(medium), error))
    order = list(places)
    return sorted(found, key=lambda each: order.index(each.mains[0]))


def compare(history: History, mains: Collection[str], subs: Collection[str], period: Period) -> Comparison:
    """A main without readings may have supplied anything. A place without a meter has measured nothing."""
    site, places = history.site, history.site.metering.places
    points = [point for name in (*mains, *subs) if (point := places[name].point)]
    unit = site.points[points[0]].quantity_unit if points else "1"
    if period.end > history.now:
        period = window(history, points, period) or period
    gaps: list[Gap] = []

    def total(place: Place, is_main: bool) -> Range:
        if place.point is None:
            return UNKNOWN if is_main or place.meter else Range.exactly(0)
        found = history.quantity(place.point, in_service(place.since, period, site.calendar) or period)
        gaps.extend(found.gaps)
        return found.range.scaled(conversion(found.unit, unit, place.medium) or 1)

    supplied = reduce(add, [total(places[name], is_main=True) for name in mains] or [UNKNOWN])
    measured = reduce(add, [total(places[name], is_main=False) for name in subs])
    return Comparison(period, unit, supplied, measured, tuple(sorted(gaps, key=lambda gap: -gap.width)))


def _worst_class(places: Iterable[Place]) -> float:
    return max((each.meter.accuracy.percent for each in places if each.meter and each.meter.accuracy), default=0)
