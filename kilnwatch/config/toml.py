"""Reads a TOML file into its model, and turns each fault into a line that names its key."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from kilnwatch.config.fields import Finding
from kilnwatch.model.errors import InputError
from kilnwatch.model.os_errors import file_cause
from kilnwatch.model.text import NEWLINE, Text, join, suggest

Model = TypeVar("Model", bound=BaseModel)

_CHINESE = {
    "greater_than": "须大于 {gt}。",
    "greater_than_equal": "不得小于 {ge}。",
    "less_than": "须小于 {lt}。",
    "less_than_equal": "不得大于 {le}。",
    "finite_number": "须为有限数值。",
    "string_type": "须为带引号的文字。",
    "float_": "须为数字。",
    "int_": "须为整数。",
    "bool_": "须为 true 或 false。",
    "date_": "须为日期，如 2026-01-01。",
    "list_type": "须为列表，如 [ … ]。",
    "tuple_type": "须为列表，如 [ … ]。",
}


def read_toml(path: Path) -> dict[str, Any]:
    """Takes the file as Notepad saves it, too: with a byte-order mark, in UTF-16 or in GB18030."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        cause = file_cause(error)
        raise InputError(f"Cannot read {path}: {cause.en}.", f"无法读取 {path}：{cause.zh}。") from None
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if utf16 else ("utf-8", "gb18030"):
        try:
            text = raw.decode(encoding).lstrip("\ufeff")
        except UnicodeDecodeError:
            continue
        return _parse(path, re.sub(r"\r+\n?", "\n", text))
    raise InputError(
        f"{path} is not text in UTF-8, UTF-16 or GB18030. Save it as UTF-8.",
        f"{path} 不是 UTF-8、UTF-16 或 GB18030 文本。请另存为 UTF-8。",
    )


def _parse(path: Path, text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # The line itself is not shown, because it may hold a password.
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else ""
        hint = Text("", "")
        if odd := re.search("[“”‘’＝，【】［］｛｝\u3000\xa0\x00]", line):
            sign = f"{odd[0]!r}"
            hint = Text(
                f" That line has {sign}; TOML needs the plain ASCII sign.", f"该行含有 {sign}，请改用英文半角符号。"
            )
        elif "\\" in line:
            hint = Text(" Put a path with backslashes in single quotes.", "含反斜杠的路径请用单引号。")
        raise InputError(f"{path} is not valid TOML: {error}.", f"{path} 不是有效的 TOML：{error}。", hint) from None


def expand_environment(value: Any, missing: list[Finding], key: str = "") -> Any:
    """Replaces each ${NAME} in a string, noting those that are not set. $${ is a literal ${."""
    if isinstance(value, dict):
        return {name: expand_environment(each, missing, f"{key}.{name}".lstrip(".")) for name, each in value.items()}
    if isinstance(value, list):
        return [expand_environment(each, missing, key) for each in value]

    def lookup(found: re.Match[str]) -> str:
        if (name := found[1]) is None:
            return "${"
        if name not in os.environ:
            missing.append(
                Finding(key, Text(f"The environment variable {name} is not set.", f"未设置环境变量 {name}。"))
            )
        return os.environ.get(name, "")

    return re.sub(r"\$\$\{|\$\{(\w+)\}", lookup, value) if isinstance(value, str) else value


def validate(model: type[Model], data: Mapping[str, Any], path: Path, context: object = None) -> Model:
    try:
        return model.model_validate(data, context=context)
    except ValidationError as invalid:
        raise refusal(path, [_finding(model, data, error) for error in invalid.errors()]) from None


def refusal(path: Path, findings: Iterable[Finding]) -> InputError:
    lines = join((Text.same("  ") + finding.line for finding in findings), NEWLINE, most=30)
    return InputError(f"{path} needs mending:\n{lines.en}", f"{path} 需要修改：\n{lines.zh}")


def _finding(model: type[BaseModel], data: Mapping[str, Any], error: ErrorDetails) -> Finding:
    kind, context = error["type"], error.get("ctx", {})
    keys = _written_keys(data, error["loc"], keep_last=kind == "missing")
    if kind.startswith("union_tag"):
        keys.append(context["discriminator"].strip("'"))
    if isinstance(cause := context.get("error"), InputError):
        text = cause.text
    elif kind in ("missing", "union_tag_not_found"):
        text = Text("is missing.", "缺少此项。")
    elif kind == "extra_forbidden":
        text = Text("is not a key here.", "此处没有这个键。") + suggest(keys[-1], _keys_at(model, error["loc"][:-1]))
    elif kind in ("literal_error", "enum", "union_tag_invalid"):
        given = str(context.get("tag", error["input"]))
        choices = re.findall(
            r"[^\s',]+", context.get("expected", context.get("expected_tags", "")).replace(" or ", " ")
        )
        text = Text(f'cannot be "{given}".', f'不能是 "{given}"。') + suggest(given, choices)
    elif kind in ("model_type", "dict_type", "model_attributes_type"):
        text = Text("must be a table, such as { key = value }.", "须为表，如 { 键 = 值 }。")
    else:
        english = error["msg"].replace("Input should", "must").removeprefix("Value error, ") + "."
        chinese = next(
            (words.format(**context) for start, words in _CHINESE.items() if kind.startswith(start)), english
        )
        text = Text(english, chinese)
    return Finding(".".join(keys), text)


def _written_keys(data: Any, location: tuple[int | str, ...], keep_last: bool) -> list[str]:
    """Pydantic's location, less the names that it adds for the members of a union."""
    keys = []
    for index, step in enumerate(location):
        if (isinstance(data, dict) and step in data) or (isinstance(data, list) and step in range(len(data))):
            data = data[step]  # type: ignore[index]
            keys.append(str(step + 1 if isinstance(step, int) else step))
        elif keep_last and index == len(location) - 1:
            keys.append(str(step))
    return keys


def _keys_at(model: type[BaseModel], location: tuple[int | str, ...]) -> list[str]:
    """The keys of the table at a location. Steps that are no field are ids, list places or union tags."""
    models, expects_id = [model], False
    for step in location:
        annotations = [
            field.annotation
            for each in models
            for name, field in each.model_fields.items()
            if step == (field.alias or name)
        ]
        if annotations and not expects_id:
            models = [inner for annotation in annotations for inner in _models_in(annotation)]
            expects_id = any(getattr(annotation, "__origin__", None) is dict for annotation in annotations)
        elif expects_id:
            expects_id = False
        else:
            tagged = [
                each for each in models if any(step in get_args(f.annotation) for f in each.model_fields.values())
            ]
            models = tagged or models
    return [field.alias or name for each in models for name, field in each.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
