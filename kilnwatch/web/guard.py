"""What every request passes first: the Host check, the same-origin check and size limits. It also sets the headers
that keep a browser from running or framing anything foreign."""

import re
from collections.abc import Callable
from ipaddress import ip_address

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kilnwatch.config.fields import is_loopback
from kilnwatch.config.sections.web import Web
from kilnwatch.model.text import Text
from kilnwatch.web.refusal import Refusal

MEGABYTE = 1024 * 1024
MOST_BODY = 4 * MEGABYTE  # of anything but an upload
_FORM_FIELDS = 64 * 1024  # room beside the file
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_WRONG_HOST = Text(
    "The dashboard does not answer to this name. Add it to web.hosts in the site file.",
    "看板不接受通过此主机名访问。请将其加入站点文件的 web.hosts。",
)
_OTHER_ORIGIN = Text("This request came from another site's page.", "该请求来自其他网站的页面，已拒绝。")


class Guard:
    def __init__(self, app: ASGIApp, web: Web, refuse: Callable[[Request, Refusal], Response]) -> None:
        self._app, self._web, self._refuse = app, web, refuse

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, received = Request(scope), 0
        is_upload = request.headers.get("content-type", "").startswith("multipart/") and "/api/" not in scope["path"]
        most = self._web.max_upload_mb * MEGABYTE + _FORM_FIELDS if is_upload else MOST_BODY

        async def counting() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > most:
                raise too_large(most // MEGABYTE)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(request, most)
        await (self._refuse(request, refusal) if refusal else self._app)(scope, counting, with_headers)

    def _refusal(self, request: Request, most: int) -> Refusal | None:
        headers = request.headers
        if not self._answers_to(headers.get("host", "")):
            return Refusal(421, _WRONG_HOST)
        if request.method not in ("GET", "HEAD"):
            origin = headers.get("origin")
            foreign = origin is not None and origin.partition("://")[2].lower() != headers["host"].lower()
            if foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
                return Refusal(403, _OTHER_ORIGIN)
        length = headers.get("content-length", "")
        return too_large(most // MEGABYTE) if length.isdecimal() and int(length) > most else None

    def _answers_to(self, header: str) -> bool:
        """A foreign page can point a name of its own at this machine, but it cannot do so with an IP address."""
        found = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+))(?::[0-9]{1,5})?", header.lower())
        if not found:
            return False
        host = found[1] or found[2]
        if is_loopback(host) or host in (*self._web.hosts, self._web.listen.host.lower()):
            return True
        try:
            ip_address(host)
        except ValueError:
            return False
        return not self._web.is_local


def too_large(megabytes: int) -> Refusal:
    text = Text(
        f"This is over the limit of {megabytes} MB. Send it in parts.", f"超过 {megabytes} MB 的上限，请分批提交。"
    )
    return Refusal(413, text)
