"""Checks a formula that a product's input or a life-cycle flow is bound to."""

from kilnwatch.config.fields import Finding
from kilnwatch.config.sections import formulas
from kilnwatch.config.site import Site
from kilnwatch.model import formula
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text


def errors(site: Site, key: str, text: str, wanted: str) -> list[Finding]:
    return [Finding(key, each) for each in formulas.problems(site.points, text, wanted)]


def total_errors(site: Site, key: str, text: str, unit: str | None) -> list[Finding]:
    """With no unit, the formula need only give that of its first point."""
    try:
        named = [site.points[each.name] for each in formula.names(formula.parse(text)) if each.name in site.points]
    except InputError:
        named = []
    found = errors(site, key, text, unit or (named[0].quantity_unit if named else "1"))
    if found or any(each.is_summed for each in named):
        return found
    words = Text("is a total, so it needs a counter, an amount or a rate.", "是合计量，须引用累计表、区间量或流量。")
    return [Finding(key, words)]


def result_errors(site: Site, key: str, text: str, unit: str) -> list[Finding]:
    if found := errors(site, key, text, unit):
        return found
    parsed = formula.parse(text)
    if isinstance(parsed, formula.Name) and site.points[parsed.name].kind is Kind.RESULT:
        return []
    words = Text(
        "must be one point of kind result, with no arithmetic, so that every result is seen.",
        "须为单个 result 类型的测点，不得含运算，以便逐一判定检测结果。",
    )
    return [Finding(key, words)]
