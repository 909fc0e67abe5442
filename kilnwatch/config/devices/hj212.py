"""An HJ 212 data logger, and where a point lies in its uploads."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, SecretStr

from kilnwatch.config.fields import Duration, Flag, Listen, Number, Pause, Scale, Section
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import DAY, MINUTE

Edition = Literal["2005", "2017", "2025"]
Resolution = Literal["real-time", "minute", "hour"]


def _field_text(text: str) -> str:
    if not re.fullmatch(r"[!-~]{1,64}", text) or re.search("[;,=&]", text):
        raise InputError(
            "must be 1 to 64 ASCII letters, digits or signs, with no space and none of ; , = &.",
            "须为 1 至 64 个英文字母、数字或符号，不含空格和 ; , = &。",
        )
    return text


def _password(secret: SecretStr) -> SecretStr:
    if secret.get_secret_value():
        _field_text(secret.get_secret_value())
    return secret


def _whole_minutes(length: int) -> int:
    if length % MINUTE or length > 30 * MINUTE:
        raise InputError("must be whole minutes, from 1min to 30min.", "须为 1min 至 30min 的整分钟数。")
    return length


class Hj212Device(Section):
    protocol: Literal["hj212"]
    listen: Listen
    """The address and port that the logger dials. Several loggers may share one."""
    mn: Annotated[str, AfterValidator(_field_text)]
    """The logger's identifier, MN."""
    password: Annotated[SecretStr, AfterValidator(_password)]
    """The logger's password, PW. Uploads with another are not stored."""
    minute_interval: Annotated[Duration, AfterValidator(_whole_minutes)] = MINUTE
    """What one minute-data upload covers."""
    edition: Annotated[Literal["auto"] | Edition, BeforeValidator(str)] = "auto"
    """The edition by which its data flags are read. `auto` believes each frame's own Flag."""
    flags: dict[str, Flag] = {}
    """Data flags that this logger uses in its own way, such as { F = "stopped" }."""
    no_value: list[Number] = [-99, -999, -9999]
    """Numbers that the logger sends when it has no value, matched before scaling."""
    history: Pause = 7 * DAY
    """How far back to ask for what was missed when the logger returns. "0s" never asks."""


class Code(Section):
    id: Annotated[str, AfterValidator(_field_text)]
    """The quantity's code, such as a34013. A 2017 code also matches its 2005 code, and the reverse."""
    scale: Scale = 1
    """Multiplies the value to give the point's unit: 0.001 for a logger that sends Pa in place of kPa."""
    data: Resolution | None = None
    """Takes only this kind of upload. By default a gauge takes all three, a counter real-time and an amount hour."""


Coded = Annotated[Code, BeforeValidator(lambda value: {"id": value} if isinstance(value, str | int) else value)]
