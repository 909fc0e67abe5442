"""What a life-cycle assessment finds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from math import inf
from operator import add
from pathlib import Path
from typing import Literal

from kilnwatch.config.sections.life_cycle import Flow, Rule, Study
from kilnwatch.config.standards.life_cycle_factors import Dataset
from kilnwatch.config.standards.packs import ImpactCategory, LifeCycleRules, Stage
from kilnwatch.model.judgement import Judgement
from kilnwatch.model.ranges import UNKNOWN, Range
from kilnwatch.model.text import NOTHING, Text
from kilnwatch.model.time import Period

Part = Literal["supply", "transport", "co2", "direct"]
Group = Literal["resource", "energy", "air", "water", "soil", "other"]
Topic = Literal["site_data", "background", "boundary", "cut_off", "span", "allocation", "balance", "method", "plan"]

ZERO = Range.exactly(0)
HOT_SHARE = 0.8  # hot spots are the largest contributions that together reach this
VARIATION = 0.1  # of one flow, in the sensitivity check


def times(figure: Range, factor: float) -> Range:
    """None of an unknown amount is none."""
    return figure.scaled(factor) if factor else ZERO


def divided(figure: Range, by: Range) -> Range:
    value = figure.value / by.value if figure.value is not None and by.value else None
    high = figure.high / by.low if by.low else inf
    return Range(value, figure.low / by.high if by.high else 0, high)


def summed(figures: Iterable[Range]) -> Range:
    """A sum with an unknown part and nothing else has no value, rather than the value 0."""
    total = reduce(add, figures, ZERO)
    return Range(None, total.low, inf) if not total.value and total.high == inf else total


@dataclass(frozen=True, slots=True)
class Substance:
    """A line of the inventory: something taken from the environment, or released to it."""

    id: str
    name: Text
    unit: str
    group: Group


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """One flow's site data."""

    id: str  # a stack's is outlet.pollutant
    name: Text
    flow: Flow
    stage: Stage
    unit: str
    total: Range | None  # over the span, before allocation; None for an estimate per functional unit
    per_unit: Range
    method: Text  # how the figure was got, and how any missing data were filled
    gaps: tuple[Text, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Burden:
    """What one part of a flow exchanges with the environment, for one functional unit."""

    entry: Entry
    part: Part
    stage: Stage
    amounts: Mapping[Substance, Range]
    unknown: frozenset[str] = frozenset()  # the pack's substances for which it lacks background data
    illustrative: frozenset[str] = frozenset()  # the substances whose amounts rest on illustrative factors
    datasets: tuple[Dataset, ...] = ()
    gaps: tuple[Text, ...] = ()
    proxy: Text = NOTHING

    @property
    def name(self) -> Text:
        supply = Text(" (treatment)", "（处置）") if self.entry.flow.kind == "waste" else Text(" (supply)", "（获取）")
        parts = {
            "supply": supply,
            "transport": Text(" (transport)", "（运输）"),
            "co2": Text(" (CO₂ released)", "（直接排放 CO₂）"),
        }
        return self.entry.name + parts.get(self.part, NOTHING)


@dataclass(frozen=True, slots=True)
class Contribution:
    burden: Burden
    range: Range
    illustrative: bool  # this figure rests on an illustrative factor


@dataclass(frozen=True, slots=True)
class Impact:
    """One category. Where something is lacking, `value` is that of the rest and `high` is unbounded."""

    id: str
    spec: ImpactCategory
    contributions: tuple[Contribution, ...]  # largest first
    unknown: tuple[Stage, ...] = ()  # the stages that lack a flow which the standard asks for

    @property
    def range(self) -> Range:
        return summed([*(each.range for each in self.contributions), *(UNKNOWN for _ in self.unknown)])

    @property
    def illustrative(self) -> bool:
        return any(each.illustrative for each in self.contributions)

    def of_stage(self, stage: Stage) -> Range:
        own = [each.range for each in self.contributions if each.burden.stage == stage]
        return summed([*own, UNKNOWN] if stage in self.unknown else own)

    def share(self, figure: Range) -> float | None:
        whole = self.range.value
        return figure.value / whole if whole and figure.value is not None else None

    @property
    def hot_spots(self) -> list[Contribution]:
        found, reached = list[Contribution](), 0.0
        for each in self.contributions:
            if reached < HOT_SHARE and (share := self.share(each.range)):
                found.append(each)
                reached += share
        return found


@dataclass(frozen=True, slots=True)
class Share:
    """One product's part in an allocation."""

    name: Text
    output: Range  # in functional units
    weight: float
    share: float | None


@dataclass(frozen=True, slots=True)
class Allocation:
    rule: Rule
    shares: tuple[Share, ...]  # this product first
    output: Range
    equivalent: Range  # all the products, as so much of this one: what a shared flow is divided by


@dataclass(frozen=True, slots=True)
class CutOff:
    entry: Entry
    basis: Text  # what `share` is a share of
    share: float | None
    limit: float | None
    judgement: Judgement


@dataclass(frozen=True, slots=True)
class Sensitivity:
    """Relative changes in one impact."""

    impact: Impact
    flow: Entry | None  # the one that matters most
    change: float | None  # when that flow changes by VARIATION
    lead_holds: bool  # it still matters most if it falls by VARIATION and the next rises by as much
    by_rule: Mapping[Rule, float]  # under each other allocation rule that the site has figures for
    on_proxies: float  # the share that rests on proxies and estimates


@dataclass(frozen=True, slots=True)
class Check:
    topic: Topic
    judgement: Judgement  # what passes may still have something to disclose


@dataclass(frozen=True, slots=True, kw_only=True)
class LifeCycle:
    product: str
    study: Study
    rules: LifeCycleRules
    period: Period
    span: Period  # of the site data
    provisional: bool
    simulated: bool
    stages: tuple[Stage, ...]  # inside the boundary
    allocation: Allocation
    entries: tuple[Entry, ...]
    burdens: tuple[Burden, ...]  # without those that are cut off
    impacts: tuple[Impact, ...]
    cut_offs: tuple[CutOff, ...]
    completeness: tuple[Check, ...]
    consistency: tuple[Check, ...]
    sensitivity: tuple[Sensitivity, ...]
    datasets: tuple[Dataset, ...]  # all that were used, to screen a cut-off too
    files: tuple[Path, ...]

    @property
    def illustrative(self) -> bool:
        return any(each.illustrative for each in self.datasets)

    @property
    def gaps(self) -> list[Text]:
        """Everything that keeps it from being complete."""
        checks = (each.judgement for each in (*self.completeness, *self.consistency))
        return list(dict.fromkeys(reason for each in checks if not each.is_met for reason in each.reasons))

    @property
    def substances(self) -> list[Substance]:
        return list(dict.fromkeys(substance for each in self.burdens for substance in each.amounts))

    def inventory(self, substance: Substance, stage: Stage | None = None) -> Range:
        burdens = [each for each in self.burdens if stage in (None, each.stage)]
        lacking = [UNKNOWN for each in burdens if substance.id in each.unknown]
        return summed([*(each.amounts[substance] for each in burdens if substance in each.amounts), *lacking])


def judge_life_cycle(found: LifeCycle) -> Judgement:
    if gaps := found.gaps:
        return Judgement.undecided(*gaps)
    complete = Text("Kilnwatch's own assessment is complete", "Kilnwatch 编制的生命周期评价完整")
    if found.illustrative:
        complete += Text(", on illustrative background data", "（背景数据为示例数据）")
    return Judgement.passed(complete)
