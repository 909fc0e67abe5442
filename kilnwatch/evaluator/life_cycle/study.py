"""Assesses one product's life cycle over one period."""

from dataclasses import replace

from kilnwatch.adapters.spreadsheets.life_cycle_datasets import read_datasets
from kilnwatch.config.sections.life_cycle import RULE_KEYS, Study
from kilnwatch.config.site import Site
from kilnwatch.config.standards.life_cycle_factors import DATASETS
from kilnwatch.config.standards.packs import STAGE_NAMES
from kilnwatch.evaluator.life_cycle import checks
from kilnwatch.evaluator.life_cycle.burdens import Method
from kilnwatch.evaluator.life_cycle.cut_offs import judge_cut_offs
from kilnwatch.evaluator.life_cycle.outcomes import LifeCycle
from kilnwatch.evaluator.life_cycle.site_data import Outputs, data_span, flow_entry
from kilnwatch.evaluator.life_cycle.stacks import stack_entries
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import Period


def study_of(site: Site, product: str) -> Study:
    site.product(product)
    if product not in site.life_cycle:
        raise InputError(
            f"The site file has no [life_cycle.{product}] section. docs/life-cycle.md shows how to write one.",
            f"站点文件中没有 [life_cycle.{product}] 一节。写法见 docs/life-cycle.md。",
        )
    return site.life_cycle[product]


def assess_life_cycle(history: History, product: str, period: Period) -> LifeCycle:
    """The history must be up to date for `life_cycle_points`. A background file that cannot be read is bad input."""
    site = history.site
    study, rules = study_of(site, product), site.standard(product).pack.life_cycle
    files = tuple(site.folder / name for name in study.background)
    method = Method(site, study, rules, DATASETS | read_datasets(files, rules.flows))
    span = data_span(history, study, rules, period)
    outputs = Outputs(history, product, rules, span)
    allocations = {rule: each for rule in RULE_KEYS if (each := outputs.allocation(rule))}
    allocation = allocations.pop(study.rule(rules))
    entries = [flow_entry(history, name, flow, rules, span, allocation) for name, flow in study.flows.items()]
    entries += stack_entries(history, study, span, allocation)

    counted = [burden for each in entries if not each.flow.cut_off for burden in method.burdens(each)]
    cut_offs = judge_cut_offs(method, entries, counted)
    screened = [(each, burden) for each in cut_offs for burden in method.burdens(each.entry)]
    # A flow that may not be cut off is counted like any other, as far as its data go.
    burdens = counted + [burden for each, burden in screened if not each.judgement.is_met]
    unfilled = tuple(checks.unfilled_stages(study, rules, entries, burdens))
    unlisted = checks.unlisted(rules, entries).keys()
    impacts = tuple(
        replace(each, unknown=(*unfilled, "production") if unlisted & each.spec.factors.keys() else unfilled)
        for each in method.impacts(burdens)
    )
    drawn_on = (*counted, *(burden for _, burden in screened))
    made = site.points_in(*study.output.values)
    inside = {*rules.stages, *(each.stage for each in burdens), *(each.stage for each in entries)}
    found = LifeCycle(
        product=product,
        study=study,
        rules=rules,
        period=period,
        span=span,
        provisional=period.end > history.now,
        # The setting alone would let a real plant's readings pass on illustrative data, unmarked.
        simulated=site.site.simulated and history.is_simulated(made, span.overlap(period) or period),
        stages=tuple(each for each in STAGE_NAMES if each in inside),
        allocation=allocation,
        entries=tuple(entries),
        burdens=tuple(burdens),
        impacts=impacts,
        cut_offs=tuple(cut_offs),
        completeness=(),
        consistency=(),
        sensitivity=tuple(checks.sensitivity(each, study, allocation, list(allocations.values())) for each in impacts),
        datasets=tuple({dataset.id: dataset for each in drawn_on for dataset in each.datasets}.values()),
        files=files,
    )
    return replace(
        found,
        completeness=tuple(checks.completeness(site, found, outputs.gaps)),
        consistency=tuple(checks.consistency(site, found)),
    )
