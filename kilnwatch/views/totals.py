"""A point's total as JSON."""

from kilnwatch.config.site import Site
from kilnwatch.evaluator.totals.formulas import standard_coal
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.readings import Kind
from kilnwatch.model.time import Period
from kilnwatch.views.common_json import Json, period_json, total_json


def points_totalled(site: Site, name: str) -> list[str]:
    """Those that `point_json` reads."""
    return [each for each in (name, site.point(name).heating_value) if each]


def point_json(history: History, name: str, period: Period) -> Json:
    site, point = history.site, history.site.points[name]
    data = {"point": name, "period": period_json(period, site.calendar)} | total_json(history.total(name, period), site)
    if point.kind is Kind.GAUGE:
        data["min"], data["max"] = history.extremes(name, period) or (None, None)
    if point.is_rate:
        data["integral"] = total_json(history.quantity(name, period), site)
    if point.has_coal_factor and point.is_summed:
        data["standard_coal"] = total_json(standard_coal(history, name, period), site)
    return data | {"simulated": history.is_simulated([name], period)}
