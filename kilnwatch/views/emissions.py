"""An outlet's emissions as JSON."""

from kilnwatch.evaluator.emissions.mass import Mass
from kilnwatch.evaluator.emissions.summary import Mean, PollutantSummary, outlet_summary
from kilnwatch.evaluator.totals.history import History
from kilnwatch.model.time import Calendar, Period
from kilnwatch.views.common_json import Json, period_json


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
