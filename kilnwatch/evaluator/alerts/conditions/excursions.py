"""A threshold's duration and hysteresis, and the alerts that follow from them. Every function is pure."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from kilnwatch.config.sections.alerts import Threshold
from kilnwatch.evaluator.alerts.episodes import transitions
from kilnwatch.evaluator.alerts.episodes.transitions import Change, News
from kilnwatch.model.alerts import Alert, Finding, Occurrence
from kilnwatch.model.ranges import above
from kilnwatch.model.text import NOTHING, Text
from kilnwatch.model.time import Millis

Sample = tuple[Millis, Millis, float]  # time, span and value of a reading that counts


@dataclass(frozen=True, slots=True)
class Excursion:
    since: Millis
    last: Millis  # its latest reading beyond the threshold
    worst: float
    firing: bool = False  # it has lasted for the duration
    until: Millis | None = None
    back_at: float | None = None  # the reading that ended it


def excess(threshold: Threshold, value: float) -> float:
    """How far a value lies beyond the threshold; negative inside it."""
    over = -inf if threshold.above is None else value - threshold.above
    under = -inf if threshold.below is None else threshold.below - value
    return max(over, under)


def is_beyond(threshold: Threshold, value: float, margin: float = 0) -> bool:
    high, low = threshold.above, threshold.below
    return (high is not None and above(value, high - margin)) or (low is not None and above(low + margin, value))


def follow(
    threshold: Threshold, current: Excursion | None, samples: Iterable[Sample]
) -> tuple[list[Excursion], Excursion | None]:
    """The excursions that fired and ended among these samples, and the one that is under way after them."""
    ended = []
    for time, span, value in samples:
        if current is not None and time < current.since:
            continue
        if is_beyond(threshold, value):
            current = current or Excursion(time, time, value)
            worst = max(current.worst, value, key=lambda each: excess(threshold, each))
            firing = current.firing or time + span - current.since >= threshold.duration
            current = Excursion(current.since, time, worst, firing)
        elif current is not None and not current.firing:
            current = None
        elif current is not None and not is_beyond(threshold, value, threshold.hysteresis):
            ended.append(replace(current, until=time, back_at=value))
            current = None
    return ended, current


def resumed(alert: Alert) -> Excursion:
    return Excursion(alert.finding.since, alert.finding.since, alert.finding.value or 0, firing=True)


def changes(
    excursions: Iterable[Excursion],
    stored: Sequence[Alert],
    describe: Callable[[Excursion], tuple[Finding, Text]],
    now: Millis,
    recent: Millis,
) -> Iterator[Change]:
    """An excursion is seen live and again when its hour is judged. One that overlaps an alert is that alert."""
    known = list(stored)
    for excursion in excursions:
        finding, outcome = describe(excursion)
        until = excursion.until
        alert = next((each for each in known if _overlaps(each, excursion)), None)
        if alert is None:
            own = (Occurrence(excursion.since, finding.detail, finding.value, finding.limit),)
            old = excursion.last < recent
            new = Alert(finding, now, until=until, outcome=NOTHING if until is None else outcome, historic=old)
            yield Change(new, None, own) if old else Change(new, News.RAISED, own, own)
        elif until is not None and (alert.until is None or until < alert.until):
            change = transitions.end(alert, until, outcome)
            known[known.index(alert)] = change.alert
            yield change
        elif alert.historic and alert.until is None and excursion.last >= recent:
            yield Change(replace(alert, finding=finding, historic=False), News.RAISED)


def _overlaps(alert: Alert, excursion: Excursion) -> bool:
    goes_on = excursion.until is None and alert.until is None
    return goes_on or (alert.finding.since <= excursion.last and (alert.until is None or excursion.since < alert.until))
