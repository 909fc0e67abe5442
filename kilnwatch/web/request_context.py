"""Who is asking, in which language, and what they may do. Every route takes one of the dependencies here."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from starlette.responses import Response

from kilnwatch.config.site import Site
from kilnwatch.evaluator.totals.history import History, open_history
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import SECOND, Calendar, Clock, Millis
from kilnwatch.store import change_detection, users
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.store.store import Store
from kilnwatch.store.users import Role, TokenKind, User
from kilnwatch.web import accounts
from kilnwatch.web.live_updates import Editions
from kilnwatch.web.refusal import Refusal
from kilnwatch.web.throttle import Throttle

LANGUAGES: tuple[Language, ...] = ("zh", "en")
LANGUAGE_COOKIE = "kilnwatch_language"
_FORWARDED = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_LOG_IN = Text("Log in first, or send an API token.", "请先登录，或提供 API 令牌。")
_VIEWER = Text("A viewer cannot change anything; this needs an operator.", "查看者不能更改数据，此操作需要操作员权限。")


@dataclass(frozen=True)
class Dashboard:
    """One site's dashboard. Nothing is global, so one process can mount several."""

    store: Store
    clock: Clock
    editions: Editions = field(default_factory=Editions)
    throttle: Throttle = field(default_factory=Throttle)

    @cached_property
    def sites(self) -> dict[Language, Site]:
        site = self.store.site
        return {each: site.speaking(each) for each in LANGUAGES}


class Unchanged(Exception):
    """The browser already shows this edition of the page."""


@dataclass
class RequestContext:
    request: Request
    user: User | None = None
    role: Role | None = None  # None until the visitor is let in
    edition: str = ""

    def __post_init__(self) -> None:
        self.dashboard: Dashboard = self.request.app.state.dashboard
        self.store: Store = self.dashboard.store
        self.now: Millis = self.dashboard.clock()
        wanted = (self.request.query_params.get("language"), self.request.cookies.get(LANGUAGE_COOKIE))
        self.language: Language = next((b for a in wanted for b in LANGUAGES if a == b), self.store.site.language)
        self.site: Site = self.dashboard.sites[self.language]
        self.calendar: Calendar = self.site.calendar
        # Browsers share cookies between ports, so two sites on one machine need two names.
        self.cookie = f"kilnwatch_{self.store.installation[:8]}"
        self.secret = self.request.cookies.get(self.cookie) or accounts.new_secret()

    @property
    def may_edit(self) -> bool:
        return self.role is Role.OPERATOR

    @property
    def form_token(self) -> str:
        """Only a page that was served with the cookie can know it."""
        return sha256(f"form {self.secret}".encode(errors="replace")).hexdigest()

    @property
    def etag(self) -> str:
        return f'"{self.edition}-{self.language}-{self.role}-{self.form_token[:8]}"'

    @property
    def path(self) -> str:
        """Within the site's dashboard."""
        return str(self.request.scope["path"]).removeprefix(self.request.scope.get("root_path", ""))

    def url(self, *parts: object, **query: object) -> str:
        path = "/".join(quote(str(part), safe="") for part in parts)
        given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
        return f"{self.request.scope.get('root_path', '')}/{path}" + (f"?{given}" if given else "")

    def here(self, **changed: object) -> str:
        return self.url(*self.path.split("/")[1:], **{**self.request.query_params, **changed})

    @contextmanager
    def history(self, points: Collection[str] | None = None) -> Iterator[History]:
        with open_history(self.store, self.now, points) as history:
            yield History(self.site, history.tx, self.now)

    def set_cookie(self, response: Response, name: str, value: str, lasts: Millis) -> None:
        secure = self.request.scope["scheme"] == "https"
        response.set_cookie(name, value, max_age=lasts // SECOND, httponly=True, samesite="lax", secure=secure)


@contextmanager
def must_exist() -> Iterator[None]:
    """For looking up what the address names."""
    try:
        yield
    except StoreUnavailableError:
        raise
    except InputError as error:
        raise Refusal(404, error.text) from None


def anyone(request: Request) -> RequestContext:
    ctx = RequestContext(request)
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    with ctx.store.read() as tx:
        known = users.listed(tx)
        ctx.edition = ctx.dashboard.editions.current(change_detection.latest(tx), ctx.now)
        if not known:
            # A proxy that nobody declared would pass the whole network off as this machine.
            if ctx.site.web.is_local and not any(name in request.headers for name in _FORWARDED):
                ctx.role = Role.OPERATOR
            return ctx
        if scheme.lower() == "bearer":
            owner = accounts.owner_of(tx, TokenKind.API, token.strip(), ctx.now)
        elif request.method == "GET" or not ctx.path.startswith("/api/"):
            owner = accounts.owner_of(tx, TokenKind.LOGIN, ctx.secret, ctx.now)
        else:
            owner = None  # the API has no form token, so a cookie must not be enough to write through it
    if owner in known:
        ctx.user, ctx.role = known[owner], known[owner].role
    return ctx


Anyone = Annotated[RequestContext, Depends(anyone)]


def _viewer(ctx: Anyone) -> RequestContext:
    if ctx.role is None:
        raise Refusal(401, _LOG_IN, {"WWW-Authenticate": "Bearer"})
    return ctx


Viewer = Annotated[RequestContext, Depends(_viewer)]


def _reader(ctx: Viewer) -> RequestContext:
    if ctx.request.headers.get("if-none-match") == ctx.etag:
        raise Unchanged
    return ctx


def _operator(ctx: Viewer) -> RequestContext:
    if not ctx.may_edit:
        raise Refusal(403, _VIEWER)
    return ctx


Reader = Annotated[RequestContext, Depends(_reader)]  # of a page that keeps itself up to date
Operator = Annotated[RequestContext, Depends(_operator)]
