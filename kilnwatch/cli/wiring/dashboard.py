"""Wires a site's store to the dashboard."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from kilnwatch.adapters.tcp_listener import listen
from kilnwatch.cli.wiring.group import Group
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import Clock
from kilnwatch.store import users
from kilnwatch.store.store import Store


@contextmanager
def serving(site: Site, store: Store, clock: Clock, group: Group | None = None) -> Iterator[str]:
    """Serves in a background thread. Yields the dashboard's URL once it answers."""
    with store.read() as tx:
        if not site.web.is_local and not users.listed(tx):
            raise InputError(
                "[web] opens the dashboard to other machines, and it has no user yet. "
                "Add one first: kilnwatch users add NAME --role operator",
                "[web] 的设置允许其他计算机访问看板，但尚无任何用户。"
                "请先添加：kilnwatch users add 用户名 --role operator",
            )
    with listen(site.web.listen) as listener:
        from kilnwatch.web.app import create_app  # FastAPI is slow to import
        from kilnwatch.web.group_overview import GroupOverview
        from kilnwatch.web.server import running

        with (
            GroupOverview(group, clock) if group else nullcontext() as group_overview,
            running(create_app(store, clock, group_overview), site, listener),
        ):
            yield site.web.url
