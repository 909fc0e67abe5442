"""The tables of results, the same on the screen and in the report."""

from collections.abc import Iterator, Sequence
from math import inf

from kilnwatch.config.sections.life_cycle import RULE_KEYS
from kilnwatch.config.standards.packs import STAGE_NAMES, Stage
from kilnwatch.evaluator.life_cycle.outcomes import (
    HOT_SHARE,
    VARIATION,
    Check,
    CutOff,
    Impact,
    LifeCycle,
    Substance,
    summed,
)
from kilnwatch.model.ranges import Verdict, show_share
from kilnwatch.model.text import DASH, NEWLINE, NOTHING, Text, join
from kilnwatch.reports.document.blocks import Band, Cell, Row, Table
from kilnwatch.views.life_cycle_words import (
    GROUP_NAMES,
    KIND_NAMES,
    RULE_NAMES,
    TOPIC_NAMES,
    figure,
    functional_unit,
    legend,
    number,
    percent,
    spread,
    unit_name,
)

CATEGORY, UNIT, TOTAL = Text("Impact category", "影响类型"), Text("Unit", "单位"), Text("Total", "合计")
FLOW, STAGE, SHARE = Text("Flow", "项目"), Text("Stage", "阶段"), Text("Share", "占比")
RESULT = Text("Result", "结论")
_SLIGHT = 0.01
_MOST_STAGES = 6  # that fit across a page


def _for_one(found: LifeCycle, caption: Text) -> Text:
    unit = functional_unit(found)
    return Text(f"{caption.en}, for {unit.en}", f"{caption.zh}，以 {unit.zh} 计")


def with_unit(name: Text, unit: Text) -> Text:
    return name + NEWLINE + unit


def totals(found: LifeCycle) -> Table:
    rows: list[Row] = []
    for each in found.impacts:
        lead = next(iter(each.hot_spots), None)
        largest = (
            lead.burden.name + Text.same(f" {percent(each.share(lead.range), each.illustrative)}") if lead else DASH
        )
        rows.append([each.spec.name, figure(each.range, each.illustrative), each.spec.unit, largest])
    headers = [CATEGORY, Text("Value", "特征化值"), UNIT, Text("Largest contribution", "最大贡献项")]
    return Table(_for_one(found, Text("Impacts", "环境影响")), headers, rows, [1], legend(found))


def _stage_groups(found: LifeCycle) -> Iterator[tuple[Sequence[Stage], Text]]:
    """The stages that have flows, in as many tables as it takes; and what the caption of each adds."""
    stages = [stage for stage in found.stages if stage not in found.study.empty_stages]
    if len(stages) <= _MOST_STAGES:
        yield stages, NOTHING
    else:
        yield stages[:4], NOTHING
        yield stages[4:], Text(" (continued)", "（续）")


def _impact_in(impact: Impact, stage: Stage) -> Cell:
    own = [each for each in impact.contributions if each.burden.stage == stage]
    return (
        figure(impact.of_stage(stage), any(each.illustrative for each in own), 3)
        if own or stage in impact.unknown
        else DASH
    )


def by_stage(found: LifeCycle) -> Iterator[Table]:
    for stages, more in _stage_groups(found):
        rows = [
            [
                with_unit(each.spec.name, Text.same(each.spec.unit)),
                *(_impact_in(each, stage) for stage in stages),
                figure(each.range, each.illustrative, 3),
            ]
            for each in found.impacts
        ]
        caption = _for_one(found, Text("Impacts by stage", "各阶段环境影响")) + more
        headers = [CATEGORY, *(STAGE_NAMES[each] for each in stages), TOTAL]
        yield Table(caption, headers, rows, range(1, len(headers)), legend(found))


def _substance_in(found: LifeCycle, substance: Substance, stage: Stage | None) -> Cell:
    burdens = [each for each in found.burdens if stage in (None, each.stage)]
    if not any(substance in each.amounts or substance.id in each.unknown for each in burdens):
        return DASH
    illustrative = any(substance in each.amounts and substance.id in each.illustrative for each in burdens)
    return figure(found.inventory(substance, stage), illustrative, 3)


def inventory(found: LifeCycle) -> Iterator[Table]:
    for stages, more in _stage_groups(found):
        rows: list[Row] = []
        for group, name in GROUP_NAMES.items():
            members = [each for each in found.substances if each.group == group]
            rows += [Band(name)] if members else []
            for each in members:
                label = each.name + Text(", ", "，") + unit_name(each.unit)
                rows.append([label, *(_substance_in(found, each, stage) for stage in (*stages, None))])
        caption = _for_one(found, Text("Life-cycle inventory", "生命周期清单")) + more
        headers = [Text("Substance", "清单因子"), *(STAGE_NAMES[each] for each in stages), TOTAL]
        yield Table(caption, headers, rows, range(1, len(headers)), legend(found))


def flows(found: LifeCycle) -> Table:
    rows: list[Row] = []
    for kind, name in KIND_NAMES.items():
        members = [each for each in found.entries if each.flow.kind == kind]
        rows += [Band(name)] if members else []
        for each in members:
            basis = Text("this product's own", "本产品专用")
            if each.flow.per_unit is not None:
                basis = Text("estimate", "估算")
            elif each.flow.shared and found.study.co_products:
                basis = Text("allocated", "分配")
            remarks = [Text("cut off", "已忽略") if each.flow.cut_off else basis]
            remarks += [Text("data lacking", "数据缺失")] if each.gaps and not each.flow.cut_off else []
            amount = DASH if each.flow.cut_off and each.per_unit.value is None else figure(each.per_unit)
            rows.append([each.name, STAGE_NAMES[each.stage], amount, unit_name(each.unit), join(remarks)])
    headers = [FLOW, STAGE, Text("Amount", "数量"), UNIT, Text("Basis", "取值方式")]
    return Table(_for_one(found, Text("Inputs and outputs", "输入与输出")), headers, rows, [2])


def allocation(found: LifeCycle) -> Table:
    rule, unit = found.allocation.rule, unit_name(found.rules.functional_unit)
    weights = {
        "mass": Text("kg in one", "单位质量（kg）"),
        "area_plies": Text("Plies", "层数"),
        "value": Text("Price", "单价"),
    }
    rows: list[Row] = [
        [each.name, figure(each.output), number(each.weight), percent(each.share)] for each in found.allocation.shares
    ]
    headers = [Text("Product", "产品"), Text(f"Output ({unit.en})", f"产量（{unit.zh}）"), weights[rule], SHARE]
    name = RULE_NAMES[rule]
    return Table(Text(f"Allocation by {name.en}", f"按{name.zh}分配的结果"), headers, rows, [1, 2, 3])


def _share_of(cut: CutOff) -> Text:
    share = show_share(cut.share, cut.limit or 0)
    return DASH if cut.share is None else Text(f"{share} {cut.basis.en}", f"{cut.basis.zh} {share}")


def cut_offs(found: LifeCycle) -> Table:
    rows: list[Row] = [
        [
            each.entry.name,
            join([each.entry.flow.cut_off.reason, each.judgement.reason], NEWLINE),
            _share_of(each),
            show_share(each.limit),
            each.judgement.verdict,
        ]
        for each in found.cut_offs
        if each.entry.flow.cut_off
    ]
    headers = [FLOW, Text("Reason", "理由"), SHARE, Text("Limit", "限值"), RESULT]
    return Table(Text("Flows that are cut off", "忽略的项目"), headers, rows)


def contributions(found: LifeCycle, *, hot: bool) -> Table:
    """The hot spots alone, or every contribution but the slightest, which share a row."""
    rows: list[Row] = []
    for impact in found.impacts:
        slight = [
            each for each in impact.contributions if each.range.high < inf and (impact.share(each.range) or 0) < _SLIGHT
        ]
        listed = impact.hot_spots if hot else [each for each in impact.contributions if each not in slight]
        rows += [Band(impact.spec.name + Text(f" ({impact.spec.unit})", f"（{impact.spec.unit}）"))] if listed else []
        rows += [
            [
                each.burden.name,
                STAGE_NAMES[each.burden.stage],
                figure(each.range, each.illustrative),
                percent(impact.share(each.range), impact.illustrative),
            ]
            for each in listed
        ]
        if listed and not hot and (rest := summed(each.range for each in slight)).value:
            others = Text(f"All under {show_share(_SLIGHT)}", f"占比不足 {show_share(_SLIGHT)} 的各项")
            starred = any(each.illustrative for each in slight)
            rows.append([others, DASH, figure(rest, starred), percent(impact.share(rest), impact.illustrative)])
    caption, note = _for_one(found, Text("Contributions of the flows", "各项目贡献")), legend(found)
    if hot:
        reach = show_share(HOT_SHARE)
        caption = Text("Hot spots", "热点问题")
        rule = Text(
            f"The largest contributions, until together they make {reach} of what is known of the impact.",
            f"按贡献从大到小列出，直至累计达到该类已知影响的 {reach}。",
        )
        note = join([rule, note], Text(" ", ""))
    return Table(caption, [FLOW, STAGE, Text("Value", "特征化值"), SHARE], rows, [2, 3], note)


def checks(found: LifeCycle) -> Iterator[Table]:
    yield _checks(Text("Completeness", "完整性检查"), found.completeness)
    yield _sensitivity(found)
    yield _checks(Text("Consistency", "一致性检查"), found.consistency)


def _checks(caption: Text, made: Sequence[Check]) -> Table:
    rows: list[Row] = []
    for each in made:
        verdict = each.judgement.verdict
        said = join(each.judgement.reasons, NEWLINE) or (
            Text("nothing amiss", "未发现问题") if verdict is Verdict.PASS else DASH
        )
        rows.append([TOPIC_NAMES[each.topic], said, verdict])
    return Table(caption, [Text("Check", "检查项"), Text("Findings", "检查情况"), RESULT], rows)


def _sensitivity(found: LifeCycle) -> Table:
    rules = [rule for rule in RULE_KEYS if any(rule in each.by_rule for each in found.sensitivity)]
    step = show_share(VARIATION)
    rows: list[Row] = [
        [
            each.impact.spec.name,
            spread(each.impact.range) + ("*" if each.impact.illustrative else ""),
            each.flow.name + (NOTHING if each.lead_holds else Text.same(" †")) if each.flow else DASH,
            "± " + percent(each.change) if each.change else DASH,
            percent(each.on_proxies),
            *(percent(each.by_rule.get(rule), signed=True) for rule in rules),
        ]
        for each in found.sensitivity
    ]
    headers = [
        CATEGORY,
        Text("Range that the site data allow", "现场数据允许的范围"),
        Text("Most sensitive to", "最敏感的项目"),
        Text(f"If that changes by {step}", f"该项变动 {step} 的影响"),
        Text("From proxies and estimates", "替代及估算数据占比"),
        *(Text(f"If allocated by {RULE_NAMES[each].en}", f"改按{RULE_NAMES[each].zh}分配") for each in rules),
    ]
    close = Text(f"† Changes of {step} could put another flow first.", f"† 变动 {step} 即可能使另一项目居首。")
    note = join(
        [NOTHING if all(each.lead_holds for each in found.sensitivity) else close, legend(found)], Text(" ", "")
    )
    return Table(Text("Sensitivity", "敏感性检查"), headers, rows, [1, *range(3, len(headers))], note)
