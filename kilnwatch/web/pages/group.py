"""Every site of a group on one page. Whoever may see this dashboard may see it."""

from dataclasses import replace

from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.config.fields import is_loopback
from kilnwatch.config.site import Site
from kilnwatch.web.group_overview import FRESH_FOR, GroupOverview
from kilnwatch.web.rendering import frame_of, still_page
from kilnwatch.web.request_context import Unchanged, Viewer

router = APIRouter()


@router.get("/group")
def group_page(ctx: Viewer) -> Response:
    ctx.edition = f"group{ctx.now // FRESH_FOR}"
    if ctx.request.headers.get("if-none-match") == ctx.etag:
        raise Unchanged
    group_overview: GroupOverview = ctx.request.app.state.group_overview
    response = still_page(
        ctx,
        "group.html",
        frame=replace(frame_of(ctx.store), evaluating=True),  # each site's row says so for itself
        standings=group_overview.standings(ctx.now),
        left_out=list(group_overview.members.problems),
        dashboard_of=dashboard_of,
    )
    response.headers["ETag"] = ctx.etag
    return response


def dashboard_of(site: Site) -> str | None:
    """The address of a plant's own dashboard, where its site file gives one that other machines can use."""
    web = site.web
    if web.hosts and web.proxies:
        return f"https://{web.hosts[0]}/"
    if web.hosts:
        return f"{'https' if web.certificate else 'http'}://{web.hosts[0]}:{web.listen.port}/"
    return None if is_loopback(web.listen.host) or web.listen.host in ("0.0.0.0", "::") else web.url
