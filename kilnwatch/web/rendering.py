"""Fills templates. Everything put into one is escaped, and a Text comes out in the visitor's language."""

from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from pathlib import Path
from urllib.parse import quote

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from starlette.responses import HTMLResponse, Response

from kilnwatch import __version__
from kilnwatch.config.lookups.formula_words import over_points
from kilnwatch.config.standards.pollutants import pollutant_name
from kilnwatch.model.quantities import printed_unit, roughly
from kilnwatch.model.ranges import Verdict, show, show_range, show_share
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import DAY
from kilnwatch.views import assessment_words
from kilnwatch.views.audit import in_words
from kilnwatch.views.evidence import subject_names, validity_words
from kilnwatch.web import charts
from kilnwatch.web.frame import frame_of
from kilnwatch.web.gauge import gauge_of
from kilnwatch.web.visit import LANGUAGE_COOKIE, Visit

STATIC = Path(__file__).parent / "static"
_YEAR = 365 * DAY


def page(visit: Visit, template: str, **values: object) -> Response:
    """A page that keeps itself up to date."""
    response = still_page(visit, template, 200, frame=frame_of(visit.store), **values)
    response.headers["ETag"] = visit.etag
    return response


def still_page(visit: Visit, template: str, status: int = 200, **values: object) -> Response:
    response = fragment(visit, template, status, **{"frame": None} | values)
    if visit.cookie not in visit.request.cookies:
        visit.set_cookie(response, visit.cookie, visit.secret, _YEAR)
    if "language" in visit.request.query_params:
        visit.set_cookie(response, LANGUAGE_COOKIE, visit.language, _YEAR)
    return response


def fragment(visit: Visit, template: str, status: int = 200, **values: object) -> Response:
    common = {"visit": visit, "site": visit.site, "calendar": visit.calendar, "url": visit.url}
    return HTMLResponse(_environment(visit.language).get_template(template).render(common | values), status)


def done(visit: Visit, message: Text, notes: Sequence[Text] = ()) -> Response:
    """Tells the page that its form was taken, so that it clears the form and refreshes."""
    response = fragment(visit, "notice.html", message=message, notes=notes, good=True)
    response.headers["Kilnwatch-Done"] = "1"
    return response


def download(content: bytes, name: str) -> Response:
    """A file that may have come from anyone. A browser saves it, and would run nothing in it if it did show it."""
    headers = {
        "Content-Disposition": f"attachment; filename*=utf-8''{quote(name, safe='')}",
        "Content-Security-Policy": "default-src 'none'; sandbox",
    }
    return Response(content, media_type="application/octet-stream", headers=headers)


@cache
def _environment(language: Language) -> Environment:
    def say(value: object) -> object:
        return value.say(language) if isinstance(value, Text) else value

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates", encoding="utf-8"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=say,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    assets = sha256(b"".join(path.read_bytes() for path in sorted(STATIC.iterdir())))
    environment.filters.update(
        say=say, unit=lambda unit: printed_unit(unit).say(language), brief=charts.brief, pollutant=pollutant_name
    )
    environment.tests["verdict"] = lambda value: isinstance(value, Verdict)
    environment.globals.update(
        t=lambda en, zh: zh if language == "zh" else en,
        show=show,
        show_range=show_range,
        show_share=show_share,
        in_words=in_words,
        roughly=roughly,
        over_points=over_points,
        subject_names=subject_names,
        validity_words=validity_words,
        words=assessment_words,
        gauge_of=gauge_of,
        gap_words=lambda total, calendar: list(dict.fromkeys(gap.describe(calendar) for gap in total.gaps)),
        version=__version__,
        assets=assets.hexdigest()[:10],
    )
    return environment
