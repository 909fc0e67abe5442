"""JMESPath expressions, which say where a value lies in a JSON message."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

import jmespath
from jmespath.exceptions import JMESPathError
from jmespath.functions import Functions
from jmespath.visitor import TreeInterpreter
from pydantic import PlainSerializer, PlainValidator

from kilnwatch.config.fields import from_text
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import suggest

Node = Any  # of jmespath's syntax tree: a dictionary of type, children and value


class _KeepingPlaces(TreeInterpreter):
    """JMESPath drops nulls from a projection, which would pair a batch's values with the wrong times."""

    def visit_projection(self, node: Node, value: Any) -> Any:
        return self._each(node, self.visit(node["children"][0], value))

    def visit_value_projection(self, node: Node, value: Any) -> Any:
        base = self.visit(node["children"][0], value)
        return self._each(node, list(base.values())) if isinstance(base, dict) else None

    def visit_filter_projection(self, node: Node, value: Any) -> Any:
        base = self.visit(node["children"][0], value)
        if not isinstance(base, list):
            return None
        tests = (self.visit(node["children"][2], each) for each in base)
        chosen = [each for each, test in zip(base, tests, strict=True) if _is_true(test)]
        return self._each(node, chosen)

    def _each(self, node: Node, base: Any) -> Any:
        return [self.visit(node["children"][1], each) for each in base] if isinstance(base, list) else None


def _is_true(value: object) -> bool:
    """In JMESPath, unlike Python, the number 0 is true."""
    return not (value is None or value is False or value in ("", [], {}))


_INTERPRETER = _KeepingPlaces()


@dataclass(frozen=True, slots=True)
class JsonPath:
    text: str
    tree: Node
    keys: tuple[str, ...] | None  # where it is only a chain of keys, which needs no interpreter
    beside: tuple["JsonPath", ...]  # a named tag's own `err` and `error`, or `errors.x` for `values.x`

    @classmethod
    def parse(cls, text: str) -> Self:
        # Keys such as emdata:0 and 累计流量 need quotes in JMESPath; in a plain chain they may go without.
        plain = re.fullmatch(r"[\w:-]+(\.[\w:-]+)*", text)
        try:
            tree: Node = jmespath.compile('"' + text.replace(".", '"."') + '"' if plain else text).parsed
        except (JMESPathError, RecursionError):
            example = """values.total, "Device A"[].values.flow, tags[?name=='gas'].value"""
            raise InputError(
                f"{text} is not a JMESPath expression. Write one like these: {example}",
                f"{text} 不是 JMESPath 表达式。可参照：{example}",
            ) from None
        known = Functions.FUNCTION_TABLE
        for node in _nodes(tree):
            if node["type"] == "function_expression" and (name := node["value"]) not in known:
                raise InputError(
                    f"JMESPath has no function {name}.", f"JMESPath 没有函数 {name}。", suggest(name, known)
                )
        chain = all(node["type"] in ("field", "subexpression") for node in _nodes(tree))
        keys = tuple(node["value"] for node in _nodes(tree) if "value" in node) if chain else None
        tag = re.fullmatch(r"([^(]*\[\?.*\.)value(\s*\|\s*\[0\])?", text)
        beside = tuple(cls.parse(f"{tag[1]}{key}{tag[2] or ''}") for key in ("err", "error")) if tag else ()
        if keys and len(keys) == 2 and keys[0] == "values":
            beside = (cls.parse(f"errors.{json.dumps(keys[1])}"),)
        return cls(text, tree, keys, beside)

    def __str__(self) -> str:
        return self.text

    def find(self, document: Any) -> Any:
        """None if it is not there. A chain of keys reads a list of documents one by one, giving a list."""
        if self.keys is None:
            return _INTERPRETER.visit(self.tree, document)
        if type(document) is list:
            return [self.find(each) for each in document]
        for key in self.keys:
            if type(document) is not dict:
                return None
            document = document.get(key)
        return document


def _nodes(node: Node) -> Iterator[Node]:
    yield node
    for child in node["children"]:
        if isinstance(child, dict):
            yield from _nodes(child)


Expression = Annotated[
    JsonPath, PlainValidator(from_text(JsonPath.parse), json_schema_input_type=str), PlainSerializer(str)
]
