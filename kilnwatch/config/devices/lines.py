"""How a polled device is reached, and how often it is asked."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from kilnwatch.config.fields import Address, Duration, Listen, Pause, Port, Section
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import SECOND

SERIAL_KEYS = ("baud", "data_bits", "parity", "stop_bits")


@dataclass(frozen=True, slots=True)
class SerialPort:
    name: str


@dataclass(frozen=True, slots=True)
class DialIn:
    listen: Address
    registration: bytes


Route = Address | SerialPort | DialIn
"""Devices with the same route share one line, and take turns on it."""


def packet(text: str) -> bytes:
    return bytes.fromhex(text[4:]) if text.startswith("hex:") else text.encode("utf-8")


def show_packet(content: bytes) -> str:
    """As the site file would give it."""
    plain = content.isascii() and content.decode("ascii").isprintable() and not content.startswith(b"hex:")
    return content.decode("ascii") if plain else f"hex:{content.hex().upper()}"


def _packet(text: str) -> str:
    try:
        size = len(packet(text))
    except ValueError:
        size = 0
    if not 1 <= size <= 128:
        raise InputError(
            'must be 1 to 128 bytes, as text or like "hex:0A1B2C".', '须为 1 至 128 字节的文本，或写成 "hex:0A1B2C"。'
        )
    return text


def _host(text: str) -> str:
    if not text or text.count(":") == 1 or any(sign in text for sign in " /\\\x00"):
        raise InputError(
            f'"{text}" is not a host name or address. The port has a key of its own.',
            f'"{text}" 不是主机名或地址。端口请单独写在 port 中。',
        )
    return text


Packet = Annotated[str, AfterValidator(_packet)]


class LineKeys(Section):
    """The keys that every polled device has. One of host, serial_port and listen says how it is reached."""

    host: Annotated[str, AfterValidator(_host)] | None = None
    """The device or gateway that Kilnwatch connects to."""
    port: Port = 502
    """Its TCP port."""
    serial_port: Annotated[str, Field(min_length=1)] | None = None
    """The serial port, such as COM3 or /dev/ttyUSB0. A path is relative to the site file."""
    baud: int = Field(9600, ge=50, le=4_000_000)
    """The serial speed."""
    data_bits: Literal[7, 8] = 8
    """Bits in a serial character."""
    parity: Literal["N", "E", "O"] = "N"
    """None, even or odd."""
    stop_bits: Literal[1, 2] = 1
    """Stop bits after a serial character."""
    listen: Listen | None = None
    """Where a gateway that dials in connects to. Gateways may share it."""
    registration: Packet | None = None
    """The packet with which that gateway announces itself: text, or bytes like "hex:0A1B2C"."""
    heartbeat: Packet | None = None
    """The packet that the gateway sends to keep its connection, so that it is not reported as noise."""
    profile: str | None = None
    """The meter's model: a built-in profile, or a file in the folder `meters` beside the site file."""
    interval: Duration = 10 * SECOND
    """How often it is read. From a minute up, it is read by the clock: "1h" is on the hour."""
    timeout: Duration = 2 * SECOND
    """How long a connection or an answer may take."""
    max_backoff: Duration = 30 * SECOND
    """A silent device is asked ever less often, down to once in this time or in `interval`, whichever is longer."""
    pause_after_connect: Pause = 0
    """For a device that misses a request sent straight after connecting."""
    pause_between_requests: Pause = 0
    """Quiet time on the line before each request to this device."""
    reconnect_each_cycle: bool = False
    """Closes the connection after each reading, for a gateway that other programs use too."""

    @model_validator(mode="before")
    @classmethod
    def _port_is_for_tcp(cls, data: Any) -> Any:
        if isinstance(data, dict) and str(data.get("port")).upper().startswith(("COM", "/")):
            raise InputError(
                "port is a TCP port. Name a serial port with serial_port.",
                "port 是 TCP 端口。串口请写在 serial_port 中。",
            )
        return data

    @property
    def route(self) -> Route:
        if self.serial_port is not None:
            return SerialPort(self.serial_port)
        if self.listen is not None:
            return DialIn(self.listen, packet(self.registration or ""))
        return Address((self.host or "").lower(), self.port)
