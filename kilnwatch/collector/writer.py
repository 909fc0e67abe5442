"""Commits a batch of deliveries in one transaction, and tells the log what changed."""

import logging
from collections.abc import Mapping, Sequence

from kilnwatch.collector.intake import Intake, sort_out
from kilnwatch.model.alerts import Alert
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.health import NO_DEVICE, Condition
from kilnwatch.model.text import NOTHING, Text
from kilnwatch.model.time import MINUTE, Clock, Millis
from kilnwatch.store import alerts, health, origins, readings, set_aside
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_SEE_LIST = Text(" (see kilnwatch set-aside)", "（详见 kilnwatch set-aside）")


class Writer:
    """Its memory of origins and health changes only after a commit, so a failed batch can be tried again."""

    def __init__(self, store: Store, clock: Clock, links: Mapping[str, str]) -> None:
        self._store, self._clock, self._links = store, clock, links
        self._origins: dict[str, int] = {}
        self._complained: dict[str, Millis] = {}
        self._announced: set[str] = set()
        with store.read() as tx:
            self._health = health.of_devices(tx, store.site.devices)
            self.points = frozenset(tx.point_keys)
        self._shared = list(store.site.shared_devices)  # other collectors keep their records too
        self.stored = 0

    def commit(self, batch: Sequence[Delivery]) -> None:
        with self._store.write() as tx:
            if self._shared:
                self._health |= health.of_devices(tx, self._shared)
            intake = sort_out(batch, self._health, self._store.site.calendar)
            for device, record in intake.health.items():
                record.link = self._links.get(device, record.link)
            senders = [device for device, sent in intake.readings.items() if sent]
            keys = {each: self._origins.get(each) or origins.of_device(tx, each, self._clock()) for each in senders}
            new = readings.add(tx, {keys[device]: intake.readings[device] for device in senders})
            set_aside.add(tx, intake.set_aside)
            health.save(tx, [record for record in intake.health.values() if record.device != NO_DEVICE])
        self.stored += new
        self._origins |= keys
        self._report(intake)
        self._health |= intake.health

    def record(self, alert: Alert) -> None:
        with self._store.write() as tx:
            alerts.save(tx, alert)

    def _report(self, intake: Intake) -> None:
        """At most one complaint a minute for each device, and one line when it works again."""
        now, language = self._clock(), self._store.site.language
        for device, record in intake.health.items():
            earlier = self._health.get(device)
            went_wrong = record.last_error_time != (earlier.last_error_time if earlier else None)
            if went_wrong and abs(now - self._complained.get(device, 0)) >= MINUTE:
                kept = record.set_aside > (earlier.set_aside if earlier else 0)
                complaint = record.last_error + (_SEE_LIST if kept else NOTHING)
                log.warning("%s: %s", device or record.link, _one_line(complaint.say(language)))
                self._complained[device] = now
                if record.condition is Condition.FAILING:
                    self._announced.discard(device)
            elif record.condition is Condition.WORKING and intake.readings[device] and device not in self._announced:
                log.info("%s: %s", device, Text("readings are arriving", "读数正常到达").say(language))
                self._announced.add(device)


def _one_line(words: str) -> str:
    """An error may quote a device, which must not be able to forge lines of the log or drive the terminal."""
    return "".join(sign if sign.isprintable() else "?" for sign in words[:1000])
