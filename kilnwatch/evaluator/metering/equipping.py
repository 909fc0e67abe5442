"""Equipping rates, metered shares and accuracy classes, against one standard's figures."""

from collections.abc import Iterator
from dataclasses import dataclass

from kilnwatch.config.sections.metering import Place
from kilnwatch.config.standards.metering.rules import LEVELS, MEDIA, Level, Medium, Rule, StandardId, metering_standard
from kilnwatch.evaluator.metering.balance import compare, places_in
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.ranges import Range, Verdict, above, show, show_range
from kilnwatch.model.text import COLON, COMMA, Text, join
from kilnwatch.model.time import Period


@dataclass(frozen=True, slots=True)
class Shortfall:
    """Something that keeps the requirement from passing."""

    verdict: Verdict  # fail or undecided
    reason: Text


def verdict_of(shortfalls: tuple[Shortfall, ...]) -> Verdict:
    if any(each.verdict is Verdict.FAIL for each in shortfalls):
        return Verdict.FAIL
    return Verdict.UNDECIDED if shortfalls else Verdict.PASS


@dataclass(frozen=True, slots=True)
class Equipping:
    """One medium at one level, under one standard."""

    standard: StandardId
    medium: Medium
    level: Level
    rule: Rule | None
    adopted: bool  # whether the site has confirmed the rule from an edition in force
    needed: tuple[str, ...]  # the places that must have a meter
    fitted: tuple[str, ...]
    share: Range  # of the use, in %
    shortfalls: tuple[Shortfall, ...]

    @property
    def rate(self) -> float | None:
        return 100 * len(self.fitted) / len(self.needed) if self.needed else None

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.shortfalls) if self.adopted else Verdict.UNDECIDED


def equipping(history: History, standard: StandardId, adopted: bool, period: Period) -> Iterator[Equipping]:
    known, places = metering_standard(standard), places_in(history.site, period)
    figures = history.site.metering.standards.get(standard)
    for medium in known.media:
        for level in LEVELS:
            here = {name: each for name, each in places.items() if (each.medium, each.level) == (medium, level)}
            if not here:
                continue
            rule = figures.rules.get(medium, {}).get(level) if figures else None
            needed = {name: each for name, each in here.items() if _needs_meter(each, rule)}
            share, doubt = _share(history, here, level, period)
            where = Text.same(f"{known.name}") + Text(", ", "，") + MEDIA[medium] + Text(", ", "，") + LEVELS[level]
            found = _shortfalls(rule, needed, share, doubt, known.sets_share) if adopted else ()
            shortfalls = tuple(Shortfall(verdict, where + COLON + reason) for verdict, reason in found)
            fitted = tuple(name for name, each in needed.items() if each.meter)
            yield Equipping(standard, medium, level, rule, adopted, tuple(needed), fitted, share, shortfalls)


def _needs_meter(place: Place, rule: Rule | None) -> bool:
    return not (rule and rule.threshold and place.load) or place.load.reaches(rule.threshold, place.medium) is not False


def _share(history: History, here: dict[str, Place], level: Level, period: Period) -> tuple[Range, Text]:
    """The share of use that a level's meters measure, and why it may be uncertain."""
    unread = Text("give every meter a point", "请为每块表计指定测点")
    if level == "plant":
        return (Range.exactly(100) if all(each.meter for each in here.values()) else Range(None, 0, 100)), unread
    register, places = history.site.metering, places_in(history.site, period)
    mains = {feeder for name in here for feeder in register.feeders(name) if feeder in places}
    if level == "sub_unit":  # an intake that feeds no listed sub-unit is still part of the plant's use
        medium = next(iter(here.values())).medium
        mains |= {
            name
            for name, each in places.items()
            if (each.medium, each.level, each.outgoing) == (medium, "plant", False)
        }
    comparison = compare(history, [name for name in places if name in mains], here, period)
    share = comparison.share
    capped = Range(None if share.value is None else min(share.value, 100), min(share.low, 100), min(share.high, 100))
    return capped, join((gap.describe(history.calendar) for gap in comparison.gaps), most=2) or unread


def _shortfalls(
    rule: Rule | None, needed: dict[str, Place], share: Range, doubt: Text, sets_share: bool
) -> Iterator[tuple[Verdict, Text]]:
    if rule is None:
        yield Verdict.UNDECIDED, Text("give the standard's figures under rules", "请在 rules 中填写标准规定的数值")
        return
    bare = [Text.same(each.name or name) for name, each in needed.items() if not each.meter]
    if needed and above(rule.equipping, rate := 100 * (len(needed) - len(bare)) / len(needed)):
        shown, names = show(rate, rule.equipping, digits=3), join(bare, COMMA, most=5)
        text = Text(
            f"the equipping rate is {shown} %, under {rule.equipping:g} %; no meter at {names.en}",
            f"配备率 {shown} %，低于 {rule.equipping:g} %；未装表：{names.zh}",
        )
        yield Verdict.FAIL, text
    if rule.share is None and sets_share:
        yield Verdict.UNDECIDED, Text("give the standard's metered share", "请填写标准规定的计量率 share")
    elif rule.share is not None and above(rule.share, share.low):
        shown = show_range(share, rule.share, digits=3)
        text = Text(
            f"the metered share is {shown} %, and must be {rule.share:g} %", f"计量率 {shown} %，要求 {rule.share:g} %"
        )
        fails = above(rule.share, share.high)
        yield (Verdict.FAIL, text) if fails else (Verdict.UNDECIDED, text + Text("; ", "；") + doubt)
    yield from _accuracy_shortfalls(rule, needed)


def _accuracy_shortfalls(rule: Rule, needed: dict[str, Place]) -> Iterator[tuple[Verdict, Text]]:
    for key, place in needed.items():
        if place.meter is None or (has := place.meter.accuracy) is None:
            continue
        classes, name = [each for each in (rule.accuracy, place.needs_accuracy) if each], place.name or key
        if not classes:
            yield Verdict.UNDECIDED, Text("give the standard's accuracy class", "请填写标准规定的准确度等级 accuracy")
        for each in classes:
            if not has.meets(each):
                text = Text(f"{name} is of class {has}, and must be {each}", f"{name} 为 {has} 级，要求 {each} 级")
                yield Verdict.FAIL, text
