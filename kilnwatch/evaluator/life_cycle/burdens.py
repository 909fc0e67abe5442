"""Turns a flow into what it takes from the environment and releases to it, and that into impacts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from kilnwatch.config.checks.life_cycle import substance_unit
from kilnwatch.config.sections.life_cycle import (
    AFTER_THE_GATE,
    MATERIALS,
    WATER_DENSITY,
    Study,
    conversion,
    flow_points,
)
from kilnwatch.config.site import Site
from kilnwatch.config.standards.life_cycle_factors import FOOTPRINT, Dataset
from kilnwatch.config.standards.packs import ImpactCategory, LifeCycleRules, Stage
from kilnwatch.config.standards.pollutants import pollutant_name
from kilnwatch.evaluator.life_cycle.outcomes import (
    ZERO,
    Burden,
    Contribution,
    Entry,
    Group,
    Impact,
    Part,
    Substance,
    summed,
    times,
)
from kilnwatch.model.ranges import UNKNOWN, Range
from kilnwatch.model.text import COMMA, Text, join

_GROUPS: dict[Group, tuple[str, ...]] = {
    "resource": ("water", "clay", "sand", "gypsum", "limestone"),
    "energy": ("coal", "crude_oil", "natural_gas", "methane_resource"),
    "air": ("particulates", "so2", "nox", "nh3", "h2s", "co2", "ch4", "n2o", FOOTPRINT),
    "water": ("nitrate", "phosphate", "total_nitrogen", "total_phosphorus"),
}
_NAMES = {
    FOOTPRINT: Text("Greenhouse gases known only as CO₂e", "仅有碳足迹的温室气体（CO₂e）"),
    "water": Text("Water", "水"),
}


@dataclass(frozen=True)
class Method:
    """A pack's substances and factors, with the site's background data."""

    site: Site
    study: Study
    rules: LifeCycleRules
    datasets: Mapping[str, Dataset]

    @cached_property
    def needed(self) -> frozenset[str]:
        return frozenset(name for each in self.rules.categories.values() for name in each.factors)

    @cached_property
    def gases(self) -> frozenset[str]:
        """Those that a carbon footprint stands in for."""
        return frozenset(name for each in self.rules.categories.values() if _is_warming(each) for name in each.factors)

    def substance(self, name: str, group: Group | None = None, unit: str | None = None) -> Substance:
        usual: Group = next((each for each, names in _GROUPS.items() if name in names), "other")
        label = self.rules.flows.get(name) or _NAMES.get(name) or pollutant_name(name)
        return Substance(name, label, unit or substance_unit(self.rules, name), group or usual)

    def burdens(self, entry: Entry) -> Iterator[Burden]:
        flow = entry.flow
        own = "water" if flow.kind == "water" else (flow.substance or "").lower()
        if own:
            substance = self.substance(own, flow.to if flow.kind == "emission" else None)
            amount = times(entry.per_unit, conversion(entry.unit, substance.unit, flow.kg_per_m3) or 0)
            yield Burden(entry=entry, part="direct", stage=entry.stage, amounts={substance: amount})
        if flow.dataset or not (own or flow.kind == "delivery"):
            yield self._supply(entry)
        yield from self._co2(entry)
        yield from self._transport(entry)

    def impacts(self, burdens: Sequence[Burden]) -> Iterator[Impact]:
        for name, category in self.rules.categories.items():
            found = [each for burden in burdens if (each := self._contribution(burden, category))]
            yield Impact(name, category, tuple(sorted(found, key=lambda each: -(each.range.value or 0))))

    def _contribution(self, burden: Burden, category: ImpactCategory) -> Contribution | None:
        parts = [UNKNOWN] if burden.unknown & category.factors.keys() else []
        illustrative = False
        for substance, amount in burden.amounts.items():
            if substance.id == FOOTPRINT and _is_warming(category):
                parts.append(amount)
            elif factor := category.factors.get(substance.id):
                to_factor = conversion(substance.unit, factor.per, self._density(substance.id))
                parts.append(times(amount, factor.value * to_factor) if to_factor else UNKNOWN)
            else:
                continue
            illustrative |= substance.id in burden.illustrative
        return Contribution(burden, summed(parts), illustrative) if parts else None

    def _density(self, substance: str) -> float | None:
        return self.study.densities.get(substance, WATER_DENSITY if substance == "water" else None)

    def _supply(self, entry: Entry) -> Burden:
        if not entry.flow.dataset:
            gap = Text(
                "no background data; give a dataset, a proxy or a cut-off",
                "没有背景数据；请给出数据集、替代数据或取舍理由",
            )
            return self._gap(entry, "supply", entry.stage, self.needed, gap)
        uses = [(entry.flow.dataset, entry.per_unit, entry.unit)]
        return self._background(entry, "supply", entry.stage, uses, entry.flow.proxy)

    def _co2(self, entry: Entry) -> Iterator[Burden]:
        flow = entry.flow
        stage = entry.stage if entry.stage in AFTER_THE_GATE else "production"
        if factor := flow.releases:
            kg = factor.value * flow.purity * (conversion(entry.unit, factor.per, flow.kg_per_m3) or 0)
            co2 = self.substance("co2")
            amount = times(entry.per_unit, kg * (conversion("kg", co2.unit) or 0))
            yield Burden(entry=entry, part="co2", stage=stage, amounts={co2: amount})
        elif flow.kind == "energy" and flow.co2 is None:
            carriers = {self.site.points[each].carrier for each in flow_points(flow)}
            if not carriers or carriers - {"electricity", "heat"}:
                gap = Text(
                    'give co2 or co2_factor, or co2 = "none" if it is not burnt',
                    '请给出 co2 或 co2_factor；若不燃烧，请写 co2 = "none"',
                )
                yield self._gap(entry, "co2", stage, frozenset({"co2"}), gap)

    def _transport(self, entry: Entry) -> Iterator[Burden]:
        flow = entry.flow
        stage = entry.stage if entry.stage in AFTER_THE_GATE else "transport"
        if flow.transport:
            tonnes = times(entry.per_unit, conversion(entry.unit, "t", flow.kg_per_m3) or 0)
            uses = [(leg.by, times(tonnes, leg.km * leg.share), "t*km") for leg in flow.transport]
            yield self._background(entry, "transport", stage, uses, join(leg.proxy for leg in flow.transport))
        elif not flow.no_transport and not flow.cut_off and not flow.substance:
            hauled_fuel = flow.kind == "energy" and conversion(entry.unit, "kg")
            if flow.kind in MATERIALS or hauled_fuel:
                gap = Text(
                    "give transport, or no_transport with the reason", "请给出 transport，或用 no_transport 说明原因"
                )
                yield self._gap(entry, "transport", stage, self.needed, gap)

    def _gap(self, entry: Entry, part: Part, stage: Stage, unknown: frozenset[str], gap: Text) -> Burden:
        if entry.per_unit.high == 0:  # none of it was used, so there is nothing to know
            return Burden(entry=entry, part=part, stage=stage, amounts={})
        return Burden(entry=entry, part=part, stage=stage, amounts={}, unknown=unknown, gaps=(gap,))

    def _background(
        self, entry: Entry, part: Part, stage: Stage, uses: Iterable[tuple[Sequence[str], Range, str]], proxy: Text
    ) -> Burden:
        """Each use is a list of datasets, with the amount that is drawn on them and its unit."""
        amounts: dict[Substance, Range] = {}
        unknown, illustrative = set[str](), set[str]()
        used: dict[str, Dataset] = {}
        gaps: list[Text] = []
        for names, amount, unit in uses:
            factors, problems = self._factors(names, unit, entry.flow.kg_per_m3)
            for substance, (factor, dataset) in factors.items():
                amounts[substance] = summed([times(amount, factor), amounts.get(substance, ZERO)])
                used[dataset.id] = dataset
                illustrative |= {substance.id} if dataset.illustrative else set()
            given = {each.id for each in factors}
            lacking = self.needed - given - (self.gases if FOOTPRINT in given else frozenset())
            if amount.high and (lacking or problems):
                unknown |= lacking
                gaps += problems or [self._lacks(names, lacking)]
        return Burden(
            entry=entry,
            part=part,
            stage=stage,
            amounts=amounts,
            unknown=frozenset(unknown),
            illustrative=frozenset(illustrative),
            datasets=tuple(used.values()),
            gaps=tuple(dict.fromkeys(gaps)),
            proxy=proxy,
        )

    def _factors(
        self, names: Sequence[str], unit: str, density: float | None
    ) -> tuple[dict[Substance, tuple[float, Dataset]], list[Text]]:
        """For one `unit`, each substance from the first dataset that has it; and why any dataset cannot be used."""
        found: dict[str, tuple[Substance, float, Dataset]] = {}
        problems: list[Text] = []
        for name in names:
            dataset = self.datasets.get(name)
            scale = conversion(unit, dataset.per, density) if dataset else None
            if dataset is None or scale is None:
                problems.append(_unusable(name, dataset, unit))
                continue
            for key, (value, given) in sorted(dataset.amounts.items(), key=lambda each: each[0] == FOOTPRINT):
                # The pack's own factors come first, and no gas is counted both by itself and in a footprint.
                covered = FOOTPRINT in found if key in self.gases else key == FOOTPRINT and self.gases <= found.keys()
                if covered or key in found:
                    continue
                substance = self.substance(key)
                to_unit = conversion(given, substance.unit, self._density(key))
                if to_unit is None and key not in (*self.needed, FOOTPRINT):
                    substance, to_unit = self.substance(key, unit=given), 1
                if to_unit is None:
                    problems.append(_needs_density(name, substance, given))
                    continue
                if key == FOOTPRINT:
                    found = {each: kept for each, kept in found.items() if each not in self.gases}
                found[key] = (substance, value * to_unit * scale, dataset)
        return {substance: (factor, dataset) for substance, factor, dataset in found.values()}, problems

    def _lacks(self, names: Sequence[str], lacking: frozenset[str]) -> Text:
        which = ", ".join(names)
        substances = join((name for key, name in self.rules.flows.items() if key in lacking), COMMA, most=4)
        categories = join(each.name for each in self.rules.categories.values() if lacking & each.factors.keys())
        return Text(
            f"dataset {which} lacks {substances.en} (for {categories.en})",
            f"数据集 {which} 缺少{substances.zh}（影响{categories.zh.replace('；', '、')}）",
        )


def _is_warming(category: ImpactCategory) -> bool:
    co2 = category.factors.get("co2")
    return co2 is not None and co2.value == 1 and co2.per == "kg"


def _unusable(name: str, dataset: Dataset | None, unit: str) -> Text:
    if dataset is None:
        return Text(f'no background file has figures for "{name}"', f'背景数据文件中没有 "{name}" 的数值')
    return Text(
        f"dataset {name} is per {dataset.per}, but the flow is in {unit}; between a volume and a mass, give density",
        f"数据集 {name} 以 {dataset.per} 为基准，而该项的单位是 {unit}；体积与质量之间换算请给出 density",
    )


def _needs_density(dataset: str, substance: Substance, given: str) -> Text:
    return Text(
        f"dataset {dataset} gives {substance.id} in {given}, not {substance.unit}; convert it, or give densities",
        f"数据集 {dataset} 中 {substance.id} 的单位是 {given} 而非 {substance.unit}；请换算，或给出 densities",
    )
