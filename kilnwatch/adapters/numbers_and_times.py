"""Reads the numbers and times that devices send as text."""

import re
from datetime import datetime
from decimal import Decimal
from math import isfinite

from kilnwatch.model.text import Text
from kilnwatch.model.time import Calendar, Millis

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(?:(\d\d)(\d{3})?)?", re.ASCII)
_LOOSE_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)[ T,]+(\d\d?)(:.*)", re.ASCII)


class UnreadableError(Exception):
    """Says why something that arrived must be set aside."""

    def __init__(self, en: str, zh: str) -> None:
        super().__init__(en)
        self.reason = Text(en, zh)


def quoted(thing: object) -> str:
    words = repr(thing)
    return words if len(words) <= 60 else f"{words[:60]}…"


def number(text: str) -> float | None:
    """None unless it is plainly a number: Python alone would also take 1_000."""
    return float(text) if len(text) < 400 and _NUMBER.fullmatch(text.strip()) else None


def measured(raw: float, scale: float, no_value: list[float]) -> float | None:
    """None for a code that stands for no value. Scales in decimal, so that 68 × 0.1 is 6.8."""
    if not isfinite(raw) or raw in no_value:
        return None
    if scale == 1:
        return raw
    value = float(Decimal(repr(raw)) * Decimal(repr(scale)))
    return value if isfinite(value) else None


def compact_time(text: str, calendar: Calendar) -> Millis | None:
    """A local YYYYMMDDhhmm, with or without seconds and milliseconds."""
    if not (found := _COMPACT.fullmatch(text)):
        return None
    year, month, day, hour, minute, second, milliseconds = (int(part or 0) for part in found.groups())
    try:
        return calendar.instant(datetime(year, month, day, hour, minute, second, milliseconds * 1000))
    except (ValueError, OverflowError):
        return None


def timestamp(sent: object, calendar: Calendar) -> Millis:
    """Unix time in seconds, ms, µs or ns; ISO 8601; or compact. A time without a zone is the site's."""
    if type(sent) is int and 10**12 <= sent < 10**13:
        return sent
    if isinstance(sent, str | int | float) and not isinstance(sent, bool):
        text = str(sent).strip()
        # As Unix times, figures of these lengths that start with 19 or 20 would be decades away.
        if text.startswith(("19", "20")) and (time := compact_time(text, calendar)) is not None:
            return time
        if (count := number(text)) is not None and abs(count) < 1e20:
            size = next(size for size, below in ((1e3, 1e11), (1, 1e14), (1e-3, 1e17), (1e-6, 1e21)) if count < below)
            return round(count * size)
        if loose := _LOOSE_DATE.fullmatch(text):
            text = "{}-{:0>2}-{:0>2}T{:0>2}{}".format(*loose.groups())
        try:
            return calendar.instant(datetime.fromisoformat(text))
        except (ValueError, OverflowError):
            pass
    raise UnreadableError(f"{quoted(sent)} is not a time", f"{quoted(sent)} 不是时间")
