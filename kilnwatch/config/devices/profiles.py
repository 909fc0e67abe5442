"""Meter profiles: what a model offers, so that a point names only a channel."""

from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from kilnwatch.config.devices.lines import SERIAL_KEYS, LineKeys
from kilnwatch.config.devices.registers import Item, Part, Register, Status
from kilnwatch.config.fields import DEVICE, Finding, Id, Positive, Section, UnitName, unknown
from kilnwatch.config.toml import read_toml, refusal, validate
from kilnwatch.model import units
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import suggest

BUILT_IN = Path(__file__).parent / "meters"
_QUIRKS = (
    *SERIAL_KEYS,
    *(key for key in LineKeys.model_fields if key.startswith(("pause_", "reconnect_"))),
    *("timeout", "max_registers", "max_gap", "late_reply", "meter_type", "wake_bytes"),
)
# These protocols fix their own data items, so a device needs no profile of its own.
_STANDARD_PROFILES = ("dlt645", "cjt188")


class Channel(Section):
    """One thing that a meter measures."""

    kind: Literal["counter", "gauge"]
    """The point's kind."""
    unit: UnitName
    """The unit of the value. A point may ask for another that it converts to."""
    register_: Register | None = Field(None, alias="register")
    """Where a Modbus meter holds it."""
    item: Item | None = None
    """Where a DL/T 645 or CJ/T 188 meter holds it."""
    status: Status | None = None
    """The register that gives its quality."""
    rollover: Positive | None = None
    """The meter's count returns to 0 here."""
    needs_ratio: bool = False
    """Whether the value leaves out the transformer ratios, so that a point should give `ratio`."""
    includes_ratio: bool = False
    """Whether the value has the ratios that are set in the meter, so that a `ratio` would apply them twice."""


class Profile(Section):
    name: str
    """The maker and model."""
    protocol: Literal["modbus", "dlt645", "cjt188"]
    """What the meter speaks."""
    device: dict[str, Any] = {}
    """Serial settings and quirks, for a device that does not state its own."""
    channels: dict[Id, Channel]
    """What a point may name as its `channel`."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for key in self.device.keys() - set(_QUIRKS):
            raise InputError(
                f"device.{key} cannot be set by a profile.", f"型号文件不能设置 device.{key}。", suggest(key, _QUIRKS)
            )
        place = "register" if self.protocol == "modbus" else "item"
        for name, channel in self.channels.items():
            if (channel.register_ if place == "register" else channel.item) is None:
                raise InputError(f"channels.{name}.{place} is missing.", f"缺少 channels.{name}.{place}。")
        return self


def load_profile(name: str, folder: Path) -> Profile:
    """A site's own profile takes the place of a built-in one of the same name."""
    files = {path.stem: path for each in (BUILT_IN, folder / "meters") for path in sorted(each.glob("*.toml"))}
    path = folder / name if name.endswith(".toml") else files.get(name)
    if path is None:
        raise InputError(f'There is no profile "{name}".', f'没有仪表型号 "{name}"。', suggest(name, files))
    return validate(Profile, read_toml(path), path)


def profile_name(stated: str | None, protocol: str) -> str | None:
    return stated or (protocol if protocol in _STANDARD_PROFILES else None)


def with_profiles(data: dict[str, Any], path: Path) -> dict[str, Any]:
    """The site file's tables, with what meter profiles supply filled in. Malformed tables are left to validation."""
    devices, points = data.get("devices", {}), data.get("points", {})
    if not isinstance(devices, dict) or not isinstance(points, dict):
        return data
    devices, points = dict(devices), dict(points)
    findings: list[Finding] = []
    loaded: dict[str, Profile] = {}
    profiles: dict[str, Profile] = {}
    for name, device in devices.items():
        if isinstance(device, dict) and (model := profile_name(device.get("profile"), str(device.get("protocol")))):
            try:
                if (model := str(model)) not in loaded:
                    loaded[model] = load_profile(model, path.resolve().parent)
                devices[name], profiles[name] = _device_with(loaded[model], device), loaded[model]
            except InputError as error:
                findings.append(Finding(f"devices.{name}.profile", error.text))
    for name, point in () if findings else points.items():
        if isinstance(point, dict) and "channel" in point:
            try:
                points[name] = _point_with(_profile_of(str(point.get("device", "")), devices, profiles), point)
            except InputError as error:
                findings.append(Finding(f"points.{name}.channel", error.text))
    if findings:
        raise refusal(path, findings)
    return data | {"devices": devices, "points": points}


def _profile_of(device: str, devices: dict[str, Any], profiles: dict[str, Profile]) -> Profile:
    if device and device not in devices:
        raise InputError.of(unknown(DEVICE, device, devices))
    if device not in profiles:
        raise InputError("needs a device that has a profile.", "须配合已设置 profile 的设备使用。")
    return profiles[device]


def _device_with(profile: Profile, device: dict[str, Any]) -> dict[str, Any]:
    if not str(device.get("protocol", profile.protocol)).startswith(profile.protocol):
        raise InputError(
            f"{profile.name} speaks {profile.protocol}, but this device's protocol is {device['protocol']}.",
            f"{profile.name} 使用 {profile.protocol} 协议，而该设备的 protocol 是 {device['protocol']}。",
        )
    return {
        key: value for key, value in profile.device.items() if "serial_port" in device or key not in SERIAL_KEYS
    } | device


def _point_with(profile: Profile, point: dict[str, Any]) -> dict[str, Any]:
    name = str(point["channel"])
    if (channel := profile.channels.get(name)) is None:
        raise InputError(
            f'{profile.name} has no channel "{name}".',
            f'{profile.name} 没有通道 "{name}"。',
            suggest(name, profile.channels),
        )
    if "register" in point or "item" in point:
        raise InputError(
            "cannot stand beside register or item; keep one.", "不能与 register 或 item 同用，请保留一项。"
        )
    if point.get("kind", channel.kind) != channel.kind:
        raise InputError(
            f"{name} is a {channel.kind}; leave out the point's kind.",
            f"{name} 的类型是 {channel.kind}；请去掉测点的 kind。",
        )
    supplied: dict[str, Any] = {"kind": channel.kind, "unit": channel.unit}
    supplied |= {"register": channel.register_, "item": channel.item, "status": channel.status}
    conversion = units.conversion(channel.unit, str(point.get("unit", channel.unit)))
    ratio = point.get("ratio", 1)
    if type(ratio) not in (int, float) or not 0 < ratio < 1e30:
        return supplied | point
    factor = Decimal(repr(ratio)) * Decimal(repr(conversion))
    if channel.rollover:
        supplied["rollover"] = float(Decimal(repr(channel.rollover)) * factor)
    if conversion != 1:
        # The conversion goes into the place's own scale, so that `ratio` stays as the user wrote it.
        supplied |= _scaled(channel, Decimal(repr(conversion)))
    return supplied | point


def _scaled(channel: Channel, factor: Decimal) -> dict[str, Item | Register]:
    def times(number: float) -> float:
        return float(Decimal(repr(number)) * factor)

    def scaled(part: Part) -> dict[str, Any]:
        return {"scale": times(part.scale), "offset": times(part.offset)}

    changed: dict[str, Item | Register] = {}
    if item := channel.item:
        changed["item"] = item.model_copy(update={"scale": times(item.scale)})
    if register := channel.register_:
        plus = tuple(part.model_copy(update=scaled(part)) for part in register.plus)
        changed["register"] = register.model_copy(update=scaled(register) | {"plus": plus})
    return changed
