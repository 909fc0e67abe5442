"""Listens in on a broker under an id of its own, so that the collector's session misses nothing."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from threading import Event
from typing import Any

from kilnwatch.adapters.mqtt.payloads import Decoder, document_of
from kilnwatch.adapters.mqtt.session import Arrival, LinkError, Login, connected
from kilnwatch.adapters.mqtt.suggestions import suggestions
from kilnwatch.adapters.mqtt.topics import fewest
from kilnwatch.adapters.numbers_and_times import UnreadableError
from kilnwatch.adapters.probe_pushed import MOST_SUBJECTS, Suggestion, Survey
from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import FULL_STOP, Text
from kilnwatch.model.time import Clock

_RETAINED = Text("retained by the broker; stored only if it has its own time", "代理保留的消息；自带时间才会保存")
_START_COLLECTOR = Text(
    ". The embedded broker runs inside `kilnwatch collect` or `kilnwatch run`; start one first.",
    "。内置代理随 kilnwatch collect 或 kilnwatch run 运行，请先启动其一。",
)


def survey(site: Site, name: str, device: MqttDevice, clock: Clock, stop: Event) -> Survey:
    decoder = Decoder(site.points_of(name), site.calendar, device.encoding)
    found = Survey()
    unread: dict[tuple[str, Any], Suggestion] = {}

    def hear(arrival: Arrival) -> None:
        topic, payload = arrival.topic, arrival.payload
        if arrival.acknowledge:
            arrival.acknowledge()
        takers = decoder.takers(topic)
        if not takers and topic not in found.heard and len(found.heard) >= MOST_SUBJECTS:
            return
        readings, set_aside, _ = decoder.decode(topic, payload, clock())
        problems = [each.reason for each in set_aside] + ([_RETAINED] if arrival.retained else [])
        found.note(topic, payload.decode(device.encoding, "backslashreplace"), readings, problems)
        read = {str(message.value or "") for _, _, message in takers}
        with suppress(UnreadableError):
            for each in suggestions(topic, document_of(payload, device.encoding), site.calendar):
                path = "" if isinstance(each.setting, str) else each.setting.get("value", "")
                if path not in read and len(unread) < MOST_SUBJECTS:
                    unread[topic, path] = each

    login = Login.of(device, site.folder, f"kilnwatchprobe{secrets.token_hex(4)}", persistent=False)
    try:
        _listen(login, device, fewest(decoder.filters), hear, found.problems, stop)
    except LinkError as error:
        if not found.heard:
            raise InputError.of(
                Text.same(f"{name}: ") + error.reason + (_START_COLLECTOR if device.embedded else FULL_STOP)
            ) from None
        found.problems.append(error.reason)
    found.suggest(unread.values(), site.points)
    return found


def _listen(
    login: Login, device: MqttDevice, own: list[str], hear: Callable[[Arrival], None], problems: list[Text], stop: Event
) -> None:
    """To everything or, where the broker forbids that, to the site file's topics."""
    with connected(
        login, device, ["#", *(each for each in own if each.startswith("$"))], hear, problems.append
    ) as link:
        while not stop.is_set() and not (problems and own):
            link.run_once()
    if not stop.is_set():
        with connected(login, device, own, hear, problems.append) as link:
            while not stop.is_set():
                link.run_once()
