"""Typed entries, and uploaded spreadsheets with their preview."""

import io
from hashlib import file_digest
from math import isnan
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.adapters.spreadsheets.figures import typed_value
from kilnwatch.adapters.spreadsheets.options import Options, parse_options
from kilnwatch.adapters.spreadsheets.template import write_template
from kilnwatch.collector import correcting
from kilnwatch.collector.admitting import ConflictError, Source
from kilnwatch.collector.entering import enter
from kilnwatch.collector.importing import import_file
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.quantities import quantity
from kilnwatch.model.ranges import show
from kilnwatch.model.readings import Kind, OriginKind, Quality, Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import DAY, Millis, Period
from kilnwatch.reports.audit import deliveries
from kilnwatch.store import readings
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.web import periods, rendering
from kilnwatch.web.forms import REASON, Form, OperatorsForm
from kilnwatch.web.paging import Paged
from kilnwatch.web.rendering import done, fragment
from kilnwatch.web.visit import Reader, Viewer, Visit

router = APIRouter()

_USUAL_INTERVALS = 12
_SLIP = 5  # times the largest of those, or that part of the smallest


def typed_reading(site: Site, name: str, time: Millis, text: str) -> Reading:
    """A value in any form that a spreadsheet's cell may have."""
    point = site.point(name)
    try:
        number, quality, _ = typed_value(text, point)
    except InputError as error:
        raise InputError.of(_about(name, point) + error.text) from None
    if quality is Quality.OK:
        quality = Quality.FAULT if isnan(number) else Quality.MANUAL
    return Reading(name, time, None if isnan(number) else number, quality)


@router.get("/entry")
def entry_page(visit: Reader, page: int = 1) -> Response:
    manual = _manual(visit.site)
    with visit.history(manual) as history:
        extents = {name: history.extent(name) for name in manual}
        delivered = deliveries(history.tx)[::-1]
    paged = Paged(len(delivered), page)
    rows = [(name, extents[name], *_time_input(visit, visit.site.points[name])) for name in manual]
    return rendering.page(visit, "entry.html", rows=rows, paged=paged, delivered=delivered[paged.rows])


@router.get("/entry/template")
def entry_sheet(visit: Viewer, period: str = "") -> Response:
    wanted, content = periods.asked(period, visit.calendar, visit.now), io.BytesIO()
    if not (manual := _manual(visit.site)):
        raise InputError("There is no point to enter by hand.", "没有需要手工录入的测点。")
    write_template(content, visit.site, manual, wanted)
    return rendering.download(content.getvalue(), f"{visit.site.site.id}-{visit.calendar.local(wanted.start):%Y}.xlsx")


@router.post("/entry")
def enter_values(form: OperatorsForm) -> Response:
    visit, typed = form.visit, []
    for name in (name for name in _manual(visit.site) if form.text(f"value:{name}")):
        point = visit.site.points[name]
        time = form.time(f"time:{name}", Text.same(point.name or name) + Text(", for", "的时间"))
        reading = typed_reading(visit.site, name, time, form.text(f"value:{name}"))
        if reading.value is None or (reading.value < 0 and point.kind in (Kind.AMOUNT, Kind.COUNTER)):
            raise InputError.of(_about(name, point) + Text("give a figure of 0 or more.", "请填写不小于 0 的数值。"))
        if time > visit.now:
            raise InputError.of(_about(name, point) + Text("that time has not come yet.", "该时间尚未到来。"))
        typed.append(reading)
    if not typed:
        raise InputError("Fill in at least one value.", "请至少填写一个数值。")
    slips = [slip for each in typed if (slip := _slip(visit, each))]
    admitted = enter(visit.store, typed, _source(form, OriginKind.ENTRY, "dashboard"))
    return done(visit, _stored(admitted.changed), slips)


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
        return done(visit, _stored(imported.admitted.changed))
    return fragment(visit, "preview.html", imported=imported, digest=digest)


@router.post("/batches/{number:int}/undo")
def undo(form: OperatorsForm, number: int) -> Response:
    signature = correcting.Signature(form.who, form.needed("reason", REASON), form.visit.now)
    correcting.undo(form.visit.store, number, signature)
    return done(form.visit, Text(f"Batch {number} no longer counts.", f"第 {number} 批已撤销。"))


def _manual(site: Site) -> list[str]:
    return [name for name, point in site.points.items() if point.device is None]


def _time_input(visit: Visit, point: Point) -> tuple[str, str]:
    """The input's type, and the interval most likely meant: the last that has ended."""
    calendar, every = visit.calendar, point.every
    if every and every.months:
        return "month", calendar.show(calendar.shift(calendar.around(visit.now, "month").start, every, -1))[:7]
    if every and every.length % DAY == 0:
        return "date", calendar.show(visit.now - every.length)[:10]
    return "datetime-local", ""


def _slip(visit: Visit, reading: Reading) -> Text | None:
    """A warning of what looks like a slipped digit or unit. A hundred days' output on one day would pass any ratio."""
    name, point = reading.point, visit.site.points[reading.point]
    if point.kind is not Kind.AMOUNT or point.every is None or not reading.value:
        return None
    lately = Period(visit.calendar.shift(reading.time, point.every, -_USUAL_INTERVALS), reading.time)
    with visit.store.read() as tx:
        earlier = readings.current(tx, [name], lately)[name]
    values = earlier.value[earlier.counted() & (earlier.value > 0)]
    if not len(values) or values.min() / _SLIP <= reading.value <= values.max() * _SLIP:
        return None
    typed, last = (quantity(show(each, digits=7), point.unit) for each in (reading.value, float(values[-1])))
    return _about(name, point) + Text(
        f"{typed.en} is far from the recent entries, such as {last.en}. If it is a slip, undo it below.",
        f"{typed.zh} 与近期记录（如 {last.zh}）相差很大。若是录错，请在下方撤销。",
    )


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


def _about(name: str, point: Point) -> Text:
    return Text.same(point.name or name) + Text(": ", "：")


def _stored(count: int) -> Text:
    if not count:
        return Text("That was already stored; nothing changed.", "这些数据此前已存入，未作更改。")
    return Text(f"Saved. Readings stored: {count:,}.", f"已保存，存入读数 {count:,} 条。")
