"""Issued declarations and summaries as JSON."""

from kilnwatch.config.site import Site
from kilnwatch.store.declarations import Issued, Summary
from kilnwatch.views.common_json import Json, period_json


def issued_json(site: Site, issued: Issued) -> Json:
    plain = ("id", "product", "language", "number", "revision", "who", "reason", "provisional", "digest")
    return {name: getattr(issued, name) for name in plain} | {
        "period": period_json(issued.period, site.calendar),
        "issued": site.calendar.iso(issued.issued),
        "verdict": issued.verdict.value,
        "folder": str(site.folder / issued.folder),
    }


def summary_json(site: Site, summary: Summary) -> Json:
    return {
        "product": summary.product,
        "period": period_json(summary.period, site.calendar),
        "made": site.calendar.iso(summary.made),
        "indicators": summary.verdict.value,
        "file": str(site.folder / f"{summary.file}.pdf"),
    }
