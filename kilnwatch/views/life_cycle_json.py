"""A life-cycle assessment as JSON. Figures are for one functional unit, unless they are called totals."""

from collections.abc import Iterable

from kilnwatch.config.site import Site
from kilnwatch.config.standards.life_cycle_factors import Dataset
from kilnwatch.evaluator.life_cycle.outcomes import Check, Entry, Impact, LifeCycle, judge_life_cycle
from kilnwatch.model.text import Language, Text
from kilnwatch.views.common_json import Json, period_json, range_json


def life_cycle_json(site: Site, found: LifeCycle) -> Json:
    language, allocation = site.language, found.allocation
    return {
        "product": found.product,
        "standard": site.standard(found.product).id,
        "period": period_json(found.period, site.calendar),
        "span": period_json(found.span, site.calendar),
        "functional_unit": found.rules.functional_unit,
        "provisional": found.provisional,
        "simulated": found.simulated,
        "illustrative": found.illustrative,
        "complete": judge_life_cycle(found).is_met,
        "gaps": _said(found.gaps, language),
        "stages": list(found.stages),
        "impacts": {each.id: _impact(found, each, language) for each in found.impacts},
        "inventory": [
            {"substance": each.id, "name": each.name.say(language), "group": each.group, "unit": each.unit}
            | range_json(found.inventory(each))
            | {"illustrative": any(each.id in burden.illustrative for burden in found.burdens)}
            | {"stages": {stage: range_json(found.inventory(each, stage)) for stage in found.stages}}
            for each in found.substances
        ],
        "flows": {each.id: _entry(each, language) for each in found.entries},
        "allocation": {
            "rule": allocation.rule if found.study.co_products else None,
            "products": [
                {"name": each.name.say(language), "output": range_json(each.output), "share": each.share}
                for each in allocation.shares
            ],
        },
        "cut_offs": {
            each.entry.id: {
                "share": each.share,
                "limit": each.limit,
                "verdict": each.judgement.verdict.value,
                "reason": each.judgement.reason.say(language),
            }
            for each in found.cut_offs
        },
        "completeness": _checks(found.completeness, language),
        "consistency": _checks(found.consistency, language),
        "sensitivity": {
            each.impact.id: {
                "flow": each.flow and each.flow.id,
                "change": each.change,
                "lead_holds": each.lead_holds,
                "by_allocation": dict(each.by_rule),
                "on_proxies": each.on_proxies,
            }
            for each in found.sensitivity
        },
        "datasets": {each.id: _dataset(each, language) for each in found.datasets},
        "improvement_plan": _said(found.study.improvement_plan, language),
    }


def _said(texts: Iterable[Text], language: Language) -> list[str]:
    return [each.say(language) for each in texts]


def _impact(found: LifeCycle, impact: Impact, language: Language) -> Json:
    hot = impact.hot_spots
    return {
        "name": impact.spec.name.say(language),
        "unit": impact.spec.unit,
        **range_json(impact.range),
        "illustrative": impact.illustrative,
        "stages": {stage: range_json(impact.of_stage(stage)) for stage in found.stages},
        "contributions": [
            {"flow": each.burden.entry.id, "part": each.burden.part, "stage": each.burden.stage}
            | range_json(each.range)
            | {"share": impact.share(each.range), "hot_spot": each in hot, "illustrative": each.illustrative}
            for each in impact.contributions
        ],
    }


def _entry(entry: Entry, language: Language) -> Json:
    factor = entry.flow.releases
    return {
        "name": entry.name.say(language),
        "kind": entry.flow.kind,
        "stage": entry.stage,
        "unit": entry.unit,
        **range_json(entry.per_unit),
        "total": entry.total and range_json(entry.total),
        "method": entry.method.say(language),
        "gaps": _said(entry.gaps, language),
        "co2_factor": factor and {"value": factor.value, "per": factor.per, "status": factor.status.value},
    }


def _checks(checks: Iterable[Check], language: Language) -> Json:
    return {
        each.topic: {"verdict": each.judgement.verdict.value, "findings": _said(each.judgement.reasons, language)}
        for each in checks
    }


def _dataset(dataset: Dataset, language: Language) -> Json:
    return {
        "name": dataset.name.say(language),
        "per": dataset.per,
        "source": dataset.source.say(language),
        "year": dataset.year,
        "region": dataset.region.say(language),
        "technology": dataset.technology.say(language),
        "status": "illustrative" if dataset.illustrative else dataset.status.value,
        "amounts": {key: each._asdict() for key, each in dataset.amounts.items()},
    }
