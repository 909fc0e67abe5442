"""Logging in and out."""

import logging
import re
from math import ceil

from fastapi import APIRouter
from starlette.responses import RedirectResponse, Response

from kilnwatch.model.text import Text
from kilnwatch.model.time import MINUTE, SECOND
from kilnwatch.web import accounts
from kilnwatch.web.forms import AnyonesForm
from kilnwatch.web.rendering import still_page
from kilnwatch.web.request_context import Anyone, RequestContext

log = logging.getLogger(__name__)
router = APIRouter()


@router.get("/login")
def login_page(ctx: Anyone) -> Response:
    return _onward(ctx) if ctx.role else still_page(ctx, "login.html", name="", message=None)


@router.post("/login")
def log_in(form: AnyonesForm) -> Response:
    ctx, name = form.ctx, form.text("name")
    address = ctx.request.client.host if ctx.request.client else ""
    if wait := ctx.dashboard.throttle.take(name, address, ctx.now):
        minutes = ceil(wait / MINUTE)
        message = Text(f"Too many tries. Try again in {minutes} min.", f"尝试次数过多，请 {minutes} 分钟后再试。")
        response = still_page(ctx, "login.html", 429, name=name, message=message)
        response.headers["Retry-After"] = str(ceil(wait / SECOND))
        return response
    secret = accounts.log_in(ctx.store, name, form.raw("password"), ctx.now)
    if secret is None:
        # The name is left out, as people type passwords there by mistake.
        failed = Text(f"A login from {address} failed.", f"来自 {address} 的登录失败。")
        log.warning("%s", failed.say(ctx.store.site.language))
        message = Text("The user or the password is wrong.", "用户名或密码不正确。")
        return still_page(ctx, "login.html", 403, name=name, message=message)
    ctx.dashboard.throttle.forgive(name, address)
    response = _onward(ctx)
    ctx.set_cookie(response, ctx.cookie, secret, ctx.site.web.login_lasts)
    return response


@router.post("/logout")
def log_out(form: AnyonesForm) -> Response:
    if form.ctx.user:
        accounts.log_out(form.ctx.store, form.ctx.secret)
    response = RedirectResponse(form.ctx.url("login"), 303)
    response.delete_cookie(form.ctx.cookie)
    return response


def _onward(ctx: RequestContext) -> Response:
    """Only ever to a path on this server."""
    wanted = ctx.request.query_params.get("next", "")
    return RedirectResponse(wanted if re.fullmatch(r"/(?!/)[\w/?&=%.+~-]*", wanted) else ctx.url(), 303)
