"""The OpenAPI document."""

from copy import deepcopy

from kilnwatch.views.common_json import Json
from kilnwatch.web.request_context import RequestContext

_FAILURE = {
    "description": "400 bad input, 401 no valid token, 403 not an operator, 404 no such thing, "
    "409 differs from a stored value, 413 too large, 503 the database cannot be used. Nothing was changed.",
    "content": {"application/json": {"schema": {"$ref": "#/components/schemas/Failure"}}},
}
_LANGUAGE = {
    "name": "language",
    "in": "query",
    "description": "Of names, reasons and errors. Without it, the site's.",
    "schema": {"type": "string", "enum": ["zh", "en"]},
}


def description(ctx: RequestContext) -> Json:
    """FastAPI's own, with what holds for every route and is in none of their signatures."""
    spec: Json = deepcopy(ctx.request.app.openapi())
    schemas = spec["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        del schemas[unused]
    schemas["Failure"] = {"type": "object", "required": ["error"], "properties": {"error": {"type": "string"}}}
    spec["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    for path, operations in spec["paths"].items():
        for operation in operations.values() if path != "/healthz" else ():
            operation["security"] = [{"token": []}]
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = _FAILURE
            if path.startswith("/api/"):
                operation.setdefault("parameters", []).append(_LANGUAGE)
    return spec | {"servers": [{"url": ctx.url().rstrip("/") or "/"}]}
