"""Plausible behaviour for any site file, from its points' units and the parts that they play."""

from collections.abc import Iterator, Mapping

from kilnwatch.config.sections.outlets import Outlet
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.config.standards.metering.rules import conversion
from kilnwatch.config.standards.pollutants import CONCENTRATION, MOLAR_MASSES
from kilnwatch.model import formula, units
from kilnwatch.model.dated import Dated
from kilnwatch.model.readings import Kind
from kilnwatch.model.time import DAY, HOUR
from kilnwatch.simulators.models.description import Behaviour, flows

_A_DAY = {"kWh": 6000, "m3": 400, "t": 500, "m2": 8000, "piece": 5000, "kgce": 20_000}
_LEVELS = {
    "mg/m3": 2,
    "ppm": 20,
    "degC": 140,
    "K": 413,
    "kPa": 100.5,
    "m/s": 11,
    "m3/h": 40,
    "kW": 250,
    "V": 230,
    "A": 80,
    "Hz": 50,
    "pH": 7.4,
    "MJ/m3": 35.6,
    "MJ/kg": 23,
}
_USUAL_LOAD = 0.3  # of max_per_hour or of a limit, which leaves room for a leak
_UNEXPLAINED = 1.02  # a main meter over its sub-meters
_MOLAR_VOLUME = 22.4  # litres


def guessed(site: Site, balanced: bool) -> dict[str, Behaviour]:
    """`balanced` derives sub-meters from their main meters."""
    deducted = set(_deducted(site))
    behaviours = {name: _by_unit(point, 0.1 if name in deducted else 1) for name, point in site.points.items()}
    for outlet in site.outlets.values():
        behaviours.update(_in_stack(site, outlet))
    return behaviours | dict(_sub_meters(site) if balanced else ())


def ceiling(site: Site, point: str) -> float | None:
    """The highest limit that a permit sets on a pollutant's point, in the point's unit."""
    return max(_limits(site, point), default=None)


def _limits(site: Site, point: str) -> Iterator[float]:
    for outlet in site.outlets.values():
        for pollutant, entry in outlet.pollutants.items():
            if entry.limit and point in (entry.point, entry.lab):
                unit, molar_mass = site.points[point].unit, entry.molar_mass or MOLAR_MASSES.get(pollutant.lower())
                if molar_mass and units.convertible(unit, "ppm"):
                    factor = _MOLAR_VOLUME / molar_mass * units.conversion("ppm", unit)
                else:
                    factor = units.conversion(CONCENTRATION, unit)
                yield from (limit * factor for limit in entry.limit.values)


def _typical(table: Mapping[str, float], unit: str, otherwise: float) -> float:
    like = (figure * units.conversion(each, unit) for each, figure in table.items() if units.convertible(each, unit))
    return next(like, otherwise)


def _level(level: float, swing: float = 0.05) -> Behaviour:
    return Behaviour(level=Dated.always(level), swing=swing, decimals=3 if abs(level) >= 1 else 6)


def _by_unit(point: Point, share: float) -> Behaviour:
    if point.kind in (Kind.COUNTER, Kind.AMOUNT):
        most = point.max_per_hour and point.max_per_hour * (DAY // HOUR)
        per_day = _USUAL_LOAD * most if most else _typical(_A_DAY, point.unit, 100)
        if point.rollover:  # a dial that went round between two daily readings could not be followed
            per_day = min(per_day, point.rollover / 10)
        return Behaviour(per_day=Dated.always(per_day * share), swing=0.2)
    if point.max_per_hour:
        return _level(_USUAL_LOAD * point.max_per_hour * share, 0.2)
    if units.convertible(point.unit, "1"):
        is_state = point.kind is Kind.GAUGE and units.unit(point.unit) == units.ONE
        return _level(1, 0) if is_state else _level(0.1 * units.conversion("1", point.unit))
    return _level(_typical(_LEVELS, point.unit, 10) * share, 0.2 if point.is_rate else 0.03)


def _in_stack(site: Site, outlet: Outlet) -> Iterator[tuple[str, Behaviour]]:
    oxygen = min(outlet.reference_oxygen.values) if outlet.reference_oxygen else 9
    for name, figure, unit in (
        (outlet.oxygen, oxygen, "%"),
        (outlet.moisture, 8, "%"),
        (outlet.flow, 80_000, "m3/h"),
        (outlet.pressure, -150 if outlet.atmosphere else 100_500, "Pa"),
    ):
        if name:
            yield name, _level(figure * units.conversion(unit, site.points[name].unit), 0.02)
    for pollutant, entry in outlet.pollutants.items():
        for name in filter(None, (entry.point, entry.lab)):
            # The product standards allow far less of these than permits do.
            strict = pollutant in ("particulates", "fluoride", "tin")
            usual = [_typical(_LEVELS, site.points[name].unit, 2)]
            shares = [_USUAL_LOAD * limit for limit in _limits(site, name)]
            yield name, _level(min(shares + usual if strict else shares or usual), 0.25)


def _sub_meters(site: Site) -> Iterator[tuple[str, Behaviour]]:
    """Each main meter's use is shared among the places that it feeds, so that the register balances."""
    places = site.metering.places
    read = {name: each.point for name, each in places.items() if each.point and flows(site, each.point)}
    feeders = {name: [each for each in site.metering.feeders(name) if each in read] for name in read}
    for name, point in read.items():
        parts = {
            read[main]: (conversion(site.points[read[main]].unit, site.points[point].unit, places[name].medium) or 1)
            / (_UNEXPLAINED * sum(main in each for each in feeders.values()))
            for main in feeders[name]
        }
        if parts:
            yield point, Behaviour(of=parts)


def _deducted(site: Site) -> Iterator[str]:
    """Points that a product's input subtracts. They must be small, or it would come out negative."""

    def walk(node: formula.Formula) -> Iterator[str]:
        if isinstance(node, formula.Operation):
            yield from walk(node.left)
            yield from (each.name for each in formula.names(node.right)) if node.sign == "-" else walk(node.right)

    for product in site.products.values():
        for binding in product.inputs.values():
            for text in binding.values:
                yield from walk(formula.parse(text))
