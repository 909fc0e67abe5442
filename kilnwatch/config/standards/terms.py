"""A product's parameters and limits over a period, in which either may change."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from kilnwatch.config.standards.packs import Band, Conditions, Indicator, LimitRow, Parameter
from kilnwatch.model.dated import Dated
from kilnwatch.model.judgement import Limit
from kilnwatch.model.ranges import Range, Verdict, above, show
from kilnwatch.model.text import COLON, Text
from kilnwatch.model.time import Calendar, Period

Values = Mapping[str, bool | float | str]  # those that are set


@dataclass(frozen=True, slots=True)
class Limits:
    """Every limit that an indicator has at some time in a period."""

    each: tuple[Limit, ...]
    rows: tuple[LimitRow, ...]
    lacking: tuple[Text, ...]  # why some of the time has none

    @property
    def applies(self) -> bool:
        return bool(self.each or self.lacking)

    @property
    def strictest(self) -> Limit | None:
        return Limit.strictest(self.each) if self.each else None

    def judge(self, figure: Range) -> Verdict:
        """A figure passes only if it meets them all, and fails only if it misses them all."""
        verdicts = {limit.judge(figure) for limit in self.each}
        return verdicts.pop() if len(verdicts) == 1 and not self.lacking else Verdict.UNDECIDED


@dataclass(frozen=True, slots=True)
class Terms:
    pieces: tuple[tuple[Period, Values], ...]

    @classmethod
    def over(
        cls,
        parameters: Mapping[str, Parameter],
        given: Mapping[str, Dated[bool | float | str]],
        period: Period,
        calendar: Calendar,
    ) -> "Terms":
        cuts = {part.start for setting in given.values() for part, _ in setting.over(period, calendar)}
        defaults = {name: each.default for name, each in parameters.items() if each.default is not None}
        pieces = []
        for start, end in pairwise(sorted({period.start, *cuts, period.end})):
            stated = {name: value for name, each in given.items() if (value := each.at(start, calendar)) is not None}
            pieces.append((Period(start, end), defaults | stated))
        return cls(tuple(pieces))

    def number(self, name: str) -> Range | None:
        """From its least to its greatest value, with its mean over time. None if it is unset for any of the time."""
        if any(name not in values for _, values in self.pieces):
            return None
        figures = [(float(values[name]), part.length) for part, values in self.pieces]
        low, high = min(figures)[0], max(figures)[0]
        mean = sum(figure * length for figure, length in figures) / sum(length for _, length in figures)
        return Range(min(max(mean, low), high), low, high)

    def limits(self, indicator: Indicator) -> Limits:
        found: dict[Limit, LimitRow] = {}
        lacking: list[Text] = []
        for _, values in self.pieces:
            if missing := [name for name in indicator.applies_when if name not in values]:
                lacking += map(unset, missing)
            elif _hold(indicator.applies_when, values):
                chosen = _choose(indicator, values)
                if isinstance(chosen, Text):
                    lacking.append(chosen)
                else:
                    found[_limit(chosen, values)] = chosen
        return Limits(tuple(found), tuple(found.values()), tuple(dict.fromkeys(lacking)))


def unset(parameter: str) -> Text:
    return Text(f"set the parameter {parameter} for the whole period", f"请为整个时段设置参数 {parameter}")


def _choose(indicator: Indicator, values: Values) -> LimitRow | Text:
    """The first row that holds, or why none does. An indicator that a document settles has an empty row."""
    for row in indicator.limit or (LimitRow(),):
        if missing := [name for name in row.when if name not in values]:
            return unset(missing[0])
        if _hold(row.when, values) and all(name in values for name in row.parameters):
            return row
    asked = [name for row in indicator.limit if _hold(row.when, values) for name in row.parameters]
    stated = {name: values[name] for row in indicator.limit for name in row.when}
    case = ", ".join(f"{name} = {show(v, digits=9) if isinstance(v, float) else v}" for name, v in stated.items())
    none = Text(f"no limit is known for {case}", f"{case} 时没有已知的限值")
    if not asked:
        return none
    wanted = unset(next(name for name in asked if name not in values))
    return none + COLON + wanted if case else wanted


def _hold(conditions: Conditions, values: Values) -> bool:
    def holds(wanted: bool | str | Band, value: bool | float | str) -> bool:
        if not isinstance(wanted, Band):
            return value == wanted
        over = wanted.over is None or above(float(value), wanted.over)
        return over and (wanted.up_to is None or not above(float(value), wanted.up_to))

    return all(holds(wanted, values[name]) for name, wanted in conditions.items())


def _limit(row: LimitRow, values: Values) -> Limit:
    at_least, at_most = (float(values[each]) if isinstance(each, str) else each for each in (row.at_least, row.at_most))
    return Limit(at_least, at_most, row.not_detected)
