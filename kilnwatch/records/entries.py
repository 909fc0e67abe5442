"""Stores readings that come in no file, under the same rules as an import."""

import io
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from kilnwatch.adapters.spreadsheets.findings import ROW
from kilnwatch.adapters.spreadsheets.spans import TimeError, check_plausible
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Reading, Series
from kilnwatch.model.text import Text
from kilnwatch.records.batches.staging import Staging
from kilnwatch.records.batches.storing import Rules, Source, StoredBatch, store_batch
from kilnwatch.store.store import Store


def enter(store: Store, readings: Iterable[Reading], source: Source, *, dry_run: bool = False) -> StoredBatch:
    """A reading with no span takes its point's. Raises `ConflictError` unless the source has a reason to replace."""
    site, by_point = store.site, defaultdict(list)
    for each in readings:
        point = site.point(each.point)
        _check_times(each.point, Series.of([each]), source)
        if each.value is not None and not abs(each.value) <= 1e100:
            raise InputError(
                f"{each.point}: {each.value} is not a reading.", f"{each.point}：{each.value} 不是有效读数。"
            )
        by_point[each.point].append(each._replace(span=each.span or point.span_at(each.time, site.calendar)))
    return enter_series(store, {name: Series.of(each) for name, each in by_point.items()}, source, dry_run=dry_run)


def enter_series(store: Store, by_point: Mapping[str, Series], source: Source, *, dry_run: bool = False) -> StoredBatch:
    """Readings in bulk, as one batch. Their spans are taken as given, and their origins are not used."""
    staged, names = Staging(io.BytesIO()), list(store.site.points)
    for name, series in by_point.items():
        store.site.point(name)
        _check_times(name, series, source)
        rows = np.zeros(len(series), dtype=ROW)
        rows["time"], rows["span"], rows["quality"] = series.time, series.span, series.quality
        rows["value"], rows["point"] = np.where(np.isfinite(series.value), series.value, np.nan), names.index(name)
        staged.add(rows)
    return store_batch(store, staged, source, Rules(dry_run=dry_run))


def _check_times(name: str, series: Series, source: Source) -> None:
    try:
        check_plausible(series.time, source.now)
    except TimeError as error:
        raise InputError.of(Text(f"{name}: the time ", f"{name}：该时间") + error.cause) from None
