"""Wires all of the long-lived parts into one process."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from kilnwatch.cli.wiring.collector import collecting
from kilnwatch.cli.wiring.dashboard import serving
from kilnwatch.cli.wiring.evaluator import evaluating
from kilnwatch.collector.collector import Collector
from kilnwatch.collector.lazy_store import LazyStore
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.model.time import Clock, Millis
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_GLANCE = 250  # between looks at a database that is away


@contextmanager
def running(site: Site, store: Store, clock: Clock) -> Iterator[Collector]:
    """They share the store, so that the collector's commits wake the evaluator."""
    with collecting(site, store, clock) as collector, evaluating(site, store, clock), serving(site, store, clock):
        yield collector


@contextmanager
def once_reachable(lazy_store: LazyStore, clock: Clock, wait: Callable[[Millis], bool]) -> Iterator[bool]:
    """Evaluates and serves, once the collector has reached the database. Yields False if `wait` said to stop first."""
    site = lazy_store.site
    if lazy_store.opened is None:
        waiting = Text(
            "Collecting. The evaluator and the dashboard wait for the database.",
            "已开始采集。评估和看板将在数据库恢复后启动。",
        )
        log.warning("%s", waiting.say(site.language))
    while (store := lazy_store.opened) is None:
        if wait(_GLANCE):
            yield False
            return
    with evaluating(site, store, clock), ExitStack() as stack:
        started = False
        while not started:
            try:
                started = bool(stack.enter_context(serving(site, store, clock)))
            except StoreUnavailableError:
                if wait(_GLANCE):
                    break
        yield started
