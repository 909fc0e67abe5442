"""Sends the notices that cannot wait in the database, because they say that it takes nothing."""

import logging
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from functools import cache
from threading import Event, Lock, Thread

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.delivery.messages import compose, tagged
from kilnwatch.evaluator.alerts.delivery.send_and_retry import Send, retry_pause
from kilnwatch.model.alerts import Alert, Message
from kilnwatch.model.text import Text

log = logging.getLogger(__name__)

_MOST_WAITING = 20  # for each channel; the newest are kept
_GRACE_SECONDS = 3


class OutageNotices(AbstractContextManager["OutageNotices"]):
    """They wait in memory, and each channel has a thread while any of its own do."""

    def __init__(self, site: Site, senders: Callable[[], Mapping[str, Send]]) -> None:
        """`senders` is called only once there is something to send."""
        self._site, self._senders = site, cache(senders)
        self._lock, self._stop = Lock(), Event()
        self._waiting: dict[str, deque[Message]] = {name: deque(maxlen=_MOST_WAITING) for name in site.notify}
        self._threads: dict[str, Thread] = {}

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for thread in list(self._threads.values()):
            thread.join(_GRACE_SECONDS)

    def tell(self, alert: Alert) -> None:
        """Never blocks. Nobody can acknowledge such an alert, so channels of escalation are told at once."""
        message = _message(self._site, alert)
        with self._lock:
            for name, channel in self._site.notify.items():
                if channel.takes(alert.finding.severity, alert.finding.topic.kind):
                    self._waiting[name].append(message)
                    if name not in self._threads:
                        self._threads[name] = Thread(target=self._send, args=[name], name=f"tell {name}", daemon=True)
                        self._threads[name].start()

    def _send(self, name: str) -> None:
        waiting, started, said = self._waiting[name], time.monotonic(), None
        while True:
            with self._lock:
                if not waiting:
                    del self._threads[name]
                    return
                message = waiting.popleft()
            while (error := self._senders()[name](message)) is not None:
                if error != said:
                    log.warning("notify.%s: %s", name, error.say(self._site.language))
                said = error
                if self._stop.wait(retry_pause(time.monotonic() - started)):
                    return


def _message(site: Site, alert: Alert) -> Message:
    finding, since = alert.finding, site.calendar.show(alert.finding.since)
    if alert.until is None:
        tag, lines = finding.severity.label, [finding.detail, Text(f"Since {since}.", f"开始于 {since}。")]
    else:
        until = site.calendar.show(alert.until)
        tag, lines = (
            Text("Resolved", "已解除"),
            [alert.outcome, Text(f"From {since} to {until}.", f"{since} 至 {until}。")],
        )
    title = tagged(tag, alert.title)
    return compose(site, title, lines, finding.severity, good_news=alert.until is not None)
