"""A gateway that publishes a plant's values to an MQTT broker."""

import json
import logging
import secrets
import time
from collections.abc import Callable, Iterator
from threading import Event
from typing import Any

from kilnwatch.adapters.mqtt.session import LinkError, Login, Session, connected
from kilnwatch.config.devices.mqtt import Message, MqttDevice
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import COUNTED, Kind, Quality, Reading
from kilnwatch.model.time import DAY, SECOND, Clock, Millis
from kilnwatch.simulators.plant import Plant
from kilnwatch.simulators.pushed.payloads import UnshapeableError, placed

log = logging.getLogger(__name__)

_RETRY_SECONDS = 0.5
_LAST_WORDS_SECONDS = 2


class Gateway:
    def __init__(
        self, site: Site, name: str, device: MqttDevice, plant: Plant, clock: Clock, faults: frozenset[str]
    ) -> None:
        self._site, self._name, self._device = site, name, device
        self._plant, self._clock, self._faults = plant, clock, faults
        self._points = [(key, point, point.message) for key, point in site.points_of(name).items() if point.message]
        self._login = Login.of(device, site.folder, f"kilnwatchsim{secrets.token_hex(4)}", persistent=False)
        self._last_sent: dict[str, Millis] = {}
        self._rounds = 0
        for key, _, message in self._points:
            try:
                self._shaped(None, message, Reading(key, 0, 0.0))
            except (UnshapeableError, IndexError, KeyError, TypeError):
                raise InputError(
                    f"points.{key}.message: the simulator can follow keys, indexes, [] and == filters, but cannot make "
                    "a message for an expression that computes.",
                    f"points.{key}.message：模拟器支持键、下标、[] 和 == 筛选，无法为带运算的表达式生成消息。",
                ) from None

    def run(self, interval: Millis, stop: Event) -> None:
        complaint = None
        while not stop.is_set():
            try:
                with connected(self._login, self._device) as session:
                    complaint = None
                    self._publish(session, interval, stop)
            except LinkError as error:
                # A refused connection is usual: the collector's embedded broker may not be up yet.
                if error.reason != complaint and not self._device.embedded:
                    log.warning("%s: %s", self._name, error.reason.say(self._site.language))
                complaint = error.reason
                stop.wait(_RETRY_SECONDS)

    def _publish(self, session: Session, interval: Millis, stop: Event) -> None:
        due = time.monotonic()
        taken: Callable[[], bool] | None = None
        while not stop.is_set():
            if time.monotonic() >= due:
                due = max(due + interval / SECOND, time.monotonic())
                if self._plant.link_is_up(self._name, now := self._clock()):
                    for topic, payload in self._messages(now):
                        taken = session.publish(topic, payload, retain="retained" in self._faults)
            session.run_once(min(0.1, max(0, due - time.monotonic())))
        deadline = time.monotonic() + _LAST_WORDS_SECONDS
        while taken and not taken() and time.monotonic() < deadline:
            session.run_once(0.05)

    def _messages(self, now: Millis) -> Iterator[tuple[str, bytes]]:
        self._rounds += 1
        # Points share a message unless they differ in time, or one is a bare number.
        documents: dict[tuple[str, Millis | None, str | None], Any] = {}
        for key, point, message in self._points:
            moment = self._moment(point, now)
            if moment == self._last_sent.get(key):
                continue
            self._last_sent[key] = moment
            reading = self._plant.reading(key, moment)._replace(time=moment)
            if reading.quality in (*COUNTED, Quality.FAULT) or message.quality or message.error:
                topic = message.topic.replace("+", self._name).replace("#", self._name)
                slot = (topic, moment if message.time else None, None if message.value else key)
                documents[slot] = self._shaped(documents.get(slot), message, reading)
        for (topic, stated, _), document in documents.items():
            if "garbage" in self._faults:
                yield from ((topic, b"\xff\xfe{"), (topic, b'{"cut": '))
            payload = json.dumps(document, ensure_ascii=False).encode(self._device.encoding)
            yield from [(topic, payload)] * (2 if stated is not None and "duplicate" in self._faults else 1)

    def _moment(self, point: Point, now: Millis) -> Millis:
        """Now or, for a point that stands for an interval, the start of the last one that is over."""
        if point.every is None or point.kind is Kind.COUNTER:
            return now
        calendar = self._site.calendar
        start = calendar.around(now, "month" if point.every.months else "day").start
        if point.every.length:
            start += (now - start) // point.every.length * point.every.length
        return calendar.shift(start, point.every, -1)

    def _shaped(self, document: Any, message: Message, reading: Reading) -> Any:
        told = message.quality or message.error
        lost = reading.quality is Quality.FAULT and not told
        value: object = "NaN"
        if reading.value is not None and not lost and not ("no-value" in self._faults and self._rounds % 3 == 0):
            raw = float(f"{reading.value / message.scale:.15g}")
            value = str(raw) if "strings" in self._faults else raw
        if message.value is None:
            return value
        document = placed(document, message.value, value)
        if message.time:
            stated = reading.time % DAY if "clock-reset" in self._faults else reading.time
            document = placed(document, message.time, stated + (365 * DAY if "clock-ahead" in self._faults else 0))
        if message.quality:
            codes = {quality: code for code, quality in reversed(message.flags.items())}
            document = placed(document, message.quality, codes.get(reading.quality, reading.quality.flag))
        if message.error:
            failed = reading.quality is Quality.FAULT if message.quality else reading.quality not in COUNTED
            document = placed(document, message.error, int(failed))
        return document
