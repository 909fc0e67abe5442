"""Wires a site's devices to the collector."""

import gc
import logging
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress

from kilnwatch.adapters import polled
from kilnwatch.adapters.hj212 import source as hj212
from kilnwatch.adapters.hj212.history import Held
from kilnwatch.adapters.mqtt import source as mqtt
from kilnwatch.cli.wiring.channels import senders
from kilnwatch.collector.collector import Collector
from kilnwatch.collector.lazy_store import LazyStore, remember
from kilnwatch.collector.lock import sole_collector
from kilnwatch.collector.spool import Spool, spool_name
from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.delivery.database_outage import OutageNotices
from kilnwatch.model.delivery import Source
from kilnwatch.model.text import Text
from kilnwatch.model.time import Clock, Millis, Period
from kilnwatch.store import health, readings
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)


@contextmanager
def collecting(site: Site, store: Store | LazyStore, clock: Clock, member: str = "") -> Iterator[Collector]:
    """Collects in background threads, and flushes on exit. A `member` takes only its part of shared subscriptions.

    The ports of loggers and embedded brokers are open by the time that it yields.
    """
    lazy_store = LazyStore(site, store) if isinstance(store, Store) else store
    held: dict[str, Held] = {}

    def open_store() -> Store:
        opened = lazy_store.open()
        remember(opened, spool)
        if not (member or held):
            held.update(_held(site, opened, clock()))
        return opened

    with ExitStack() as stack:
        stack.enter_context(sole_collector(site, f"spool-{spool_name(site, member)}"))
        spool = Spool.of(site, member)
        installation = lazy_store.installation(spool)
        sources: list[Source] = [*mqtt.sources(site, installation, clock, member)]
        if not member:
            stack.enter_context(sole_collector(site, installation))
            sources += [*polled.sources(site, clock), *stack.enter_context(hj212.sources(site, clock, held))]
            sources += [stack.enter_context(each) for each in _brokers(site, clock)]
        if lazy_store.opened:
            with suppress(StoreUnavailableError):
                open_store()  # so that a logger's very first frame can show a gap
        notices = stack.enter_context(OutageNotices(site, lambda: senders(site)))
        yield (collector := stack.enter_context(Collector(site, open_store, spool, sources, clock, notices.tell)))
    stored = collector.stored
    log.info("%s", Text(f"Stopped. Readings stored: {stored}.", f"已停止，共保存读数 {stored} 条。").say(site.language))


def tune_process() -> None:
    """For a process that collects, once its site is loaded."""
    # Or a burst of readings has the garbage collector walk every loaded library, again and again.
    gc.freeze()
    gc.set_threshold(50_000)
    if sys.platform != "win32":
        import resource

        # Each device may have a socket, and the usual allowance is 1,024.
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))


def _brokers(site: Site, clock: Clock) -> Iterator[AbstractContextManager[Source]]:
    for name, device in site.mqtt_devices.items():
        if device.embedded:
            from kilnwatch.adapters.mqtt.embedded import EmbeddedSource  # slow to import, and seldom needed

            yield EmbeddedSource(site, name, device, clock)


def _held(site: Site, store: Store, now: Millis) -> dict[str, Held]:
    """What the store has from each logger, as far back as it may be asked for the rest."""
    loggers, held = site.hj212_devices, {}
    with store.read() as tx:
        for name, record in health.of_devices(tx, loggers).items():
            recent = Period(now - loggers[name].history, now)
            stretches = [each for point in site.points_of(name) for each in readings.stretches(tx, point, recent)]
            held[name] = Held(record.last_good, stretches)
    return held
