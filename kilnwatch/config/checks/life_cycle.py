"""Checks a life-cycle section against the rest of the site file and against its pack."""

import re
from collections.abc import Iterator

from kilnwatch.config.checks.bindings import total_errors
from kilnwatch.config.fields import OUTLET, PRODUCT, Finding, unknown
from kilnwatch.config.lookups.life_cycle import flow_name, flow_unit
from kilnwatch.config.sections.life_cycle import MATERIALS, RULE_KEYS, Flow, Study, conversion
from kilnwatch.config.site import Site
from kilnwatch.config.standards.packs import LifeCycleRules
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text, suggest

_NEVER_EMPTY = ("raw_materials", "energy", "production")
_CARBONATE = re.compile(r"(?i)limestone|dolomite|soda|calcite|石灰石|白云石|纯碱|方解石")


def errors(site: Site) -> Iterator[Finding]:
    for product, study in site.life_cycle.items():
        key = f"life_cycle.{product}"
        if product not in site.products:
            yield Finding(key, unknown(PRODUCT, product, site.products))
            continue
        try:
            rules = site.standard(product).pack.life_cycle
        except InputError:
            continue  # the product's own check says so
        yield from _output_errors(site, key, study, rules)
        yield from _outlet_errors(site, key, product, study)
        for stage in study.empty_stages:
            used = any(flow.stage_in(rules) == stage for flow in study.flows.values())
            if used or stage in _NEVER_EMPTY:
                yield Finding(f"{key}.empty_stages.{stage}", Text("is not an empty stage.", "该阶段并非没有输入输出。"))
        for name, flow in study.flows.items():
            at = f"{key}.flows.{name}"
            found = [Finding(f"{at}.{each}", text) for each, text in _key_problems(flow, rules)]
            found = found or list(_amount_errors(site, at, flow))
            yield from found or _unit_errors(site, at, study, flow, rules)


def _output_errors(site: Site, key: str, study: Study, rules: LifeCycleRules) -> Iterator[Finding]:
    rule = study.rule(rules)
    if rules.allocation and rule not in rules.allocation:
        text = Text("is not a rule that the standard allows.", "不是该标准允许的分配方法。")
        yield Finding(f"{key}.allocation", text + suggest("", rules.allocation))
        return
    for at, each in {key: study, **{f"{key}.co_products.{n}": each for n, each in study.co_products.items()}}.items():
        for formula_text in each.output.values:
            yield from total_errors(site, f"{at}.output", formula_text, rules.functional_unit)
        if study.co_products and each.weight(rule, rules.functional_unit) is None:
            text = Text(f"is missing; allocation by {rule} needs it.", f"缺少此项；按 {rule} 分配需要它。")
            yield Finding(f"{at}.{RULE_KEYS[rule]}", text)


def _outlet_errors(site: Site, key: str, product: str, study: Study) -> Iterator[Finding]:
    for setting, names in (("own_outlets", study.own_outlets), ("other_outlets", study.other_outlets)):
        for name in (each for each in names if each not in site.outlets):
            yield Finding(f"{key}.{setting}", unknown(OUTLET, name, site.outlets))
    for name in study.other_outlets.keys() & {*site.products[product].outlets, *study.own_outlets}:
        yield Finding(f"{key}.other_outlets.{name}", Text("is one of this product's outlets.", "是本产品的排放口。"))


def _key_problems(flow: Flow, rules: LifeCycleRules) -> Iterator[tuple[str, Text]]:
    for one, other in (("amount", "per_unit"), ("co2", "co2_factor"), ("transport", "no_transport")):
        if {one, other} <= flow.model_fields_set:
            yield other, Text(f"cannot stand beside {one}; keep one.", f"不能与 {one} 同用，请保留一项。")
    needs = {
        "unit": "per_unit" if flow.per_unit is not None else "",
        "source": "per_unit" if flow.per_unit is not None else "",
        "dataset": "proxy" if flow.proxy else "",
        "substance": 'kind = "emission"' if flow.kind == "emission" else "",
        "transport": 'kind = "delivery"' if flow.kind == "delivery" and not flow.cut_off else "",
    }
    for setting, because in needs.items():
        if because and not getattr(flow, setting):
            yield setting, Text(f"is missing; {because} needs it.", f"缺少此项；{because} 需要它。")
    emission = flow.kind == "emission"
    misplaced = ["dataset", "transport", "co2", "co2_factor"] if emission else ["to", "outlet"]
    misplaced += [] if emission or flow.kind in (*MATERIALS, "energy") else ["substance"]
    for setting in (each for each in misplaced if each in flow.model_fields_set):
        yield setting, Text(f"does not apply to kind {flow.kind}.", f"不适用于 {flow.kind} 类型。")
    if flow.cut_off and flow.releases:
        text = Text("cannot leave out a flow that gives off CO₂ on site.", "在厂内产生二氧化碳的物料不能忽略。")
        yield "cut_off", text
    if flow.stage and flow.stage not in (*rules.stages, *rules.optional_stages):
        yield "stage", Text("is outside the standard's system boundary.", "不在该标准的系统边界之内。")


def _amount_errors(site: Site, key: str, flow: Flow) -> Iterator[Finding]:
    found = [each for text in flow.formulas for each in total_errors(site, f"{key}.amount", text, flow.unit)]
    if not found:
        unit = flow_unit(site, flow)
        found = [each for text in flow.formulas for each in total_errors(site, f"{key}.amount", text, unit)]
    yield from found


def _unit_errors(site: Site, key: str, study: Study, flow: Flow, rules: LifeCycleRules) -> Iterator[Finding]:
    unit, substance = flow_unit(site, flow), "water" if flow.kind == "water" else (flow.substance or "").lower()
    wanted = {"transport": "t"} if flow.transport else {}
    if flow.releases:
        wanted["co2"] = flow.releases.per
    if substance:
        wanted["substance" if flow.substance else "unit"] = substance_unit(rules, substance)
    for setting, target in wanted.items():
        if conversion(unit, target, flow.kg_per_m3) is None:
            text = Text(
                f"needs the flow in {target}, but it is in {unit}. Between a volume and a mass, give density.",
                f"需要以 {target} 计的数量，而该项的单位是 {unit}。体积与质量之间换算请给出 density。",
            )
            yield Finding(f"{key}.{setting}", text)
    if flow.outlet is not None:
        listed = site.outlets[flow.outlet].pollutants if flow.outlet in site.outlets else {}
        if substance not in map(study.substance_of, listed):
            text = Text(
                f'No outlet "{flow.outlet}" lists {substance}.', f'没有配置了 {substance} 的排放口 "{flow.outlet}"。'
            )
            yield Finding(f"{key}.outlet", text)


def substance_unit(rules: LifeCycleRules, substance: str) -> str:
    """The unit that the pack's factor is for."""
    factors = (each.factors[substance] for each in rules.categories.values() if substance in each.factors)
    return next((each.per for each in factors), "m3" if substance == "water" else "kg")


def warnings(site: Site) -> Iterator[Finding]:
    for product, study in site.life_cycle.items():
        key = f"life_cycle.{product}"
        for name in (each for each in study.background if not (site.folder / each).is_file()):
            yield Finding(f"{key}.background", Text(f"There is no file {name}.", f"找不到文件 {name}。"))
        if not study.improvement_plan:
            text = Text(
                "is missing, so the life-cycle report stays incomplete.", "缺少此项，生命周期评价报告将不完整。"
            )
            yield Finding(f"{key}.improvement_plan", text)
        for name, flow in study.flows.items():
            said = flow.co2 or flow.co2_factor or flow.cut_off
            if flow.kind in MATERIALS and not said and _CARBONATE.search(name + flow_name(site, name, flow).zh):
                text = Text(
                    'is not set, so this carbonate gives off no CO₂. If it is not fired, write co2 = "none".',
                    '未设置，该碳酸盐将不计二氧化碳排放。若不经煅烧，请写 co2 = "none"。',
                )
                yield Finding(f"{key}.flows.{name}.co2", text)
