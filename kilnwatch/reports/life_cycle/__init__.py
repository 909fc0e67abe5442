"""A life-cycle assessment as chapters and annexes of a report."""

from kilnwatch.config.lookups.life_cycle import life_cycle_points
from kilnwatch.evaluator.life_cycle.study import assess_life_cycle
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.time import Period
from kilnwatch.reports.content.facts import LifeCyclePart
from kilnwatch.reports.life_cycle.annexes import annexes
from kilnwatch.reports.life_cycle.chapters import chapters, findings
from kilnwatch.views.life_cycle_json import life_cycle_json
from kilnwatch.views.life_cycle_words import marks


def life_cycle_part(history: History, product: str, period: Period) -> LifeCyclePart | None:
    """None if the site has no life-cycle section for the product."""
    site = history.site
    if product not in site.life_cycle:
        return None
    found = assess_life_cycle(history, product, period)
    return LifeCyclePart(
        chapters=list(chapters(site, found)),
        findings=list(findings(found)),
        annexes=list(annexes(site, found)),
        marks=marks(found),
        data=life_cycle_json(site, found),
        points=life_cycle_points(site, product),
        span=found.span,
        files=found.files,
    )
