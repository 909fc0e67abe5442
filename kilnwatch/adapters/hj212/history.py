"""Notices what a logger did not send, and asks for it one request at a time."""

from collections.abc import Sequence
from typing import NamedTuple

from kilnwatch.adapters.hj212.packets import HOUR_DATA, MINUTE_DATA
from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.model.time import DAY, HOUR, MINUTE, Calendar, Millis, Period

_PATIENCE = 5 * MINUTE  # for a logger that never says that it has finished
_OWN_CHANCE = 2 * MINUTE  # for a logger that stayed connected to send by itself what it skipped
_MOST_WANTED = 100


class Request(NamedTuple):
    command: str
    period: Period


class Held(NamedTuple):
    """What is already stored from a logger."""

    until: Millis | None = None
    stretches: Sequence[Period] = ()  # of recent hours that have readings


class _Skipped(NamedTuple):
    period: Period
    length: Millis  # of the kind of data that skipped it
    noticed: Millis


class History:
    """Its times are the logger's, except `now`."""

    def __init__(self, device: Hj212Device, calendar: Calendar) -> None:
        self._device, self._calendar = device, calendar
        self._covered_until: Millis | None = None
        self._first_seen: Period | None = None
        self._ends: dict[Millis, tuple[Millis, Millis]] = {}  # by length: the newest data's end, and the gap before it
        self._skipped: list[_Skipped] = []
        self._returning = False
        self._wanted: list[Request] = []
        self._asked: Millis | None = None  # when the first of them went out on this connection

    def recall(self, held: Held) -> None:
        """Before the first news or, where the database was away, after it."""
        if self._first_seen is None:
            self._covered_until = held.until
        elif held.until is not None:
            self._want_gap(held.until, self._first_seen)
        if held.stretches and held.until is not None:
            # An earlier run may have ended before its requests were met. The hours beside a hole may be short too.
            for hole in Period(min(held.stretches).start, held.until).without(list(held.stretches)):
                self._want(Period(hole.start - HOUR, min(hole.end + HOUR, held.until)))

    def connected(self) -> None:
        self._returning, self._asked = True, None
        self._ends.clear()

    def saw(self, covers: Period, now: Millis) -> None:
        """The first news after a connection shows a gap, and so does minute or hour data that skips an interval.

        Data from before the newest is the logger's own catching up.
        """
        if covers.start > now + DAY:
            return
        until = self._covered_until
        if covers.length:
            self._follow(covers, now)
        if covers.end <= (until or 0):
            return
        if self._returning and until is not None:
            self._want_gap(until, covers)
        self._returning, self._first_seen = False, self._first_seen or covers
        self._covered_until = max(until or 0, min(covers.end, now))

    def finished(self) -> None:
        """The logger has done, or refused, what was asked."""
        if self._asked is not None:
            self._asked = None
            del self._wanted[0]

    def due(self, now: Millis) -> Request | None:
        for each in [each for each in self._skipped if abs(now - each.noticed) >= _OWN_CHANCE]:
            self._skipped.remove(each)
            self._want_gap(each.period.start, Period(each.period.end, each.period.end + each.length))
        if self._asked is not None and abs(now - self._asked) > _PATIENCE:
            self.finished()
        if self._asked is not None or not self._wanted:
            return None
        self._asked = now
        return self._wanted[0]

    def _follow(self, covers: Period, now: Millis) -> None:
        length = covers.length
        self._skipped = [
            each._replace(period=rest)
            for each in self._skipped
            for rest in (each.period.without([covers]) if each.length == length else [each.period])
        ]
        end, earlier_step = self._ends.get(length, (covers.start, 0))
        if covers.end > end:
            step = covers.start - end
            self._ends[length] = (min(covers.end, now + length), step)
            # The same step again is the logger's pace, and `minute_interval` is wrong.
            if step >= MINUTE and step != earlier_step:
                self._skipped = [*self._skipped[-_MOST_WANTED:], _Skipped(Period(end, covers.start), length, now)]

    def _want_gap(self, until: Millis, covers: Period) -> None:
        start = max(until, covers.start - self._device.history)
        if covers.start - start > MINUTE or (covers.start - start == MINUTE and covers.length):
            self._want(Period(start, covers.start))

    def _want(self, missed: Period) -> None:
        first_hour, last_hour = self._calendar.hour_of(missed.start), self._calendar.hour_of(missed.end)
        start = missed.start - (missed.start - first_hour) % self._device.minute_interval
        requests = [Request(MINUTE_DATA, Period(start, missed.end))]
        if first_hour < last_hour:
            requests.append(Request(HOUR_DATA, Period(first_hour, last_hour)))
        self._wanted += [each for each in requests if each not in self._wanted]
        del self._wanted[1:-_MOST_WANTED]
