"""A store that is opened when it can be, since collection must not wait for a database that is away."""

import logging
from contextlib import ExitStack, suppress
from queue import Empty, SimpleQueue
from threading import Lock, Thread

from kilnwatch.collector.spool import Spool, unwritable
from kilnwatch.config.site import Site
from kilnwatch.store.database import StoreUnavailableError
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_START_SECONDS = 5


class LazyStore(ExitStack):
    """A store that is passed in is its owner's to close."""

    def __init__(self, site: Site, store: Store | None = None) -> None:
        super().__init__()
        self.site, self.opened = site, store
        self._lock = Lock()

    def open(self) -> Store:
        with self._lock:
            if self.opened is None:
                self.opened = self.enter_context(Store(self.site))
            return self.opened

    def installation(self, spool: Spool) -> str:
        """The database's, or the remembered one while it is away. One that was never reached is likely a wrong URL."""
        if (remembered := spool.installation) is None:
            return self.open().installation
        outcome: SimpleQueue[Store | Exception] = SimpleQueue()

        def attempt() -> None:
            try:
                outcome.put(self.open())
            except Exception as error:
                outcome.put(error)

        Thread(target=attempt, name="open database", daemon=True).start()
        with suppress(Empty, StoreUnavailableError):
            if isinstance(found := outcome.get(timeout=_START_SECONDS), Exception):
                raise found
            return found.installation
        return remembered


def remember(store: Store, spool: Spool) -> None:
    """Also shows, long before it is needed, a spool that cannot be written."""
    try:
        spool.remember(store.installation)
    except OSError as error:
        log.error("collector.spool: %s", unwritable(spool.folder, error).say(store.site.language))
