"""Stores readings that a program sends, through the HTTP API or in Python."""

from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from math import isfinite
from numbers import Real
from typing import Any

from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import COUNTED, FLAGS, Kind, Quality, Reading
from kilnwatch.model.text import Text, suggest
from kilnwatch.model.time import Every
from kilnwatch.records.batches.storing import Source, StoredBatch
from kilnwatch.records.entries import enter
from kilnwatch.store.store import Store

_NEEDED, _OPTIONAL = {"point", "time", "value"}, {"flag", "span"}


def add_readings(store: Store, stated: Iterable[Mapping[str, Any]], source: Source, *, dry_run: bool) -> StoredBatch:
    batch = []
    for index, each in enumerate(stated):
        try:
            if not (isinstance(each, Mapping) and _NEEDED <= each.keys() <= _NEEDED | _OPTIONAL):
                raise InputError(
                    "a reading has point, time and value, and may have flag and span.",
                    "读数须含 point、time 和 value，另可含 flag 和 span。",
                )
            batch.append(_reading(store.site, **each))
        except InputError as error:
            raise InputError.of(Text.same(f"readings.{index}: ") + error.text) from None
    return enter(store, batch, source, dry_run=dry_run)


def _reading(
    site: Site, point: str, time: str | date, value: object, flag: str = "ok", span: str | None = None
) -> Reading:
    kind, start = site.point(point).kind, site.calendar.time(str(time))
    if (quality := FLAGS.get(flag)) is None:
        raise InputError(f'"{flag}" is not a flag.', f'"{flag}" 不是标记。', suggest(str(flag), FLAGS))
    if value is None and quality in COUNTED:
        raise InputError("a null value needs a flag such as fault.", "value 为 null 时须给出 fault 等标记。")
    if span and kind not in (Kind.AMOUNT, Kind.GAUGE):
        raise InputError(f"a {kind} takes no span.", f"{kind} 类型的测点不接受 span。")
    if kind in (Kind.AMOUNT, Kind.COUNTER) and quality in (Quality.OVER_RANGE, Quality.BELOW_DETECTION):
        raise InputError("a dial or an amount needs a figure, not a bound.", "表底数和数量须为确切数值，不能只是界限。")
    length = site.calendar.shift(start, Every.parse(span)) - start if span else 0
    return Reading(point, start, None if value is None else _number(value), quality, length)


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not isfinite(value):
        raise InputError(f"{value!r} is not a number.", f"{value!r} 不是数值。")
    return float(value)
