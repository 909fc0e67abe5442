"""Builds the message that a point's entry would read: JMESPath, run backwards."""

from collections.abc import Callable
from functools import partial
from typing import Any

from kilnwatch.config.devices.json_paths import JsonPath, Node

Fill = Callable[[Any], Any]  # from what is in a place to what shall be

_PROJECTIONS = ("projection", "filter_projection", "value_projection")


class UnshapeableError(Exception):
    """The expression computes its result, so no one message follows from it."""


def placed(document: Any, path: JsonPath, value: object) -> Any:
    """The document, with the value where the path will find it."""
    return _put(path.tree, lambda _: value, document)


def _put(node: Node, fill: Fill, present: Any) -> Any:
    kind, children = node["type"], node["children"]
    if kind in ("identity", "current"):
        return fill(present)
    if kind == "field":
        table = present if isinstance(present, dict) else {}
        return table | {node["value"]: fill(table.get(node["value"]))}
    if kind == "index":
        return _in_place(node["value"], fill, present)
    if kind == "flatten" or (kind == "function_expression" and node["value"] == "to_number"):
        return _put(children[0], fill, present)
    if kind == "pipe" and children[0]["type"] in _PROJECTIONS:
        # What follows picks from the projection's list, which has just the one item.
        return _put(children[0], lambda item: _put(children[1], fill, [item])[0], present)
    if kind in ("subexpression", "index_expression", "pipe"):
        for child in reversed(children):
            fill = partial(_put, child, fill)
        return fill(present)
    if kind not in _PROJECTIONS:
        raise UnshapeableError
    item = partial(_put, children[1], fill)
    if kind == "filter_projection":
        return _put(children[0], partial(_in_match, children[2], item), present)
    if kind == "value_projection":
        return _put(children[0], partial(_put, {"type": "field", "value": "device", "children": []}, item), present)
    return _put(children[0], partial(_in_place, 0, item), present)


def _in_place(index: int, fill: Fill, present: Any) -> list[Any]:
    items = list(present) if isinstance(present, list) else []
    items += [None] * (max(index + 1, -index) - len(items))
    items[index] = fill(items[index])
    return items


def _in_match(condition: Node, fill: Fill, present: Any) -> list[Any]:
    items = present if isinstance(present, list) else []
    index = next((index for index, item in enumerate(items) if _meeting(condition, item) == item), len(items))
    return _in_place(index, lambda item: fill(_meeting(condition, item)), items)


def _meeting(condition: Node, item: Any) -> Any:
    if condition["type"] == "and_expression":
        return _meeting(condition["children"][1], _meeting(condition["children"][0], item))
    if condition["type"] == "comparator" and condition["value"] == "eq":
        place, literal = sorted(condition["children"], key=lambda child: child["type"] == "literal")
        if literal["type"] == "literal":
            return _put(place, lambda _: literal["value"], item)
    raise UnshapeableError
