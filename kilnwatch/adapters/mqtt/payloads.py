"""Turns a message into readings. Nothing here touches a socket."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple

from jmespath.exceptions import JMESPathError

from kilnwatch.adapters.mqtt.topics import covers
from kilnwatch.adapters.numbers_and_times import UnreadableError, measured, number, quoted, timestamp
from kilnwatch.config.devices.json_paths import JsonPath
from kilnwatch.config.devices.mqtt import Message
from kilnwatch.config.sections.points import Point
from kilnwatch.model.delivery import SetAside
from kilnwatch.model.readings import FLAGS, Quality, Reading, new_reading
from kilnwatch.model.text import COMMA, Text, join
from kilnwatch.model.time import Calendar, Millis

LARGEST_PAYLOAD = 4 * 2**20

_QUALITIES = FLAGS | dict.fromkeys(("good", "true", "n", "192"), Quality.OK)
_QUALITIES["uncertain"] = Quality.FAULT  # OPC's word for a value that may be stale
_NO_ERROR = (None, 0, "0", "")  # False equals 0
_UNWANTED = Text("no point takes this topic", "没有测点使用该主题")
_PATH_ERRORS = (JMESPathError, TypeError, ValueError, OverflowError, RecursionError)
_parse_json = json.JSONDecoder().decode


class Decoded(NamedTuple):
    readings: list[Reading]
    set_aside: list[SetAside]
    stated: Millis | None  # the last instant that the message itself gives, which shows the device's clock


class _Plain(NamedTuple):
    """How to read a topic whose points share a time and have no qualities or spans."""

    time: JsonPath | None
    values: Sequence[tuple[str, Callable[[Any], Any], float, list[float]]]  # point, its path's `find`, scale, no_value


def document_of(payload: bytes, encoding: str) -> Any:
    """The JSON in a payload. Other text comes back as `Bare`."""
    if len(payload) > LARGEST_PAYLOAD:
        raise UnreadableError("the message is larger than 4 MiB", "消息超过 4 MiB")
    try:
        text = payload.decode(encoding).strip("\ufeff\0 \t\r\n")
    except UnicodeDecodeError:
        raise UnreadableError(f"the message is not {encoding} text", f"消息不是 {encoding} 文本") from None
    try:
        return _parse_json(text)
    except (ValueError, RecursionError):
        return Bare(text)


class Bare(str):
    """A payload that is not JSON, though it may be a number such as +007.5 or a word such as ON."""

    __slots__ = ()


class Decoder:
    """Reads the messages of one device."""

    def __init__(self, points: Mapping[str, Point], calendar: Calendar, encoding: str = "utf-8") -> None:
        self._calendar, self._encoding = calendar, encoding
        self._exact: dict[str, list[tuple[str, Point, Message]]] = {}
        for name, point in points.items():
            if point.message:
                self._exact.setdefault(point.message.topic, []).append((name, point, point.message))
        self._wild = [each for each in self._exact if "+" in each or "#" in each]
        self.takers = lru_cache(maxsize=10_000)(self._takers)
        self._plains = lru_cache(maxsize=10_000)(self._plain)

    @property
    def filters(self) -> list[str]:
        return list(self._exact)

    def _takers(self, topic: str) -> list[tuple[str, Point, Message]]:
        matching = dict.fromkeys([topic, *(each for each in self._wild if covers(each, topic))])
        return [taker for each in matching for taker in self._exact.get(each, ())]

    def decode(self, topic: str, payload: bytes, received: Millis, retained: bool = False) -> Decoded:
        takers = self.takers(topic)
        if not takers:
            return Decoded([], [SetAside(_UNWANTED, payload, topic)], None)
        if retained:
            # An empty one clears the topic, and one without a time may be of any age.
            takers = [taker for taker in takers if taker[2].time and payload]
            if not takers:
                return Decoded([], [], None)
        try:
            document = document_of(payload, self._encoding)
        except UnreadableError as error:
            return Decoded([], [SetAside(error.reason, payload, topic)], None)
        if not retained and (decoded := self._plainly(topic, document, received)):
            return decoded
        readings: list[Reading] = []
        faults: list[Text] = []
        stated = None
        for name, point, message in takers:
            try:
                for sample in _samples(message, document):
                    try:
                        readings.append(self._reading(name, point, message, sample, received))
                    except UnreadableError as error:
                        faults.append(Text.same(f"{name}: ") + error.reason)
                    else:
                        stated = readings[-1].time if message.time and not point.every else stated
            except UnreadableError as error:
                faults.append(error.reason)
        if not readings and not faults and not all(message.optional for _, _, message in takers):
            paths = join((Text.same(str(message.value or name)) for name, _, message in takers), COMMA, most=3)
            faults.append(Text(f"the message has no value for {paths.en}", f"消息中没有 {paths.zh} 的值"))
        return Decoded(readings, [SetAside(join(faults, most=3), payload, topic)] if faults else [], stated)

    def _plain(self, topic: str) -> _Plain | None:
        takers = self.takers(topic)
        if len({str(message.time or "") for _, _, message in takers}) > 1:
            return None
        values = []
        for name, point, message in takers:
            if message.value is None or message.quality or message.error or point.every:
                return None
            if message.value.beside and not message.value.keys:
                return None
            values.append((name, message.value.find, message.scale, message.no_value))
        return _Plain(takers[0][2].time, values)

    def _plainly(self, topic: str, document: Any, received: Millis) -> Decoded | None:
        """The usual message, a sound number for each point under one time, at a third of the cost. Else None."""
        if type(document) is not dict or document.get("errors") or (plain := self._plains(topic)) is None:
            return None
        readings, ok = [], Quality.OK
        try:
            time = received if plain.time is None else timestamp(plain.time.find(document), self._calendar)
            for name, find, scale, no_value in plain.values:
                sent = find(document)
                if type(sent) not in (float, int) or (value := measured(float(sent), scale, no_value)) is None:
                    return None
                readings.append(new_reading((name, time, value, ok, 0)))
        except (UnreadableError, *_PATH_ERRORS):
            return None
        return Decoded(readings, [], None if plain.time is None else time)

    def _reading(self, name: str, point: Point, message: Message, sample: "_Sample", received: Millis) -> Reading:
        sent, when, code, error = sample
        if message.time is None:
            time = received
        elif when is None:
            raise UnreadableError(f"there is no time at {message.time}", f"{message.time} 处没有时间")
        else:
            time = timestamp(when, self._calendar)
        quality = Quality.OK if message.quality is None else _quality(code, message)
        if error not in _NO_ERROR:
            quality = Quality.FAULT
        raw = sent if type(sent) is float else _number(sent, message)
        if raw is None and quality is Quality.OK:
            raise UnreadableError(f"{quoted(sent)} is not a number", f"{quoted(sent)} 不是数字")
        value = None if raw is None else measured(raw, message.scale, message.no_value)
        if value is None and quality in (Quality.OK, Quality.MANUAL):
            quality = Quality.FAULT
        if point.every is None:
            return Reading(name, time, value, quality, 0)
        try:
            return Reading(name, time, value, quality, point.span_at(time, self._calendar))
        except (OverflowError, ValueError):
            raise UnreadableError(f"{quoted(when)} is not a time", f"{quoted(when)} 不是时间") from None


_Sample = tuple[Any, Any, Any, Any]  # a value, time, quality and error, as they were sent


def _samples(message: Message, document: Any) -> Iterator[_Sample]:
    if message.value is None:
        if document is not None:
            yield document, None, None, None
        return
    if type(document) is Bare:
        raise UnreadableError("the message is not valid JSON", "消息不是有效的 JSON")
    try:
        values = message.value.find(document)
        times = message.time and message.time.find(document)
        codes = message.quality and message.quality.find(document)
        errors = message.error.find(document) if message.error else _own_errors(message.value, document)
    except _PATH_ERRORS as error:
        cause = str(error)[:200]
        raise UnreadableError(f"JMESPath cannot read it: {cause}", f"JMESPath 无法读取：{cause}") from None
    found = (values, times, codes, errors)
    for sample in _paired(message, found) if list in map(type, found) else (found,):
        value, _, code, error_code = sample
        if value is not None or error_code not in _NO_ERROR or (code is not None and _quality(code, message)):
            yield sample


def _own_errors(value: JsonPath, document: Any) -> Any:
    """A gateway may put 0 in a tag that it failed to read, so the error beside it is heeded even if not named."""
    for path in value.beside:
        errors = path.find(document)
        if any(each not in _NO_ERROR for each in (errors if type(errors) is list else [errors])):
            return errors
    return None


def _paired(message: Message, found: _Sample) -> Iterator[_Sample]:
    """A batch's samples. One quality or error may stand for all of them, but one time may not."""
    values = found[0] if type(found[0]) is list else [found[0]]
    if sum(value is not None for value in values) > 1 and type(found[1]) is not list:
        raise UnreadableError(
            f"{message.value} gives several values, but not a time for each",
            f"{message.value} 取到多个值，却没有各自的时间",
        )
    if found[0] is None and type(found[3]) is list:
        values *= len(found[3])
    elif not values or found[0] is None:
        return iter(())
    columns = [each if type(each) is list else [each] * len(values) for each in found[1:]]
    columns = [column or [None] * len(values) for column in columns]
    if any(len(column) != len(values) for column in columns):
        raise UnreadableError(
            f"the values at {message.value} do not pair off with their times or qualities",
            f"{message.value} 的值与时间或质量的个数不一致",
        )
    return zip(values, *columns, strict=True)


def _word(sent: object) -> str:
    return str(sent).lower() if isinstance(sent, bool) else str(sent).strip()


def _quality(code: object, message: Message) -> Quality:
    word = _word(code)
    return message.flags.get(word, Quality.FAULT) if message.flags else _QUALITIES.get(word.lower(), Quality.FAULT)


def _number(sent: object, message: Message) -> float | None:
    if type(sent) is int:
        return float(sent) if sent.bit_length() < 1000 else inf
    if not isinstance(sent, str | bool):
        return None
    word = _word(sent)
    return message.states[word] if word in message.states else number(word)
