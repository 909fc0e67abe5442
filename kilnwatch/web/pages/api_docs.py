"""The API's description as a page, made from the OpenAPI document itself."""

from fastapi import APIRouter
from starlette.responses import Response

from kilnwatch.web.api.description import description
from kilnwatch.web.rendering import still_page
from kilnwatch.web.request_context import Viewer

router = APIRouter()


@router.get("/api/docs")
def api_page(ctx: Viewer) -> Response:
    return still_page(ctx, "api.html", spec=description(ctx))
