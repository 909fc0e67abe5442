"""An outlet's hours against its limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from math import isnan

import numpy as np
from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.config.lookups.products import emission_limits
from kilnwatch.evaluator.emissions.hours import DoubtfulHour, Exceedance, PollutantHours, by_hour, pollutant_hours
from kilnwatch.evaluator.emissions.summary import PollutantSummary, outlet_summary
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.ranges import show
from kilnwatch.model.readings import Floats, Ints, Quality
from kilnwatch.model.text import NOTHING, Text
from kilnwatch.model.time import DAY, HOUR, Millis, Period
from kilnwatch.web import periods
from kilnwatch.web.charts import Chart, Limit, Look, Slot
from kilnwatch.web.rendering import page
from kilnwatch.web.request_context import Reader, RequestContext, must_exist

router = APIRouter()

_MOST_FINDINGS = 25
_LONGEST_BY_HOUR = 32 * DAY
_WORST_FIRST = (Look.OVER, Look.DOUBTFUL, Look.PLAIN, Look.RUNNING, Look.INVALID, Look.STOPPED)


@dataclass(frozen=True, slots=True)
class Finding:
    time: Millis
    value: str
    limit: float | None
    look: Look
    words: Text
    link: str


@dataclass(frozen=True, slots=True)
class PollutantView:
    id: str
    summary: PollutantSummary
    limits: list[float]
    exceedances: list[Exceedance]  # of the strictest limit in each hour, be it the permit's or a product's
    doubtful: list[DoubtfulHour]
    chart: Chart | None
    hourly: bool
    findings: list[Finding]


@dataclass(frozen=True, slots=True)
class LatestHour:
    outlet: str
    pollutant: str
    slot: Slot
    limit: float | None


@router.get("/stacks")
def first_stack(ctx: Reader, period: str = "7d") -> Response:
    if ctx.site.outlets:
        return stack_page(ctx, next(iter(ctx.site.outlets)), period)
    shown = periods.shown(period, ctx.calendar, ctx.now, recent=True)
    return page(ctx, "stacks.html", shown=shown, outlet=None, pollutants=[])


@router.get("/stacks/{outlet}")
def stack_page(ctx: Reader, outlet: str, period: str = "7d") -> Response:
    with must_exist():
        points = ctx.site.outlet(outlet).points
    shown = periods.shown(period, ctx.calendar, ctx.now, recent=True)
    with ctx.history(points) as history:
        summaries = outlet_summary(history, outlet, shown.period)
        views = [_view(ctx, history, outlet, name, shown.period, each) for name, each in summaries.items()]
        simulated = history.is_simulated(points, shown.period)
    return page(
        ctx, "stacks.html", shown=shown, outlet=outlet, pollutants=views, most=_MOST_FINDINGS, simulated=simulated
    )


def latest_hours(ctx: RequestContext, history: History) -> Iterator[LatestHour]:
    """The last finished hour of everything that is monitored online."""
    last = ctx.calendar.around(ctx.now - HOUR, "hour")
    for outlet, settings in ctx.site.outlets.items():
        for pollutant in (name for name, each in settings.pollutants.items() if each.point):
            hours = pollutant_hours(history, outlet, pollutant, last)
            _, strictest = _limits(ctx, outlet, pollutant, hours.hour)
            yield LatestHour(outlet, pollutant, next(_slots(ctx, hours, strictest)), _figure(strictest[0]))


def _view(
    ctx: RequestContext, history: History, outlet: str, pollutant: str, period: Period, summary: PollutantSummary
) -> PollutantView:
    findings = list(_lab_findings(ctx, outlet, pollutant, summary))
    point, calendar = ctx.site.outlets[outlet].pollutants[pollutant].point, ctx.calendar
    if summary.online is None:
        return PollutantView(pollutant, summary, [], [], [], None, False, findings[::-1])

    def link(hour: Millis) -> str:
        return ctx.url("points", point, period=calendar.label(Period(hour, hour + HOUR)))

    begun = Period(period.start, max(min(period.end, calendar.hour_of(ctx.now) + HOUR), period.start))
    hours, over = pollutant_hours(history, outlet, pollutant, begun), summary.online.hours
    limits, strictest = _limits(ctx, outlet, pollutant, hours.hour)
    exceeded, doubtful = over.exceedances(strictest[: len(over.hour)]), over.doubtful(strictest[: len(over.hour)])
    findings += [Finding(e.hour, show(e.value, e.limit), e.limit, Look.OVER, NOTHING, link(e.hour)) for e in exceeded]
    findings += [Finding(d.hour, show(d.value), d.limit, Look.DOUBTFUL, d.doubt.label, link(d.hour)) for d in doubtful]
    slots, hourly = list(_slots(ctx, hours, strictest)), begun.length <= _LONGEST_BY_HOUR
    if hourly:
        slots = [replace(slot, link=link(slot.period.start)) for slot in slots]
    else:
        slots = list(_days(ctx, outlet, slots))
        limits, _ = _limits(ctx, outlet, pollutant, np.array([slot.period.start for slot in slots], dtype=np.int64))
    figures = sorted({value for limit in limits for value in limit.values if value is not None})
    findings.sort(key=lambda each: -each.time)
    chart = Chart(slots, limits, calendar)
    return PollutantView(pollutant, summary, figures, exceeded, doubtful, chart, hourly, findings)


def _limits(ctx: RequestContext, outlet: str, pollutant: str, times: Ints) -> tuple[list[Limit], Floats]:
    """Each limit at these times, and the strictest of them."""
    site = ctx.site
    permit = site.outlets[outlet].pollutants[pollutant].limit
    known = [(Text("the permit's limit", "许可限值"), by_hour(permit, times, ctx.calendar))]
    for product, limit in emission_limits(site, outlet, pollutant).items():
        known.append((site.standard(product).pack.code + Text(" limit", " 限值"), np.full(len(times), limit)))
    lines = [Limit(name, list(map(_figure, values.tolist()))) for name, values in known]
    return lines, np.fmin.reduce([values for _, values in known])


def _slots(ctx: RequestContext, hours: PollutantHours, limit: Floats) -> Iterator[Slot]:
    over = {each.hour for each in hours.exceedances(limit)}
    doubts = {each.hour: each.doubt for each in hours.doubtful(limit)}
    for index, hour in enumerate(hours.hour.tolist()):
        period, value, minutes = Period(hour, hour + HOUR), _figure(hours.value[index]), hours.minutes[index]
        figure = Text.same(show(value, float(limit[index])))
        if ctx.now < period.end:
            value = _figure(hours.partial[index])
            yield Slot(period, value, Look.RUNNING, Text(f"{show(value)} so far", f"至今 {show(value)}"))
        elif hour in over:
            yield Slot(period, value, Look.OVER, figure)
        elif hour in doubts:
            yield Slot(period, value, Look.DOUBTFUL, figure + Text(", ", "，") + doubts[hour].label)
        elif hours.stopped[index]:
            yield Slot(period, None, Look.STOPPED, Quality.STOPPED.label)
        elif value is None:
            yield Slot(period, None, Look.INVALID, Text(f"not valid ({minutes} min)", f"无效（{minutes} 分钟）"))
        else:
            yield Slot(period, value, Look.PLAIN, figure)


def _days(ctx: RequestContext, outlet: str, hours: list[Slot]) -> Iterator[Slot]:
    for day, group in groupby(hours, lambda slot: ctx.calendar.around(slot.period.start, "day")):
        own = list(group)
        valid = [slot.value for slot in own if slot.value is not None and slot.look is not Look.RUNNING]
        highest, look = max(valid, default=None), min((slot.look for slot in own), key=_WORST_FIRST.index)
        note = Text(f"{show(highest)}; valid hours: {len(valid)}", f"{show(highest)}；有效小时 {len(valid)}")
        yield Slot(day, highest, look, note, ctx.url("stacks", outlet, period=ctx.calendar.label(day)))


def _lab_findings(ctx: RequestContext, outlet: str, pollutant: str, summary: PollutantSummary) -> Iterator[Finding]:
    lab, calendar = ctx.site.outlets[outlet].pollutants[pollutant].lab, ctx.calendar
    _, strictest = _limits(ctx, outlet, pollutant, np.array([each.time for each in summary.lab], dtype=np.int64))
    for result, limit in zip(summary.lab, strictest.tolist(), strict=True):
        look = Look.OVER if replace(result, limit=_figure(limit)).exceeds else Look.PLAIN
        value, words = show(result.value, limit), Text("lab result", "检测结果")
        if result.quality is Quality.BELOW_DETECTION:
            value, words = f"< {value}" if result.value else "—", words + Text(", ", "，") + result.quality.label
        link = ctx.url("points", lab, period=calendar.label(calendar.around(result.time, "day")))
        yield Finding(result.time, value, _figure(limit), look, words, link)


def _figure(value: float) -> float | None:
    return None if isnan(value) else float(value)
