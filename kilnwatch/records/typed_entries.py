"""Stores values that a person typed, and warns of those that look like slips."""

from collections.abc import Iterable
from math import isnan

from kilnwatch.adapters.spreadsheets.values import typed_value
from kilnwatch.config.lookups.life_cycle import life_cycle_points
from kilnwatch.config.lookups.products import points_used
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.quantities import quantity
from kilnwatch.model.ranges import show
from kilnwatch.model.readings import Kind, Quality, Reading
from kilnwatch.model.text import COLON, Text
from kilnwatch.model.time import Millis, Period
from kilnwatch.records.batches.storing import Source, StoredBatch
from kilnwatch.records.entries import enter
from kilnwatch.store import readings
from kilnwatch.store.store import Store

_USUAL_INTERVALS = 12
_SLIP = 5  # times the largest of those, or that part of the smallest


def typed_reading(site: Site, name: str, time: Millis, text: str) -> Reading:
    """A value in any form that a spreadsheet's cell may have."""
    point = site.point(name)
    try:
        number, quality, _ = typed_value(text, point)
    except InputError as error:
        raise InputError.of(_about(name, point) + error.text) from None
    if quality is Quality.OK:
        quality = Quality.FAULT if isnan(number) else Quality.MANUAL
    return Reading(name, time, None if isnan(number) else number, quality)


def manual_points(site: Site) -> list[str]:
    return [name for name, point in site.points.items() if point.device is None]


def enter_typed(
    store: Store, typed: Iterable[tuple[str, Millis, str]], source: Source
) -> tuple[StoredBatch, list[Text]]:
    """Each is a point, a time and a value. They are stored even where they look like slips, which are returned."""
    batch = []
    for name, time, text in typed:
        reading, point = typed_reading(store.site, name, time, text), store.site.points[name]
        if reading.value is None or (reading.value < 0 and point.kind in (Kind.AMOUNT, Kind.COUNTER)):
            raise InputError.of(_about(name, point) + Text("give a figure of 0 or more.", "请填写不小于 0 的数值。"))
        if time > source.now:
            raise InputError.of(_about(name, point) + Text("that time has not come yet.", "该时间尚未到来。"))
        batch.append(reading)
    if not batch:
        raise InputError("Fill in at least one value.", "请至少填写一个数值。")
    slips = [slip for each in batch if (slip := _slip(store, each))]
    return enter(store, batch, source), slips


def points_to_enter(site: Site, product: str | None = None) -> list[str]:
    """Those of an entry sheet: the product's, or else all that no device reads."""
    used = site.points if product is None else {*points_used(site, product), *life_cycle_points(site, product)}
    if not (manual := [name for name in manual_points(site) if name in used]):
        raise InputError("There is no point to enter by hand.", "没有需要手工录入的测点。")
    return manual


def _slip(store: Store, reading: Reading) -> Text | None:
    """A warning of what looks like a slipped digit or unit. A hundred days' output on one day would pass any ratio."""
    name, point = reading.point, store.site.points[reading.point]
    if point.kind is not Kind.AMOUNT or point.every is None or not reading.value:
        return None
    lately = Period(store.site.calendar.shift(reading.time, point.every, -_USUAL_INTERVALS), reading.time)
    with store.read() as tx:
        earlier = readings.current(tx, [name], lately)[name]
    values = earlier.value[earlier.counted() & (earlier.value > 0)]
    if not len(values) or values.min() / _SLIP <= reading.value <= values.max() * _SLIP:
        return None
    typed, last = (quantity(show(each, digits=7), point.unit) for each in (reading.value, float(values[-1])))
    return _about(name, point) + Text(
        f"{typed.en} is far from the recent entries, such as {last.en}. If it is a slip, undo it below.",
        f"{typed.zh} 与近期记录（如 {last.zh}）相差很大。若是录错，请在下方撤销。",
    )


def _about(name: str, point: Point) -> Text:
    return Text.same(point.name or name) + COLON
