"""Totals and emissions as JSON, the same for commands, the API and documents."""

from typing import Any

from kilnwatch.config.site import Site
from kilnwatch.evaluator.emissions.mass import Mass
from kilnwatch.evaluator.emissions.summary import Mean, PollutantSummary, outlet_summary
from kilnwatch.evaluator.history import History
from kilnwatch.evaluator.inputs import standard_coal
from kilnwatch.model.ranges import Range, bound
from kilnwatch.model.readings import Kind, Reading
from kilnwatch.model.time import SECOND, Calendar, Period
from kilnwatch.model.totals import Total

Json = dict[str, Any]


def period_json(period: Period, calendar: Calendar) -> Json:
    return {"start": calendar.iso(period.start), "end": calendar.iso(period.end)}


def range_json(figure: Range) -> Json:
    return {"value": bound(figure.value), "low": bound(figure.low), "high": bound(figure.high)}


def total_json(total: Total, site: Site) -> Json:
    gaps = [
        {"point": gap.point, "cause": gap.cause.name.lower(), "reason": gap.describe(site.calendar).say(site.language)}
        | period_json(gap.period, site.calendar)
        for gap in total.gaps
    ]
    return range_json(total.range) | {"coverage": total.coverage, "unit": total.unit, "gaps": gaps}


def reading_json(reading: Reading, calendar: Calendar) -> Json:
    time, flag = calendar.iso(reading.time), reading.quality.flag
    return {"time": time, "value": reading.value, "flag": flag, "span_seconds": reading.span / SECOND}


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


def outlet_json(history: History, outlet: str, period: Period) -> Json:
    calendar = history.calendar
    summaries = outlet_summary(history, outlet, period)
    return {
        "outlet": outlet,
        "period": period_json(period, calendar),
        "provisional": period.end > history.now,
        "simulated": history.is_simulated(history.site.outlets[outlet].points, period),
        "pollutants": {name: pollutant_json(each, calendar) for name, each in summaries.items()},
    }


def pollutant_json(summary: PollutantSummary, calendar: Calendar) -> Json:
    online, cap = summary.online, summary.cap
    return {
        "limit": summary.limit,
        "valid_hours": int(online.hours.valid.sum()) if online else 0,
        "stopped_hours": int(online.hours.stopped.sum()) if online else 0,
        "manual_hours": online.manual_hours if online else 0,
        "capture_rate": online.hours.capture_rate() if online else None,
        "max": online.hours.highest if online else None,
        **_mass_json(online.mass if online else Mass(None, 0, 0, 0)),
        "exceedances": [
            {"hour": calendar.iso(each.hour), "value": each.value} for each in (online.exceedances if online else [])
        ],
        "doubtful": [
            {"hour": calendar.iso(each.hour), "value": each.value, "cause": each.doubt.value}
            for each in (online.doubtful if online else [])
        ],
        "days": _means_json(online.days if online else [], "valid_hours", calendar),
        "months": _means_json(online.months if online else [], "valid_days", calendar),
        "lab_results": [
            {"time": calendar.iso(each.time), "value": each.value, "flag": each.quality.flag, "exceeds": each.exceeds}
            for each in summary.lab
        ],
        "yearly_cap": cap
        and {"year": calendar.label(cap.year), "cap_kg": cap.cap, "verdict": cap.verdict.value, **_mass_json(cap.mass)},
    }


def _mass_json(mass: Mass) -> Json:
    return {
        "mass_kg": mass.measured,
        "substituted_mass_kg": mass.substituted,
        "substituted_hours": mass.substituted_hours,
        "hours_without_mass": mass.unknown_hours,
    }


def _means_json(means: list[Mean], parts: str, calendar: Calendar) -> list[Json]:
    return [{"period": calendar.label(each.period), "mean": each.value, parts: each.valid_parts} for each in means]
