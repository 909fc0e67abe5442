"""Answers a failed request in the form that its sender reads: JSON, a notice within a form, or a page."""

import logging

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response

from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text, join
from kilnwatch.records.batches.storing import ConflictError
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.web.refusal import Refusal
from kilnwatch.web.rendering import fragment, still_page
from kilnwatch.web.request_context import RequestContext, Unchanged, anyone

log = logging.getLogger(__name__)

_NO_PAGE = Text("There is nothing at this address.", "该地址不存在。")
_NO_DATABASE = Text(
    "The database cannot be used just now, and nothing was changed. The log gives the cause.",
    "数据库暂时无法使用，数据未作任何更改。原因见日志。",
)
_FAULT = Text("Kilnwatch met a fault of its own. The log has the details.", "Kilnwatch 内部出错，详情见日志。")
_LOGGED_OUT = Text(
    "You are no longer logged in. Log in from another tab, then send this again.",
    "登录已失效。请在新标签页中登录，再回到此处重新提交。",
)


def handle_errors(app: FastAPI) -> None:
    for kind in (HTTPException, InputError, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, lambda request, error: refuse(request, _as_refusal(error)))
    app.add_exception_handler(Unchanged, lambda *_: Response(status_code=304))


def refuse(request: Request, refusal: Refusal) -> Response:
    ctx, status, text = RequestContext(request), refusal.status_code, refusal.text
    if ctx.path.startswith("/api/v") or ctx.path in ("/metrics", "/healthz"):
        return JSONResponse({"error": text.say(ctx.language)}, status, refusal.headers)
    if status == 421:
        return PlainTextResponse(f"{text.en}\n{text.zh}\n", status)  # a foreign page may be reading: no site name
    if "kilnwatch-script" in request.headers:
        return fragment(ctx, "notice.html", status, message=_LOGGED_OUT if status == 401 else text, good=False)
    if status == 401:
        back = ctx.here() if request.method == "GET" else None
        return RedirectResponse(ctx.url("login", next=back, language=request.query_params.get("language")), 303)
    return still_page(anyone(request) if status in (400, 404) else ctx, "error.html", status, message=text)


def _as_refusal(error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case StoreUnavailableError():
            log.error("%s", error)
            return Refusal(503, _NO_DATABASE, {"Retry-After": "10"})
        case InputError():
            return Refusal(409 if isinstance(error, ConflictError) else 400, error.text)
        case RequestValidationError():
            lines = (Text.same(f"{'.'.join(map(str, each['loc']))}: {each['msg']}") for each in error.errors())
            return Refusal(400, join(lines, most=5))
        case HTTPException():
            text = _NO_PAGE if error.status_code == 404 else Text.same(error.detail)
            return Refusal(error.status_code, text, error.headers)
    return Refusal(500, _FAULT)
