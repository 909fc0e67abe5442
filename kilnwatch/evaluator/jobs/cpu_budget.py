"""Keeps work that grows with the site to a small share of the processor."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_SECONDS = 900
_STAGGER_SECONDS = 2  # for each site
_SITES_PER_BUDGET = 4  # more than these share what these would take


class CpuBudget:
    def __init__(self, least_seconds: float, rest: float) -> None:
        """After each piece of work it rests `rest` times as long as that kept the processor busy."""
        self._least, self._rest = least_seconds, rest
        self._due, self._staggered = time.monotonic(), False

    @property
    def overdue(self) -> float:
        """In seconds; negative while it rests."""
        return time.monotonic() - self._due

    def stagger(self, sites: int) -> None:
        """Puts the first piece of work off, so that many sites do not begin at once."""
        if not self._staggered:
            self._staggered = True
            self._due += random.uniform(0, max(sites - _SITES_PER_BUDGET, 0) * _STAGGER_SECONDS)

    @contextmanager
    def working(self, sites: int) -> Iterator[None]:
        """Work that fails stays due."""
        began = time.thread_time()
        yield
        pause = max(self._rest * max(sites / _SITES_PER_BUDGET, 1) * (time.thread_time() - began), self._least)
        self._due = time.monotonic() + min(pause, _LONGEST_SECONDS)
