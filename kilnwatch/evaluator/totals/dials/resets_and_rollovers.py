"""Explains each fall of a dial: a glitch, the end of a spike, a wrap or a reset."""

from dataclasses import dataclass
from math import inf

import numpy as np

from kilnwatch.evaluator.rollups.dial_turning_points import SMALL_FALL
from kilnwatch.evaluator.totals.dials.usual_rate import UsualRate
from kilnwatch.model.ranges import Range
from kilnwatch.model.readings import Floats, Ints
from kilnwatch.model.time import DAY, HOUR
from kilnwatch.model.totals import Cause

PLAUSIBLE = 5  # times the usual rate: the most that a wrap may imply
ABRUPT = 10  # times the usual rate: a return this fast was no real use
WILD = 100  # times the usual rate
_STEADY = 2  # times the rate at which a dial went on rising: a rise up to this was no spike
_UNDERFLOW = 2**15 - 1  # the least that a register shows when it runs below zero
_FURTHEST_SPIKE = 2000  # readings


@dataclass(frozen=True, slots=True)
class Account:
    """The use in a step that is not simply the dial's rise."""

    use: Range
    cause: Cause = Cause.NONE


class Falls:
    """After construction, `believed` says which readings stand, and `accounts` explains steps by their last reading.

    In the methods, `good` is the last reading believed, and `low` the later one that is below it.
    """

    def __init__(
        self, time: Ints, value: Floats, usual_rate: UsualRate, rollover: float | None, max_per_hour: float
    ) -> None:
        self._time, self._value, self._usual_rate = time, value, usual_rate
        self._rollover, self._max_per_hour = rollover, max_per_hour
        self._changes = np.append(np.flatnonzero(np.diff(value)) + 1, len(value))
        self._run_start = 0  # believed readings from here on never fall
        self.believed = np.ones(len(value), dtype=np.bool_)
        self.accounts: dict[int, Account] = {}
        settled = 0
        for low in (np.flatnonzero(np.diff(value) < 0) + 1).tolist():
            if low > settled:
                settled = self._settle(low - 1, low)

    def _settle(self, good: int, low: int) -> int:
        """Returns the reading from which the dial is believed again."""
        while self._value[low] < self._value[good]:
            if self._ends_spike(good, low):
                break
            if self._zeros_follow_spike(good, low):
                moves = self._next_change(low)
                if moves < self._day_end(good) and self._ends_spike(good, moves):
                    return moves
                if moves >= self._day_end(good) and self.believed[good - 1]:
                    self._disbelieve(good, moves)
                    return self._returned(good - 1, low, moves)
            if (later := self._after_glitch(good, low)) is None:
                return self._lasting(good, low)
            self.believed[low:later] = False
            low = later
        return low

    def _ends_spike(self, good: int, low: int) -> bool:
        value, time = self._value, self._time
        first = max(self._run_start, good - _FURTHEST_SPIKE)
        believed = first + np.flatnonzero(self.believed[first : good + 1])
        place = int(np.searchsorted(value[believed], value[low], side="right"))
        if place == 0 or value[low] < 0:
            return False
        base, top = int(believed[place - 1]), int(believed[place])
        if value[low] == 0:
            return self._ends_spike_from_zero(base, top, good, low)
        rise = float(value[low] - value[base])
        if value[top] - value[low] <= 2 * max(rise, self._usual(base, low) or 0):
            return False
        if value[top] != value[good] and self._recovery(good, low) is not None:
            return False
        leap, lasted = float(value[top] - value[base]), time[low] - time[top] > DAY
        possible = leap <= self._most(base, top)
        usual = self._usual_rate.usual(time[base], time[low], time[top] - time[base]) or inf
        steepness = inf if leap > WILD * usual else self._steepness(believed[place - 1 :])
        resumes = leap > PLAUSIBLE * usual and 2 * rise >= (self._usual(base, low) or inf)  # as if it had never left
        if steepness <= _STEADY and not resumes:
            return False
        self._disbelieve(top, low)
        if low in self.accounts or not possible:
            return True
        both = Range(rise, rise, max(self._most(base, low), float(value[good] - value[base]) + self._most(good, low)))
        if top != good and lasted:
            self.accounts[low] = Account(both, Cause.PARKED)
        elif steepness <= ABRUPT or (lasted and value[low] >= self._floor(good)):
            self.accounts[low] = Account(both, Cause.FELL)
        return True

    def _ends_spike_from_zero(self, base: int, top: int, good: int, low: int) -> bool:
        """An idle dial's spike looks like use by a dial that was then cleared, unless it cannot have been use."""
        value, time = self._value, self._time
        leap, lasted = float(value[top]), time[low] - time[top] > DAY
        if value[good] != leap or (top != good and lasted) or leap <= 2 * (self._usual(base, low) or 0):
            return False
        no_use = leap > ABRUPT * self._most(base, top) or (leap >= _UNDERFLOW * (WILD if lasted else 1))
        if not no_use and self._recovery(good, low) is not None:
            return False
        self._disbelieve(top, low)
        if not no_use:
            self.accounts.setdefault(low, Account(Range(0, 0, leap + self._most(good, low)), Cause.FELL))
        return True

    def _zeros_follow_spike(self, good: int, low: int) -> bool:
        value, moves = self._value, self._next_change(low)
        if value[low] != 0 or good <= self._run_start or moves == len(value):
            return False
        return bool(0 < value[good - 1] <= value[moves] < value[good] / WILD)

    def _steepness(self, readings: Ints) -> float:
        """How many times faster the dial rose in its first step than it went on rising. A spike does not go on."""
        rates = np.diff(self._value[readings]) / np.diff(self._time[readings])
        later = rates[1:][rates[1:] > 0]
        return float(rates[0] / np.median(later)) if len(later) else inf

    def _after_glitch(self, good: int, low: int) -> int | None:
        """The next reading worth examining, if the dial comes out of this fall within a day."""
        value = self._value
        level, floor = value[good], self._floor(good)
        day = slice(low, self._day_end(good))
        if value[low] >= floor:
            leaves = np.flatnonzero((value[day] >= level) | (value[day] < floor))
            return low + int(leaves[0]) if len(leaves) else None
        moves = self._next_change(low)
        if moves < day.stop:
            times_usual = ABRUPT if value[moves] >= floor else WILD
            if value[moves] >= level or self._exceeds(value[moves] - value[low], times_usual, moves - 1, moves):
                return moves
        back = self._recovery(good, low)
        if back is None or self._exceeds(value[back] - level, WILD, good, back):
            return None
        # A dial that climbs back at an ordinary rate really did start again.
        usual = self._usual_rate.usual(self._time[good], self._time[back], self._time[back] - self._time[back - 1])
        usual = usual or float(np.diff(value[low:back]).max(initial=0))
        return back if value[back] - value[back - 1] > ABRUPT * usual else None

    def _lasting(self, good: int, low: int) -> int:
        value, time = self._value, self._time
        small = value[low] >= self._floor(good)
        moves = self._next_change(low)
        parked = time[moves - 1] - time[low] > DAY
        returns = moves < len(value) and value[moves] >= value[good]
        dead = value[low] == 0 and (parked or (returns and value[moves] > WILD * (self._usual(low, moves) or 0)))
        if not small and not dead and (use := self._wrapped(good, low)) is not None:
            return self._start_again(low, Account(Range.exactly(use)))
        if not small and returns:
            return self._returned(good, low, moves)
        if not small and (parked or moves == len(value)):
            # A dead meter also reads a steady zero, so none of that time is known.
            self.believed[low : moves - 1] = False
            low = moves - 1
        unknown = self._most(good, low)
        if value[low] == 0 and moves < len(value) and (wrap := self._wrapped(good, moves)) is not None:
            unknown = max(unknown, wrap - float(value[moves]))  # the zeros may be a glitch that hides a wrap
        earlier = good - 1
        if earlier >= self._run_start and self.believed[earlier] and 0 < value[low] >= value[earlier]:
            # Or the reading before the fall was the wrong one.
            rise, claimed = float(value[low] - value[earlier]), float(value[good] - value[earlier])
            self._disbelieve(good, low)
            return self._start_again(low, Account(Range(rise, rise, claimed + unknown), Cause.FELL))
        return self._start_again(low, Account(Range(0, 0, unknown), Cause.FELL if small else Cause.RESET))

    def _wrapped(self, good: int, low: int) -> float | None:
        value = self._value
        if self._rollover is None or value[good] > self._rollover or value[low] < 0:
            return None
        use = float(self._rollover - value[good] + value[low])
        if self._max_per_hour < inf:
            # A coarse dial may show a whole digit's use in one short step.
            plausible = max(self._most(good, low), min(self._usual(good, low) or 0, self._max_per_hour))
        else:
            usual = self._usual(good, low)
            plausible = SMALL_FALL * self._rollover if usual is None else PLAUSIBLE * usual
        return use if use <= plausible else None

    def _returned(self, good: int, low: int, back: int) -> int:
        """Over a day at one value, then above the old level: a long glitch, or a reset and much use."""
        rise, since_reset = (float(self._value[back] - self._value[each]) for each in (good, low))
        self.believed[low:back] = False
        if since_reset <= self._most(back - 1, back):
            self.accounts[back] = Account(Range(rise, rise, since_reset + self._most(good, low)), Cause.PARKED)
        return back

    def _start_again(self, reading: int, account: Account) -> int:
        self.accounts[reading] = account
        self._run_start = reading
        return reading

    def _disbelieve(self, first: int, beyond: int) -> None:
        """Drops believed readings. Doubt about a step among them passes to the step that replaces it."""
        self.believed[first:beyond] = False
        if doubts := [self.accounts.pop(index) for index in range(first, beyond) if index in self.accounts]:
            self.accounts[beyond] = Account(Range(0, 0, inf), doubts[0].cause)

    def _recovery(self, good: int, low: int) -> int | None:
        back = np.flatnonzero(self._value[low : self._day_end(good)] >= self._value[good])
        return low + int(back[0]) if len(back) else None

    def _day_end(self, good: int) -> int:
        return int(np.searchsorted(self._time, self._time[good + 1] + DAY, side="right"))

    def _floor(self, good: int) -> float:
        return float(self._value[good] - SMALL_FALL * abs(self._value[good]))

    def _next_change(self, reading: int) -> int:
        return int(self._changes[np.searchsorted(self._changes, reading, side="right")])

    def _usual(self, first: int, last: int) -> float | None:
        return self._usual_rate.usual(self._time[first], self._time[last])

    def _exceeds(self, use: float, times_usual: float, first: int, last: int) -> bool:
        usual = self._usual(first, last)
        return usual is not None and use > times_usual * usual

    def _most(self, first: int, last: int) -> float:
        return float(self._max_per_hour * (self._time[last] - self._time[first]) / HOUR)
