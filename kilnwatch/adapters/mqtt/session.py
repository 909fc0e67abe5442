"""One connection to a broker. paho stays behind this module, and only its owner's thread touches it."""

import selectors
import ssl
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any, Literal, NamedTuple, Self

from paho.mqtt.client import Client, MQTTMessage, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from kilnwatch.adapters.ack_queue import LAST_ANSWERS_SECONDS, AckQueue
from kilnwatch.adapters.mqtt.buffering import BufferedClient
from kilnwatch.config.devices.mqtt import MqttDevice, Tls
from kilnwatch.config.fields import Address
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND, Millis

Version = Literal["3.1.1", "5"]

_IN_FLIGHT = 10_000  # messages that an MQTT 5 broker may send before the first is acknowledged
_ANSWER_SECONDS = 10
_LEAVING_SECONDS = 8
# By QoS, PUBACK and PUBCOMP, before the packet's number; paho would queue and write each by itself.
# QoS 2 comes only from a subscription that another program left under our client id.
_ANSWERS = {1: b"\x40\x02", 2: b"\x70\x02"}
_SIGN_IN_REFUSED = (0x86, 0x87)  # MQTT 5.0, 3.2.2.2; paho maps 3.1.1's codes onto these
_VERSION_REFUSED = 0x84
_TAKEN_OVER = 0x8E


class LinkError(Exception):
    """The connection could not be made, or has ended."""

    def __init__(self, reason: Text, *, wrong_version: bool = False, dropped: bool = False) -> None:
        super().__init__(reason.en)
        self.reason, self.wrong_version = reason, wrong_version
        self.dropped = dropped  # after the broker had accepted it


class Arrival(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    repeated: bool  # the broker may have sent it before
    packet: int
    acknowledge: Callable[[], None] | None  # safe from any thread; None at QoS 0


@dataclass(frozen=True, slots=True)
class Login:
    """How to reach a broker and sign in."""

    address: Address
    client_id: str
    username: str | None
    password: str | None
    tls: ssl.SSLContext | None
    keepalive: Millis
    session_expiry: Millis | None  # None: the broker keeps nothing for us while we are away

    @classmethod
    def of(cls, device: MqttDevice, folder: Path, client_id: str, *, persistent: bool) -> Self:
        username, password = device.username, device.password.get_secret_value() if device.password else None
        address = device.address
        if device.embedded:
            username, password = next(iter(device.accounts.items()), (None, None))
            address = address.dialled
        tls = _tls_context(device.tls, folder) if device.tls else None
        expiry = device.session_expiry if persistent else None
        return cls(address, client_id, username, password, tls, device.keepalive, expiry)

    def __repr__(self) -> str:
        return f"Login({self.address})"


def _tls_context(tls: Tls, folder: Path) -> ssl.SSLContext:
    files = tls.ca
    try:
        context = ssl.create_default_context(cafile=folder / tls.ca if tls.ca else None)
        if tls.certificate:
            files = ", ".join(name for name in (tls.certificate, tls.key) if name)
            # Given no password, OpenSSL would ask for one at the terminal.
            password = tls.key_password.get_secret_value() if tls.key_password else ""
            context.load_cert_chain(folder / tls.certificate, folder / tls.key if tls.key else None, password)
    except OSError as error:
        raise InputError(
            f"tls: cannot use {files}: {error.strerror}. Check the path, that it is PEM, and any key_password.",
            f"tls：无法使用 {files}：{error.strerror}。请检查路径、是否为 PEM 格式以及 key_password。",
        ) from None
    context.check_hostname = tls.check_hostname
    # Python 3.13's strict mode refuses the home-made authorities that most plants' brokers have.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


class Session:
    """Acknowledgements belong to their session: on a later connection, the same numbers mean other messages."""

    def __init__(
        self,
        login: Login,
        version: Version,
        filters: Sequence[str],
        on_arrival: Callable[[Arrival], None],
        on_trouble: Callable[[Text], None],
    ) -> None:
        self._login, self._version, self._filters = login, version, filters
        self._on_arrival, self._on_trouble = on_arrival, on_trouble
        self._committed: AckQueue[bytes] = AckQueue()
        self._owed = self._taken = 0
        self._unsubscribing: set[int | None] = set()
        self._ended: LinkError | None = None
        self._subscribing: dict[int | None, str] = {}
        self._deadline = time.monotonic() + _ANSWER_SECONDS
        self._leaving = self.accepted = False
        self._client = client = BufferedClient(
            CallbackAPIVersion.VERSION2,
            login.client_id,
            clean_session=None if version == "5" else login.session_expiry is None,
            protocol=MQTTv5 if version == "5" else MQTTv311,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_subscribe, client.on_message = self._subscribed, self._message
        client.on_unsubscribe = lambda _client, _data, packet, *_: self._unsubscribing.discard(packet)
        if login.username is not None:
            client.username_pw_set(login.username, login.password)
        if login.tls:
            client.tls_set_context(login.tls)

    def __enter__(self) -> Self:
        login = self._login
        options: dict[str, Any] = {}
        if self._version == "5":
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = (login.session_expiry or 0) // SECOND
            properties.ReceiveMaximum = _IN_FLIGHT
            options = {"clean_start": login.session_expiry is None, "properties": properties}
        try:
            self._client.connect(*login.address, keepalive=login.keepalive // SECOND, **options)
        except (OSError, UnicodeError) as error:
            self._committed.close()
            raise LinkError(_unreachable(login.address, error)) from None
        self._selector = selectors.DefaultSelector()  # `select` itself fails once a process has over 1,024 sockets
        for watched in (self._client.link, self._committed):
            self._selector.register(watched, selectors.EVENT_READ)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        if link := self._client.socket():
            link.close()
        self._selector.close()
        self._committed.close()

    def run_once(self, seconds: float = 0.2) -> None:
        """Sends and receives what it can, waiting at most `seconds` for something to do."""
        client, link = self._client, self._client.link
        if client.socket() is not None:
            self._selector.modify(link, selectors.EVENT_READ | (selectors.EVENT_WRITE if link.unsent else 0))
            ready = [key.fileobj for key, _ in self._selector.select(0 if link.pending() else seconds)]
            if self._committed in ready:
                packets = list(self._committed.collect())
                self._owed -= len(packets)
                link.send(b"".join(packets))
                link.flush()
            if link in ready or link.pending():
                while not client.loop_read() and link.pending():
                    pass
            if client.want_write():
                client.loop_write()
            client.loop_misc()
            link.flush()
        if client.socket() is None or self._ended:
            raise self._ended or self._lost()
        if not self.accepted and time.monotonic() > self._deadline:
            raise self._lost()

    def finish(self) -> None:
        """Takes no more messages, and sends the acknowledgements of those still on their way to the disk."""
        self._leaving = True
        deadline = time.monotonic() + LAST_ANSWERS_SECONDS
        with suppress(LinkError):
            while (self._owed or self._client.link.unsent) and time.monotonic() < deadline:
                self.run_once()

    def unsubscribe(self, topic: str) -> None:
        self._client.unsubscribe(topic)

    def leave(self) -> None:
        """Gives up its subscriptions, and takes what the broker had already set apart for it."""
        self._unsubscribing = {self._client.unsubscribe(topic)[1] for topic in self._filters}
        deadline, before = time.monotonic() + _LEAVING_SECONDS, None
        while (self._unsubscribing or self._owed or before != self._taken) and time.monotonic() < deadline:
            before, idle = self._taken, not (self._unsubscribing or self._owed)
            self.run_once()
            before = before if idle else None

    def publish(self, topic: str, payload: bytes, retain: bool = False) -> Callable[[], bool]:
        """For the simulators. Returns a test of whether the broker has it."""
        sent = self._client.publish(topic, payload, qos=1, retain=retain)
        return lambda: not sent.rc and sent.is_published()

    def _message(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if self._leaving and message.qos:
            return  # the broker keeps it for next time
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "\ufffd"
        acknowledge = None
        if message.qos:
            self._owed += 1
            self._taken += 1
            acknowledge = partial(self._committed.post, _ANSWERS[message.qos] + message.mid.to_bytes(2))
        payload = bytes(message.payload)
        self._on_arrival(Arrival(topic, payload, message.retain, message.dup, message.mid, acknowledge))

    def _connected(self, client: Client, _data: object, _flags: object, code: ReasonCode, _more: object) -> None:
        if code.is_failure:
            address = self._login.address
            reason = Text(f"the broker {address} refused us: {code}", f"代理 {address} 拒绝连接：{code}")
            if code.value in _SIGN_IN_REFUSED:
                reason += Text("; check username and password", "；请核对 username 和 password")
            self._ended = LinkError(reason, wrong_version=code.value == _VERSION_REFUSED)
            return
        self.accepted = True
        # Always, since the broker may have lost the session. One at a time, since some limit a request's topics.
        self._subscribing = {client.subscribe(topic, qos=1)[1]: topic for topic in self._filters}

    def _subscribed(self, _client: Client, _data: object, packet: int, codes: list[ReasonCode], _more: object) -> None:
        topic = self._subscribing.pop(packet, "")
        if codes[0].is_failure:
            self._on_trouble(Text(f"the broker refused the topic {topic}", f"代理拒绝订阅主题 {topic}"))
        elif codes[0].value == 0:
            self._on_trouble(
                Text(
                    f"the broker grants only QoS 0 for {topic}, so messages can be lost",
                    f"代理对 {topic} 只提供 QoS 0，消息可能丢失",
                )
            )

    def _disconnected(self, _client: Client, _data: object, _flags: object, code: ReasonCode, _more: object) -> None:
        if code.value == _TAKEN_OVER:
            client_id = self._login.client_id
            self._ended = LinkError(
                Text(
                    f"another client signed in with our id {client_id}", f"另一客户端用我方标识 {client_id} 登录了代理"
                ),
                dropped=True,
            )

    def _lost(self) -> LinkError:
        address = self._login.address
        if self.accepted:
            return LinkError(
                Text(f"lost the connection to the broker {address}", f"与代理 {address} 的连接已断开"), dropped=True
            )
        reason = Text(
            f"{address} did not answer as an MQTT broker; check the port, tls and any client certificate",
            f"{address} 没有按 MQTT 应答；请检查端口、tls 及客户端证书",
        )
        # Some 3.1.1 brokers just hang up on MQTT 5.
        return LinkError(reason, wrong_version=True)


def _unreachable(address: Address, error: Exception) -> Text:
    if isinstance(error, ssl.SSLCertVerificationError):
        return Text(
            f"the certificate of the broker {address} is not trusted: {error.verify_message}; check tls.ca and host",
            f"代理 {address} 的证书不可信：{error.verify_message}；请检查 tls.ca 和 host",
        )
    cause = getattr(error, "strerror", None) or error
    return Text(f"cannot reach the broker {address}: {cause}", f"无法连接代理 {address}：{cause}")


@contextmanager
def connected(
    login: Login,
    device: MqttDevice,
    filters: Sequence[str] = (),
    on_arrival: Callable[[Arrival], None] = lambda _: None,
    on_trouble: Callable[[Text], None] = lambda _: None,
    stop: Event | None = None,
) -> Iterator[Session]:
    """A session that the broker has accepted, in the first version that it speaks, unless `stop` came first."""
    untried = _versions(device)
    while True:
        with ExitStack() as stack:
            try:
                session = stack.enter_context(Session(login, untried.pop(0), filters, on_arrival, on_trouble))
                while not session.accepted and not (stop and stop.is_set()):
                    session.run_once()
            except LinkError as error:
                if error.wrong_version and untried:
                    continue
                raise
            yield session
            return


def _versions(device: MqttDevice) -> list[Version]:
    if device.version != "auto":
        return [device.version]
    return ["3.1.1"] if device.embedded else ["5"] if device.share else ["5", "3.1.1"]
