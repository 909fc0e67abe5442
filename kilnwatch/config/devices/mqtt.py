"""An MQTT broker, and where a point lies in its messages."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr

from kilnwatch.config.devices.json_paths import Expression
from kilnwatch.config.fields import Address, Duration, Flag, Id, Number, Port, Scale, Section, matching
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import DAY, SECOND


def _topic_filter(text: str) -> str:
    levels = text.split("/")
    mixed = any(len(level) > 1 and ("+" in level or "#" in level) for level in levels)
    if not text or mixed or "#" in levels[:-1] or "\0" in text or len(text.encode()) > 65535:
        raise InputError(
            f'"{text}" is not a topic. + stands for one whole level and # for all the rest, as in "plant/+/gas/#".',
            f'"{text}" 不是有效的主题。+ 代表完整的一级，# 代表其后各级，如 "plant/+/gas/#"。',
        )
    if levels[0] == "$share":
        raise InputError(
            "Name the topic itself. For a shared subscription, give the device a `share`.",
            "请直接填写主题。如需由多个采集程序分担，请为设备设置 share。",
        )
    return text


_HOST = matching(
    r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9A-Fa-f.]*(:[0-9A-Fa-f.]*){2,7}",
    'must be only a name or an address, like "192.0.2.11", with no mqtt:// and no port.',
    '只填主机名或地址，如 "192.0.2.11"，不要带 mqtt:// 和端口。',
)


class Tls(Section):
    ca: str | None = None
    """A PEM file of the authority that signed the broker's certificate. Without it, the system's are trusted."""
    certificate: str | None = None
    """A PEM file of our own certificate, for a broker that asks for one."""
    key: str | None = None
    """A PEM file of that certificate's key, unless the certificate's file holds it."""
    key_password: SecretStr | None = None
    """The password of an encrypted key."""
    check_hostname: bool = True
    """Whether the broker's certificate must name `host`. Its signature is always checked."""


def _switch(value: object) -> object:
    return ({} if value else None) if isinstance(value, bool) else value


class MqttDevice(Section):
    protocol: Literal["mqtt"]
    host: Annotated[str, _HOST]
    """The broker's name or address. For an embedded broker, the address that it listens on."""
    port: Port | None = None
    """The broker's port: by default 1883, or 8883 with TLS."""
    version: Annotated[Literal["auto", "3.1.1", "5"], BeforeValidator(str)] = "auto"
    """The MQTT version. `auto` tries 5, which is faster, and then 3.1.1."""
    username: str | None = None
    """The name to sign in with."""
    password: SecretStr | None = None
    """The password to sign in with."""
    tls: Annotated[Tls | None, BeforeValidator(_switch)] = None
    """`true`, or a table of certificates, to encrypt the connection."""
    client_id: str | None = Field(None, min_length=1, max_length=256)
    """Only for a broker that prescribes one. By default each installation and device has its own."""
    share: Id | None = None
    """The name of an MQTT 5 shared subscription, which `collect --member` joins. Nothing else may use that name."""
    keepalive: Duration = 30 * SECOND
    """How often to check a quiet connection."""
    session_expiry: Duration = 30 * DAY
    """How long an MQTT 5 broker is asked to keep our messages while we are away."""
    encoding: Literal["utf-8", "gb18030"] = "utf-8"
    """The encoding of the messages. gb18030 also reads GBK."""
    embedded: bool = False
    """Kilnwatch runs the broker itself. It tells publishers that it has a message before that is on disk."""
    users: dict[str, SecretStr] = {}
    """The names and passwords that may publish to the embedded broker, besides `username`."""

    @property
    def address(self) -> Address:
        return Address(self.host, self.port or (8883 if self.tls else 1883))

    @property
    def accounts(self) -> dict[str, str]:
        """Who may sign in to its embedded broker."""
        own = {self.username: self.password} if self.username and self.password else {}
        return {name: password.get_secret_value() for name, password in (own | self.users).items()}


class Message(Section):
    topic: Annotated[str, AfterValidator(_topic_filter)]
    """The topic, which may hold the wildcards + and #."""
    value: Expression | None = None
    """JMESPath of the value, or of a batch's list of values. Without it, the message is a bare number."""
    time: Expression | None = None
    """JMESPath of the time, or of a batch's list of times. Without it, the time of receipt is taken."""
    quality: Expression | None = None
    """JMESPath of the value's quality: a flag's name, good or bad, true or false, or a key of `flags`."""
    flags: dict[str, Flag] = {}
    """What the device's own quality codes mean, such as { 0 = "ok", 3 = "calibration" }. Others are faults."""
    error: Expression | None = None
    """JMESPath of an error code. Any but 0, false or nothing makes the reading a fault."""
    scale: Scale = 1
    """Multiplies the value to give the point's unit."""
    no_value: list[Number] = []
    """Numbers that the device sends when it has no value, matched before scaling."""
    states: dict[str, Number] = {}
    """Numbers for the words that the device sends, such as { on = 1, off = 0, true = 1, false = 0 }."""
    optional: bool = False
    """The topic also carries messages without this value, which are then passed over and not set aside."""
