"""Formulas over points: the units that they give, and why one cannot be used."""

from collections.abc import Iterator, Mapping

from kilnwatch.config.fields import POINT, unknown
from kilnwatch.config.sections.points import Point
from kilnwatch.config.standards.packs import Input
from kilnwatch.model import formula, units
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text

COAL = "kgce"


def unit_in_formula(point: Point, wanted: str) -> str:
    """Where standard coal is wanted, a point that has a factor stands for its standard coal."""
    if point.has_coal_factor and point.is_summed and units.convertible(wanted, COAL):
        return COAL
    return point.quantity_unit


def problems(points: Mapping[str, Point], text: str, wanted: str) -> Iterator[Text]:
    try:
        parsed = formula.parse(text)
    except InputError as error:
        yield error.text
        return
    names = formula.names(parsed)
    if not names:
        yield Text(
            "must name a point. A figure that is not measured is entered as an attested constant, with its evidence.",
            "须引用测点。未经计量的数值请作为声明常量录入，并附证明材料。",
        )
    elif absent := [each for name in names for each in (name.name, name.during) if each and each not in points]:
        yield from (unknown(POINT, name, points) for name in absent)
    elif problem := _gate_problem(points, names) or _unit_problem(points, parsed, text, wanted):
        yield problem


def as_mass(points: Mapping[str, Point], text: str, wanted: Input) -> str:
    """Turns a volume into a mass, where the pack gives the input a density."""
    if wanted.density and not any(problems(points, text, "m3")):
        return f"({text}) * {wanted.density:g}[kg/m3]"
    return text


def _gate_problem(points: Mapping[str, Point], names: list[formula.Name]) -> Text | None:
    for each in names:
        if each.during is None:
            continue
        state = points[each.during]
        if not points[each.name].is_summed or state.kind is not Kind.GAUGE or units.unit(state.unit) != units.ONE:
            return Text(
                f"during({each.name}, {each.during}) needs a counter, an amount or a rate, then a gauge of unit 1.",
                f"during({each.name}, {each.during}) 的第一项须为累计表、区间量或流量，第二项须为单位为 1 的 gauge。",
            )
    return None


def _unit_problem(points: Mapping[str, Point], parsed: formula.Formula, text: str, wanted: str) -> Text | None:
    def unit_of(name: formula.Name) -> str:
        return unit_in_formula(points[name.name], wanted)

    try:
        given = formula.unit_of(parsed, lambda name: units.unit(unit_of(name)))
        if given.measures_like(units.unit(wanted)):
            return None
        problem = Text(
            f'"{text}" gives {given.describe().en}, which cannot be converted to {wanted}.',
            f'"{text}" 的量纲为{given.describe().zh}，无法换算为 {wanted}。',
        )
    except InputError as error:
        problem = error.text
    if units.convertible(wanted, COAL):
        bare = ", ".join(each.name for each in formula.names(parsed) if not units.convertible(unit_of(each), COAL))
        problem += Text(
            f" Give standard_coal, carrier or heating_value for {bare}.",
            f"请为 {bare} 设置 standard_coal、carrier 或 heating_value。",
        )
    return problem
