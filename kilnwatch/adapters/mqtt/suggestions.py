"""Guesses the point entries that would read a message."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from kilnwatch.adapters.numbers_and_times import UnreadableError, number, timestamp
from kilnwatch.adapters.probe_pushed import Suggestion
from kilnwatch.model.readings import Kind
from kilnwatch.model.time import Calendar

_TIME_KEYS = ("ts", "time", "timestamp", "sys_time", "datetime", "collect_time", "t")
_NAME_KEYS = ("name", "id", "tag", "key", "code")
_COMPANIONS = {"err": "error", "error": "error", "quality": "quality", "q": "quality"}
_NOT_MEASURED = {*_TIME_KEYS, *_NAME_KEYS, *_COMPANIONS, "errors", "type", "version", "ver", "ack"}
_DIAL = re.compile(r"total|energy|kwh|累计|电能", re.IGNORECASE)
_DEEPEST, _MOST = 8, 60


def suggestions(topic: str, document: Any, calendar: Calendar) -> Iterator[Suggestion]:
    for name, keys, seen in islice(_walk(document, "", topic.rpartition("/")[2], {}, calendar, 0), _MOST):
        kind = Kind.COUNTER if _DIAL.search(name) else Kind.GAUGE
        yield Suggestion(name, kind, None, "message", {"topic": topic} | keys, str(seen))


def _walk(
    node: Any, path: str, name: str, beside: dict[str, str], calendar: Calendar, depth: int
) -> Iterator[tuple[str, dict[str, str], object]]:
    """Each number with its name and the keys that read it. `beside` has the time and so on that lie nearest."""
    if depth > _DEEPEST:
        return
    if isinstance(node, dict):
        times = [key for key, value in node.items() if key.lower() in _TIME_KEYS and _is_time(value, calendar)]
        beside = beside | ({"time": _member(path, times[0])} if times else {})
        beside |= {_COMPANIONS[key]: _member(path, key) for key in node if key in _COMPANIONS}
        for key, value in node.items():
            if key.lower() not in _NOT_MEASURED:
                own = name if key.lower() in ("value", "val", "v") else key
                yield from _walk(value, _member(path, key), own, beside, calendar, depth + 1)
    elif isinstance(node, list):
        for step, own, item in _items(node, name):
            yield from _walk(item, path + step, own, beside, calendar, depth + 1)
    elif not isinstance(node, bool) and number(str(node)) is not None:
        yield name, ({"value": path} if path else {}) | beside, node


def _items(items: list[Any], name: str) -> Iterator[tuple[str, str, Any]]:
    """A list holds named tags, a batch of timed samples, or values that only their place tells apart."""
    tables = [item for item in items if isinstance(item, dict)]
    label = next((key for key in _NAME_KEYS if tables and all(isinstance(t.get(key), str) for t in tables)), None)
    if label:
        for tag, item in {table[label]: table for table in tables}.items():
            literal = tag.replace("'", "\\'")
            yield f"[?{label}=='{literal}']", tag, item
    elif tables and any(key.lower() in _TIME_KEYS for key in tables[0]):
        yield "[]", name, tables[0]
    else:
        yield from ((f"[{index}]", f"{name}_{index}", item) for index, item in enumerate(items))


def _member(path: str, key: str) -> str:
    written = (
        key if re.fullmatch(r"[A-Za-z_]\w*", key, re.ASCII) else json.dumps(key, ensure_ascii=not key.isprintable())
    )
    return f"{path}.{written}" if path else written


def _is_time(value: object, calendar: Calendar) -> bool:
    try:
        return timestamp(value, calendar) > 10**11
    except UnreadableError:
        return False
