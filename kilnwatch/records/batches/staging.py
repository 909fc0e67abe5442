"""Holds an import's readings on disk until all are read, and gives them back in time order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from kilnwatch.adapters.spreadsheets.findings import ROW
from kilnwatch.model.readings import Ints
from kilnwatch.model.time import ALL_TIME, Period

Rows = NDArray[Any]  # of ROW
WINDOW = 50_000  # about this many readings are in memory at once, and up to four times as many if points are many
_STRIDE = 100


@dataclass(frozen=True, slots=True)
class _Run:
    """A block in time order, with the time of every `_STRIDE`th reading."""

    offset: int
    count: int
    index: Ints
    last: int


class Staging:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._runs: list[_Run] = []
        self.count = 0
        self.points: set[int] = set()
        self.longest_span = 0

    def add(self, rows: Rows) -> None:
        if len(rows):
            rows = rows[np.argsort(rows["time"], kind="stable")]
            self._runs.append(_Run(self.count, len(rows), rows["time"][::_STRIDE].copy(), int(rows["time"][-1])))
            self._file.write(rows.tobytes())
            self.count += len(rows)
            self.points.update(np.unique(rows["point"]).tolist())
            self.longest_span = max(self.longest_span, int(rows["span"].max()))

    @property
    def period(self) -> Period:
        return Period(min(int(run.index[0]) for run in self._runs), max(run.last for run in self._runs) + 1)

    def windows(self) -> Iterator[Rows]:
        """Stretches of time, in order. Readings of one time are never parted."""
        samples = np.sort(np.concatenate([run.index for run in self._runs]))
        edges = np.unique(samples[:: WINDOW * min(1 + len(self.points) // 200, 4) // _STRIDE]).tolist()
        for start, end in zip(edges, [*edges[1:], ALL_TIME.end], strict=True):
            runs = (run for run in self._runs if run.index[0] < end and run.last >= start)
            yield np.concatenate([self._between(run, start, end) for run in runs])

    def _between(self, run: _Run, start: int, end: int) -> Rows:
        low, high = np.searchsorted(run.index, (start, end)).tolist()
        first, beyond = max(low - 1, 0) * _STRIDE, min(high * _STRIDE, run.count)
        self._file.seek((run.offset + first) * ROW.itemsize)
        rows = np.frombuffer(self._file.read((beyond - first) * ROW.itemsize), dtype=ROW)
        within: Rows = rows[(rows["time"] >= start) & (rows["time"] < end)]
        return within
