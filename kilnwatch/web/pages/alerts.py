"""Alerts and silences."""

from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.model.text import Text
from kilnwatch.model.time import Period
from kilnwatch.records.alerts import acknowledge_alerts, add_silence, lift_silence, silence_targets
from kilnwatch.views.alerts import alert_entry, alert_listing
from kilnwatch.web import periods
from kilnwatch.web.forms import OperatorsForm
from kilnwatch.web.rendering import done, page
from kilnwatch.web.request_context import Reader, must_exist

router = APIRouter()


@router.get("/alerts")
def alerts_page(ctx: Reader, period: str = "30d") -> Response:
    shown, site = periods.shown(period, ctx.calendar, ctx.now, recent=True), ctx.site
    with ctx.store.read() as tx:
        unresolved, listing = (
            alert_listing(tx, ctx.now, most_resolved=0).entries,
            alert_listing(tx, ctx.now, shown.period),
        )
    names = {key: each.name for table in (site.points, site.products, site.outlets) for key, each in table.items()}
    return page(
        ctx,
        "alerts.html",
        shown=shown,
        unresolved=unresolved,
        resolved=[each for each in listing.entries if each.alert.until is not None],
        omitted=listing.omitted,
        silences=listing.silences,
        undelivered=len(listing.undelivered),
        targets=[(each, names.get(each) or each) for each in silence_targets(site)],
    )


@router.get("/alerts/{number:int}")
def alert_page(ctx: Reader, number: int) -> Response:
    with ctx.store.read() as tx, must_exist():
        entry = alert_entry(tx, number, ctx.now)
    return page(ctx, "alert.html", entry=entry)


@router.post("/alerts/{number:int}/acknowledge")
def acknowledge(form: OperatorsForm, number: int) -> Response:
    acknowledge_alerts(form.ctx.store, [number], form.who, form.text("note"), form.ctx.now)
    return done(form.ctx, Text("The alert is acknowledged.", "告警已确认。"))


@router.post("/silences")
def silence(form: OperatorsForm) -> Response:
    ctx = form.ctx
    period = Period(ctx.now, ctx.calendar.time(form.needed("until", Text("until", "结束时间"))))
    add_silence(ctx.store, period, form.text("target") or None, None, form.who, form.text("reason"), ctx.now)
    return done(ctx, Text("Notices are held back until then.", "已设置静默，其间不发送通知。"))


@router.post("/silences/{number:int}/lift")
def lift(form: OperatorsForm, number: int) -> Response:
    lift_silence(form.ctx.store, number, form.who, form.ctx.now)
    return done(form.ctx, Text("The silence is lifted.", "静默已解除。"))
