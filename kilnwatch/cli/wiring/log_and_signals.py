"""The log of a long-running command, and the signals that stop it."""

import logging
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from threading import Event

import click

from kilnwatch.cli.app import LOG_FILE
from kilnwatch.model.time import SECOND, Millis


def log_to_terminal(level: int = logging.INFO) -> None:
    """And to the file that --log names. Libraries are heard only when they fail."""
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    context = click.get_current_context(silent=True)
    if context and (path := context.meta.get(LOG_FILE)):
        handlers.append(RotatingFileHandler(path, maxBytes=10_000_000, backupCount=5, encoding="utf-8"))
    layout = "%(asctime)s %(levelname)s %(message)s"
    logging.basicConfig(level=logging.ERROR, format=layout, datefmt="%Y-%m-%d %H:%M:%S", handlers=handlers)
    logging.getLogger("kilnwatch").setLevel(level)


@contextmanager
def stop_signals() -> Iterator[Callable[..., bool]]:
    """Catches SIGTERM and Ctrl-C. Yields `wait(length=None)`, which says whether one of them came.

    Enter it before the services, so that a signal while they start or flush does not cut them short.
    """
    stopping = Event()

    def wait(length: Millis | None = None) -> bool:
        deadline = None if length is None else time.monotonic() + length / SECOND
        # Short sleeps, because Windows delivers no Ctrl-C to a blocking wait.
        while not stopping.is_set() and (deadline is None or time.monotonic() < deadline):
            time.sleep(0.05)
        return stopping.is_set()

    signals = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        signals.append(signal.SIGBREAK)  # all that one program can send to another there
    before = {each: signal.signal(each, lambda *_: stopping.set()) for each in signals}
    try:
        yield wait
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
