"""Checks that each outlet has the points that its settings call for."""

from collections.abc import Iterator

from kilnwatch.config.fields import POINT, Finding, unknown
from kilnwatch.config.sections.outlets import GAUGE_UNITS, Outlet
from kilnwatch.config.site import Site
from kilnwatch.config.standards.pollutants import CONCENTRATION, MOLAR_MASSES
from kilnwatch.model import units
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text
from kilnwatch.model.time import HOUR, MINUTE, show_duration


def errors(site: Site) -> Iterator[Finding]:
    for name, outlet in site.outlets.items():
        key = f"outlets.{name}"
        for setting, wanted in GAUGE_UNITS.items():
            yield from _point_errors(site, f"{key}.{setting}", getattr(outlet, setting), Kind.GAUGE, wanted)
        for setting, because in dict(_needs(outlet)).items():
            if getattr(outlet, setting) is None:
                yield Finding(
                    f"{key}.{setting}", Text(f"is missing; {because} needs it.", f"缺少此项；{because} 需要它。")
                )
        if outlet.flow and outlet.velocity:
            yield Finding(
                f"{key}.velocity", Text("cannot stand beside flow; keep one.", "不能与 flow 同用，请保留一项。")
            )
        if outlet.reference_oxygen and max(outlet.reference_oxygen.values) >= 20.9:
            yield Finding(f"{key}.reference_oxygen", Text("must be below 20.9.", "须小于 20.9。"))
        for pollutant, entry in outlet.pollutants.items():
            at = f"{key}.pollutants.{pollutant}"
            if not entry.point and not entry.lab:
                yield Finding(at, Text("needs a point, a lab or both.", "须给出 point 或 lab。"))
            yield from _point_errors(site, f"{at}.point", entry.point, Kind.GAUGE, (CONCENTRATION, "ppm"))
            yield from _point_errors(site, f"{at}.lab", entry.lab, Kind.RESULT, (CONCENTRATION,))
            point = site.points.get(entry.point or "")
            if point and units.convertible(point.unit, "ppm"):
                if not entry.molar_mass and pollutant.lower() not in MOLAR_MASSES:
                    yield Finding(f"{at}.molar_mass", Text("is missing; ppm needs it.", "缺少此项；ppm 需要它。"))
                if entry.state == "actual":
                    yield Finding(f"{at}.state", Text("does not apply to ppm.", "不适用于 ppm。"))


def _needs(outlet: Outlet) -> Iterator[tuple[str, str]]:
    """Each key that another key's value calls for, and that other key."""
    entries = outlet.pollutants.values()
    if outlet.reference_oxygen and any(each.point and not each.corrected for each in entries):
        yield "oxygen", "reference_oxygen"
    if "wet" in (outlet.oxygen_basis, outlet.flow_basis, *(each.basis for each in entries)):
        yield "moisture", '"wet"'
    if "actual" in (outlet.flow_state, *(each.state for each in entries)):
        yield from (("temperature", '"actual"'), ("pressure", '"actual"'))
    if outlet.velocity:
        yield from ((key, "velocity") for key in ("area", "moisture", "temperature", "pressure"))
    elif any(each.yearly_cap for each in entries):
        yield "flow", "yearly_cap"


def _point_errors(site: Site, key: str, name: str | None, kind: Kind, wanted: tuple[str, ...]) -> Iterator[Finding]:
    if name is None:
        return
    point = site.points.get(name)
    if point is None:
        yield Finding(key, unknown(POINT, name, site.points))
    elif point.kind is not kind or not any(units.convertible(point.unit, each) for each in wanted):
        text = Text(
            f"{name} must be a {kind} in a unit like {' or '.join(wanted)}, not a {point.kind} in {point.unit}.",
            f"{name} 须为 {kind} 类型、单位形如 {' 或 '.join(wanted)}，现为 {point.kind}、{point.unit}。",
        )
        yield Finding(key, text)


def warnings(site: Site) -> Iterator[Finding]:
    for name, outlet in site.outlets.items():
        if outlet.oxygen and not outlet.reference_oxygen:
            text = Text("is not set, so no concentration is corrected for oxygen.", "未设置，因此浓度不作含氧量折算。")
            yield Finding(f"outlets.{name}.reference_oxygen", text)
        for gauge in outlet.gauges:
            point = site.points[gauge]
            stands_for = max(point.every.longest if point.every else 0, MINUTE)
            interval = getattr(site.devices.get(point.device or ""), "interval", 0)
            if stands_for > HOUR:
                text = Text(
                    f"is over an hour, so outlet {name} can never have a valid hour from it.",
                    f"超过一小时，排放口 {name} 无法由它得到有效小时。",
                )
                yield Finding(f"points.{gauge}.every", text)
            elif 3 * interval > 4 * stands_for:
                text = Text(
                    f"At {show_duration(interval)}, {gauge} can never have the 45 valid minutes that an hour of "
                    f"outlet {name} needs. Poll it at least once a minute.",
                    f"每 {show_duration(interval)} 采集一次时，{gauge} "
                    f"达不到排放口 {name} 每小时所需的 45 个有效分钟。请至少每分钟采集一次。",
                )
                yield Finding(f"devices.{point.device}.interval", text)
