"""Holds each flow that is left out to the standard's cut-off rules."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from kilnwatch.config.sections.life_cycle import AFTER_THE_GATE, MATERIALS, FlowKind, conversion
from kilnwatch.config.standards import packs
from kilnwatch.evaluator.life_cycle.burdens import Method
from kilnwatch.evaluator.life_cycle.outcomes import Burden, CutOff, Entry, summed, times
from kilnwatch.model.judgement import Judgement
from kilnwatch.model.ranges import UNKNOWN, Range, above, bound, show_share
from kilnwatch.model.text import NOTHING, Text

_NEVER: dict[FlowKind, tuple[str, Text]] = {
    "energy": ("energy", Text("energy", "能源")),
    "raw_material": ("raw_materials", Text("a raw material", "原料")),
    "recycled": ("raw_materials", Text("a raw material", "原料")),
    "emission": ("emissions", Text("an emission", "排放")),
}
_TOXIC = ("toxic", Text("a toxic or hazardous substance", "有毒有害物质"))


def mass_of(entry: Entry) -> Range:
    """In kg for one functional unit."""
    to_kg = conversion(entry.unit, "kg", entry.flow.kg_per_m3)
    return times(entry.per_unit, to_kg) if to_kg else UNKNOWN


def judge_cut_offs(method: Method, entries: Sequence[Entry], kept: Sequence[Burden]) -> list[CutOff]:
    rules = method.rules.cut_off
    found = [_judge(method, entry, entries, kept) for entry in entries if entry.flow.cut_off]
    if rules and rules.total_impact:
        # Each flow's largest share is added, whichever impact it is of, so the sum errs on the high side.
        total = sum(each.share or 0 for each in found)
        if above(total, rules.total_impact):
            together, most = show_share(total, rules.total_impact), show_share(rules.total_impact)
            reason = Text(f"all cut-offs come to {together}, over {most}", f"忽略项合计 {together}，超过 {most}")
            found = [
                replace(each, judgement=Judgement.of_all([each.judgement, Judgement.failed(reason)])) for each in found
            ]
    return found


def _judge(method: Method, entry: Entry, entries: Sequence[Entry], kept: Sequence[Burden]) -> CutOff:
    rules, flow = method.rules.cut_off, entry.flow

    def refused(reason: Text) -> CutOff:
        return CutOff(entry, NOTHING, None, None, Judgement.failed(reason))

    if rules is None:
        return refused(Text("the standard allows no cut-off", "该标准未规定可忽略的项目"))
    for kind, name in filter(None, (_NEVER.get(flow.kind), _TOXIC if flow.toxic else None)):
        if kind in rules.never:
            return refused(Text(f"{name.en} may never be left out", f"{name.zh}不得忽略"))
    if rules.single_impact:
        return _by_impact(method, entry, kept, rules.single_impact)
    return _by_mass(entry, entries, rules) or refused(
        Text("the standard's rules do not cover this kind of flow", "该标准的取舍准则不适用于此类项目")
    )


def _by_impact(method: Method, entry: Entry, kept: Sequence[Burden], limit: float) -> CutOff:
    """By the site's estimate, or by screening with a dataset if that gives more. Either may rule it out."""
    stated = entry.flow.cut_off.impact if entry.flow.cut_off else None
    shares, screened = [], True
    for own, rest in zip(method.impacts(list(method.burdens(entry))), method.impacts(kept), strict=True):
        amount = own.range.high if own.range.high < inf else own.range.value or 0
        screened &= own.range.high < inf
        shares.append(amount / (amount + (rest.range.value or 0)) if amount else 0.0)
    computed = max(shares, default=0)
    if stated is None and not screened and not above(computed, limit):
        reason = Text(
            "its share of the impacts is unknown; give cut_off.impact, or an amount and a dataset",
            "其对环境影响的贡献未知；请给出 cut_off.impact，或给出数量和数据集",
        )
        return CutOff(entry, Text("of any impact", "占任一环境影响"), None, limit, Judgement.undecided(reason))
    estimated = stated is not None and stated >= computed
    share = max(computed, stated or 0)
    how = Text("the site's estimate", "企业估算") if estimated else Text("computed", "计算值")
    basis = Text(f"of any impact ({how.en})", f"占任一环境影响（{how.zh}）")
    return CutOff(entry, basis, share, limit, _against(share, limit, above(share, limit)))


def _by_mass(entry: Entry, entries: Sequence[Entry], rules: packs.CutOff) -> CutOff | None:
    kinds: tuple[FlowKind, ...]
    if entry.flow.kind == "auxiliary" and rules.auxiliary_mass:
        kinds, limit, basis = MATERIALS, rules.auxiliary_mass, Text("of the materials' mass", "占原辅料总质量")
    elif entry.flow.kind == "waste" and rules.solid_waste and entry.stage not in AFTER_THE_GATE:
        kinds, limit, basis = ("waste",), rules.solid_waste, Text("of all solid waste", "占固体废物总量")
    else:
        return None
    peers = (each for each in entries if each.flow.kind in kinds and each is not entry)
    own = bound(mass_of(entry).high)
    rest = summed(mass_of(each) for each in peers if each.stage not in AFTER_THE_GATE).low
    if own is None:
        return CutOff(entry, basis, None, limit, Judgement.undecided(Text("its mass is unknown", "其质量未知")))
    share = own / (own + rest) if own else 0
    return CutOff(entry, basis, share, limit, _against(share, limit, not above(limit, share)))  # "less than"


def _against(share: float, limit: float, too_much: bool) -> Judgement:
    shown, most = show_share(share, limit), show_share(limit)
    reason = Text(f"its share is {shown}, against a limit of {most}", f"占比 {shown}，限值为 {most}")
    return Judgement.failed(reason) if too_much else Judgement.passed()
