"""The flags and scales that the settings of MQTT and HJ 212 share."""

from typing import Annotated

from pydantic import AfterValidator, PlainSerializer, PlainValidator

from kilnwatch.config.fields import Number, from_text
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import FLAGS, Quality
from kilnwatch.model.text import suggest


def _flag(name: str) -> Quality:
    if name not in FLAGS:
        raise InputError(f'"{name}" is not a flag.', f'"{name}" 不是数据标记。', suggest(name, FLAGS))
    return FLAGS[name]


def _not_zero(scale: float) -> float:
    if scale == 0:
        raise InputError("must not be 0.", "不得为 0。")
    return scale


Flag = Annotated[
    Quality, PlainValidator(from_text(_flag), json_schema_input_type=str), PlainSerializer(lambda each: each.flag)
]
Scale = Annotated[Number, AfterValidator(_not_zero)]
