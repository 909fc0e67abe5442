"""Typed entries, and uploaded spreadsheets with their preview."""

import io
from hashlib import file_digest
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.adapters.spreadsheets.options import Options, parse_options
from kilnwatch.adapters.spreadsheets.template import write_template
from kilnwatch.config.sections.points import Point
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import OriginKind
from kilnwatch.model.text import Text
from kilnwatch.model.time import DAY
from kilnwatch.records import corrections
from kilnwatch.records.batches.storing import ConflictError, Source
from kilnwatch.records.imports import import_file
from kilnwatch.records.typed_entries import enter_typed, manual_points, points_to_enter
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.views.audit import deliveries
from kilnwatch.views.names import point_name
from kilnwatch.web import periods, rendering
from kilnwatch.web.forms import Form, OperatorsForm
from kilnwatch.web.paging import Paged
from kilnwatch.web.rendering import done, fragment
from kilnwatch.web.visit import Reader, Viewer, Visit

router = APIRouter()


@router.get("/entry")
def entry_page(visit: Reader, page: int = 1) -> Response:
    manual = manual_points(visit.site)
    with visit.history(manual) as history:
        extents = {name: history.extent(name) for name in manual}
        delivered = deliveries(history.tx)[::-1]
    paged = Paged(len(delivered), page)
    rows = [(name, extents[name], *_time_input(visit, visit.site.points[name])) for name in manual]
    return rendering.page(visit, "entry.html", rows=rows, paged=paged, delivered=delivered[paged.rows])


@router.get("/entry/template")
def entry_sheet(visit: Viewer, period: str = "") -> Response:
    wanted, content = periods.asked(period, visit.calendar, visit.now), io.BytesIO()
    write_template(content, visit.site, points_to_enter(visit.site), wanted)
    return rendering.download(content.getvalue(), f"{visit.site.site.id}-{visit.calendar.local(wanted.start):%Y}.xlsx")


@router.post("/entry")
def enter_values(form: OperatorsForm) -> Response:
    visit = form.visit
    typed = (
        (name, form.time(f"time:{name}", point_name(visit.site, name) + Text(", for", "的时间")), text)
        for name in manual_points(visit.site)
        if (text := form.text(f"value:{name}"))
    )
    stored, slips = enter_typed(visit.store, typed, _source(form, OriginKind.ENTRY, "dashboard"))
    return done(visit, _stored(stored.changed), slips)


@router.post("/upload")
def upload(form: OperatorsForm) -> Response:
    """The browser sends the file twice, so nothing waits on the server between preview and import."""
    visit = form.visit
    with form.file() as path:
        if path is None:
            raise InputError("Choose a file.", "请选择文件。")
        digest, previewed = _digest(path), form.text("previewed")
        if previewed and previewed != digest:
            raise InputError(
                "The file changed after its preview. Preview it again.", "文件在预览后有改动，请重新预览。"
            )
        source = _source(form, OriginKind.IMPORT, path.name)
        try:
            imported = import_file(visit.store, path, _options(form), source, dry_run=not previewed)
        except (ConflictError, StoreUnavailableError):
            raise
        except InputError as error:
            en, zh = (each.replace(str(path), path.name) for each in (error.text.en, error.text.zh))
            raise InputError(en, zh) from None
    if previewed:
        return done(visit, _stored(imported.stored.changed))
    return fragment(visit, "preview.html", imported=imported, digest=digest)


@router.post("/batches/{number:int}/undo")
def undo(form: OperatorsForm, number: int) -> Response:
    corrections.undo(form.visit.store, number, form.signature())
    return done(form.visit, Text(f"Batch {number} no longer counts.", f"第 {number} 批已撤销。"))


def _time_input(visit: Visit, point: Point) -> tuple[str, str]:
    """The input's type, and the interval most likely meant: the last that has ended."""
    calendar, every = visit.calendar, point.every
    if every and every.months:
        return "month", calendar.show(calendar.shift(calendar.around(visit.now, "month").start, every, -1))[:7]
    if every and every.length % DAY == 0:
        return "date", calendar.show(visit.now - every.length)[:10]
    return "datetime-local", ""


def _source(form: Form, kind: OriginKind, name: str) -> Source:
    return Source(kind, name, form.who, form.visit.now, form.text("reason") or None)


def _options(form: Form) -> Options:
    lists = ("map", "unit", "where", "flag", "missing", "sheet")
    texts = ("time", "time_marks", "date_order", "year", "timezone", "every", "decimal", "encoding")
    given: dict[str, Any] = {name: form.lines(name) for name in lists} | {name: form.text(name) for name in texts}
    return parse_options(**given, add_up=bool(form.text("add_up")))


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _stored(count: int) -> Text:
    if not count:
        return Text("That was already stored; nothing changed.", "这些数据此前已存入，未作更改。")
    return Text(f"Saved. Readings stored: {count:,}.", f"已保存，存入读数 {count:,} 条。")
