"""Checks the metering register against the points and the metering standards."""

from collections.abc import Iterator
from datetime import date

from kilnwatch.config.fields import POINT, Finding, unknown
from kilnwatch.config.sections.metering import Metering, Place
from kilnwatch.config.site import Site
from kilnwatch.config.standards.metering.rules import LEVELS, Medium, conversion, metering_standard
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text


def errors(site: Site) -> Iterator[Finding]:
    register = site.metering
    placed: dict[str, str] = {}
    for name, place in register.places.items():
        key = f"metering.places.{name}"
        yield from _feeder_errors(register, name, key)
        yield from _load_errors(register, place, key)
        if place.outgoing and place.level != "plant":
            yield Finding(f"{key}.outgoing", Text("applies only at plant level.", "仅适用于 plant 级。"))
        if place.point is None:
            continue
        if place.point not in site.points:
            yield Finding(f"{key}.meter.point", unknown(POINT, place.point, site.points))
        elif not site.points[place.point].is_summed:
            text = Text("must be a counter, an amount or a rate.", "须为累计表、区间量或流量测点。")
            yield Finding(f"{key}.meter.point", text)
        elif (other := placed.setdefault(place.point, name)) != name:
            text = Text(f"{place.point} is already the meter of {other}.", f"{place.point} 已是 {other} 的表计。")
            yield Finding(f"{key}.meter.point", text)
    yield from _unit_errors(site, placed)
    for name, monitor in register.monitors.items():
        absent = (each for each in monitor.points if each not in site.points)
        yield from (Finding(f"metering.monitors.{name}.points", unknown(POINT, each, site.points)) for each in absent)
    for standard, adopted in register.standards.items():
        known = metering_standard(standard)
        for medium in adopted.rules:
            if medium not in known.media:
                text = Text(f"{known.name} does not cover this medium.", f"{known.name} 不涉及此介质。")
                yield Finding(f"metering.standards.{standard}.rules.{medium}", text)


def _feeder_errors(register: Metering, name: str, key: str) -> Iterator[Finding]:
    place, order = register.places[name], list(LEVELS)
    if place.level == "equipment" and not place.fed_by:
        text = Text("is missing; name the place that supplies it.", "缺少此项；请写明向它供给的计量点。")
        yield Finding(f"{key}.fed_by", text)
    for each in place.fed_by:
        feeder = register.places.get(each)
        if feeder is None:
            yield Finding(f"{key}.fed_by", unknown(Text("place", "计量点"), each, register.places))
        elif feeder.medium != place.medium or feeder.outgoing or order.index(feeder.level) >= order.index(place.level):
            text = Text(
                f"{each} must carry {place.medium} inwards, at a higher level.",
                f"{each} 须为更高一级、输入 {place.medium} 的计量点。",
            )
            yield Finding(f"{key}.fed_by", text)


def _load_errors(register: Metering, place: Place, key: str) -> Iterator[Finding]:
    for adopted in register.standards.values():
        rule = adopted.rules.get(place.medium, {}).get(place.level)
        if place.load and rule and rule.threshold and place.load.reaches(rule.threshold, place.medium) is None:
            text = Text(
                f"{place.load} cannot be compared with the threshold of {rule.threshold}. Give it in a like unit.",
                f"{place.load} 无法与限定值 {rule.threshold} 比较。请改用同类单位。",
            )
            yield Finding(f"{key}.load", text)


def _unit_errors(site: Site, placed: dict[str, str]) -> Iterator[Finding]:
    """Meters of one medium are added up, so their units must convert."""
    first: dict[Medium, str] = {}
    for point, name in placed.items():
        medium, unit = site.metering.places[name].medium, site.points[point].quantity_unit
        other = first.setdefault(medium, unit)
        if conversion(unit, other, medium) is None:
            text = Text(
                f"{point} is in {unit}, but other meters of {medium} are in {other}. Give it another medium.",
                f"{point} 的单位为 {unit}，而 {medium} 的其他表计为 {other}。请将其归入另一种介质。",
            )
            yield Finding(f"metering.places.{name}.meter.point", text)


def warnings(site: Site) -> Iterator[Finding]:
    for standard, adopted in site.metering.standards.items():
        known, key = metering_standard(standard), f"metering.standards.{standard}"
        if not adopted.confirmed_by.strip():
            text = Text("is not set, so these figures decide nothing.", "未设置，因此这些数值不用于判定。")
            yield Finding(f"{key}.confirmed_by", text)
        if newer := known.successor(adopted.edition, date.max):
            text = Text(
                f"{newer.name} replaces this edition, which leaves the metering requirement undecided.",
                f"该版本已被 {newer.name} 代替，计量要求将无法判定。",
            )
            yield Finding(f"{key}.edition", text)
    for place in site.metering.places.values():
        point = site.points.get(place.point or "")
        is_main = place.level == "plant" and not place.outgoing
        if is_main and point and point.kind is Kind.COUNTER and point.max_flat is None:
            text = Text(
                "is not set, so this main meter could stick and read as no use.",
                "未设置：该总表一旦卡表，会被当作没有用量。",
            )
            yield Finding(f"points.{place.point}.max_flat", text)
