"""Devices that Kilnwatch asks for their values, and where a point lies in one."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, StrictInt

from kilnwatch.config.devices.lines import LineKeys, Route
from kilnwatch.config.devices.registers import Item, Register, Status
from kilnwatch.config.fields import Duration, Positive, Section
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import SECOND


def _meter_address(digits: int) -> BeforeValidator:
    def padded(value: object) -> str:
        text = str(value).upper()
        if not re.fullmatch(rf"[0-9A-F]{{1,{digits}}}", text):
            raise InputError(
                f"must be the meter's address of up to {digits} digits, as on its plate.",
                f"须为表计铭牌上的通信地址，至多 {digits} 位。",
            )
        return text.zfill(digits)

    return BeforeValidator(padded)


class ModbusDevice(LineKeys):
    protocol: Literal["modbus-tcp", "modbus-rtu", "modbus-ascii", "modbus-rtu-over-tcp"]
    """RTU is for a serial port, and RTU over TCP for a transparent gateway. ASCII goes over either."""
    unit_id: StrictInt = Field(1, ge=0, le=255)
    """The unit's address on its line."""
    max_registers: int = Field(125, ge=1, le=125)
    """The largest request that the device takes. It may be asked for 16 times as many coils."""
    max_gap: int = Field(0, ge=0, le=123)
    """Up to this many unused registers are read through, to save a request."""
    late_reply: Duration = 30 * SECOND
    """RTU and ASCII: for this long after a timeout, the answer is reckoned to be possibly still on its way."""
    status: Status | None = None
    """The register that gives the quality of all its points."""


class BcdDevice(LineKeys):
    baud: int = Field(2400, ge=50, le=4_000_000)
    """The serial speed."""
    parity: Literal["N", "E", "O"] = "E"
    """None, even or odd."""
    wake_bytes: int = Field(4, ge=0, le=32)
    """How many FE bytes go before each request."""


class Dlt645Device(BcdDevice):
    protocol: Literal["dlt645"]
    """An electricity meter that speaks DL/T 645-2007."""
    address: Annotated[str, _meter_address(12)]
    """The meter's address, as on its plate. A meter that is alone on its line also answers to twelve A."""


class Cjt188Device(BcdDevice):
    protocol: Literal["cjt188"]
    """A water or gas meter that speaks CJ/T 188."""
    address: Annotated[str, _meter_address(14)]
    """The meter's address, as on its plate. A meter that is alone on its line also answers to fourteen A."""
    meter_type: int = Field(0x10, ge=0, le=255)
    """The type byte of requests: 0x10 for cold water, 0x30 for gas."""


PolledDevice = ModbusDevice | Dlt645Device | Cjt188Device


class PolledKeys(Section):
    """The keys of a point whose device is polled."""

    register_: Register | None = Field(None, alias="register")
    """Where a Modbus device holds the value."""
    item: Item | None = None
    """Where a DL/T 645 or CJ/T 188 meter holds the value, if no channel has it."""
    channel: str | None = None
    """The channel of the device's profile. It supplies the point's kind, unit and place."""
    ratio: Positive | None = None
    """Multiplies the value: the product of the transformer ratios that the meter leaves out."""
    status: Status | None = None
    """The Modbus register that gives this point's quality, in place of the device's."""


def by_route(devices: dict[str, PolledDevice]) -> dict[Route, dict[str, PolledDevice]]:
    lines: dict[Route, dict[str, PolledDevice]] = {}
    for name, device in devices.items():
        lines.setdefault(device.route, {})[name] = device
    return lines
