"""How fast a dial usually turns."""

from functools import cached_property

import numpy as np

from kilnwatch.model.readings import Floats, Ints
from kilnwatch.model.time import DAY, HOUR, Millis

NEIGHBOURS = 100  # rises on each side that make up the usual rate
_ENOUGH = 3
_MANY = 20


class _Rises:
    def __init__(self, time: Ints, value: Floats) -> None:
        rise = np.diff(value)
        up = rise > 0
        self.start, self.end, self.rise = time[:-1][up], time[1:][up], rise[up]
        self.rate = self.rise / (self.end - self.start)
        # A rise next to a fall may be one side of a glitch.
        moves = np.concatenate(([True], rise[rise != 0] > 0, [True]))
        self.calm = (moves[:-2] & moves[2:])[moves[1:-1]]

    def beside(self, start: Millis, end: Millis) -> Ints:
        before, after = np.searchsorted(self.end, start, side="right"), np.searchsorted(self.start, end)
        earlier = np.arange(max(int(before) - NEIGHBOURS, 0), before)
        return np.concatenate((earlier, np.arange(after, min(int(after) + NEIGHBOURS, len(self.rise)))))


class UsualRate:
    """Rates are taken from hour to hour where possible: a coarse dial that is read often moves in bursts."""

    def __init__(self, time: Ints, value: Floats) -> None:
        firsts = np.diff(time // HOUR, prepend=-1) > 0
        self._time, self._value, self._hourly = time, value, _Rises(time[firsts], value[firsts])

    @cached_property
    def _all(self) -> _Rises:
        return _Rises(self._time, self._value)

    def usual(self, start: Millis, end: Millis, length: Millis | None = None) -> float | None:
        """The usual use in `length`, judged from the rises around a time but not in it. None with no such rise."""
        near = self._all.beside(start, end)
        if not len(near):
            return None
        length = length or end - start
        hourly = self._hourly.beside(start, end)
        rates = np.sort(self._hourly.rate[hourly] if len(hourly) >= _ENOUGH else self._all.rate[near])
        # A meter that idles most of the time has a low median, yet its working rate is usual too, for up to a day.
        calm = np.sort(self._hourly.rate[hourly[self._hourly.calm[hourly]]])
        working = calm[len(calm) * 9 // 10] if len(calm) >= _MANY else 0
        return float(max(rates[(len(rates) - 1) // 2] * length, working * min(length, DAY), self._all.rise[near].min()))

    def overall_per_hour(self) -> float:
        """The usual rate of the whole series, or 0 where it has too few rises to tell."""
        rates = np.sort(self._hourly.rate)
        return float(rates[(len(rates) - 1) // 2] * HOUR) if len(rates) >= _ENOUGH else 0.0
