"""The first page: do we comply right now?"""

from fastapi import APIRouter
from starlette.responses import RedirectResponse, Response

from kilnwatch.views.headline import answer_of
from kilnwatch.web import periods
from kilnwatch.web.pages.alerts import open_now
from kilnwatch.web.pages.products import assessment_of
from kilnwatch.web.pages.stacks import latest_hours
from kilnwatch.web.rendering import page
from kilnwatch.web.visit import Reader

router = APIRouter()


@router.get("/")
def overview(visit: Reader, period: str = "") -> Response:
    if visit.request.app.state.board and not visit.site.points:  # a head office has no plant of its own
        return RedirectResponse(visit.url("group", language=visit.request.query_params.get("language")), 303)
    site, shown = visit.site, periods.shown(period, visit.calendar, visit.now)
    assessments = [assessment_of(visit, name, shown.period) for name in site.products]
    with visit.history({name for outlet in site.outlets.values() for name in outlet.gauges}) as history:
        entries, hours = open_now(visit, history.tx), list(latest_hours(visit, history))
    return page(
        visit,
        "overview.html",
        shown=shown,
        products=[(each, answer_of(each)) for each in assessments],
        alerts=entries,
        hours=hours,
        simulated=any(each.simulated for each in assessments),
    )
