"""A small MQTT 3.1.1 broker in this process. amqtt stays behind this module."""

import asyncio
import logging
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from hmac import compare_digest
from threading import Event
from typing import Any, Self

from amqtt import broker
from amqtt.adapters import BufferReader, StreamReaderAdapter, StreamWriterAdapter
from amqtt.errors import AMQTTError, MQTTError, NoDataError
from amqtt.mqtt.connect import ConnectPacket
from amqtt.mqtt.publish import PublishPacket
from amqtt.plugins.base import BaseAuthPlugin

from kilnwatch.adapters.mqtt.session import Arrival
from kilnwatch.adapters.numbers_and_times import quoted
from kilnwatch.adapters.tcp_listener import accepting, listen
from kilnwatch.config.fields import Address
from kilnwatch.model.text import Text

_GREETING_SECONDS = 30
_SHUTDOWN_SECONDS = 3
_SESSION_SECONDS = 3600  # or messages for a subscriber that never returns would fill the memory
_CONNECT = b"\x10"
_VERSION_3_1_1 = b"\x00\x04MQTT\x04"
_WRONG_VERSION, _WRONG_PASSWORD = b"\x20\x02\x00\x01", b"\x20\x02\x00\x04"  # CONNACKs (MQTT 3.1.1, 3.2)


class Tap(BaseAuthPlugin):  # type: ignore[misc]
    """The plugin that amqtt tells of each packet."""

    on_arrival: Callable[[Arrival], None]

    async def authenticate(self, **_: Any) -> bool:
        return True  # `Broker` has already checked

    async def on_mqtt_packet_received(self, *, packet: Any, **_: Any) -> None:
        # Taken here, since amqtt drops what it has acknowledged but not yet passed on when the publisher hangs up.
        if isinstance(packet, PublishPacket):
            payload = bytes(packet.data or b"")
            self.on_arrival(Arrival(packet.topic_name, payload, False, packet.dup_flag, packet.packet_id or 0, None))


class _Replay(StreamReaderAdapter):  # type: ignore[misc]
    """Gives amqtt the CONNECT that has already been read, and then the rest."""

    def __init__(self, first: bytes, reader: asyncio.StreamReader) -> None:
        super().__init__(reader)
        self._first = first

    async def read(self, n: int = -1) -> bytes:
        if self._first:
            taken, self._first = self._first[:n], self._first[n:]
            return taken
        try:
            return bytes(await super().read(n))
        except TimeoutError as error:
            # The link has died. amqtt would take that for a quiet client, and read again without end.
            raise ConnectionResetError from error


class Broker:
    """Listens from entry to exit, so that a port in use is reported at the start. No accounts: open to all."""

    def __init__(self, address: Address, accounts: Mapping[str, str]) -> None:
        self._address, self._accounts = address, accounts
        # It logs a traceback for each client that misbehaves.
        logging.getLogger("amqtt").setLevel(logging.CRITICAL)

    def __enter__(self) -> Self:
        self._listener: socket.socket = listen(self._address)
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    def serve(
        self,
        stop: Event,
        on_arrival: Callable[[Arrival], None] = lambda _: None,
        on_refusal: Callable[[Text], None] = lambda _: None,
    ) -> None:
        """`on_arrival` hears every message that is published."""
        asyncio.run(self._serve(stop, on_arrival, on_refusal))

    async def _serve(
        self, stop: Event, on_arrival: Callable[[Arrival], None], on_refusal: Callable[[Text], None]
    ) -> None:
        asyncio.get_running_loop().set_exception_handler(_log_quietly)
        config = {"listeners": {"default": {"type": "external"}}, "plugins": {f"{__name__}.{Tap.__name__}": {}}}
        inner = broker.Broker(config | {"session_expiry_interval": _SESSION_SECONDS})
        inner.plugins_manager.get_plugin(Tap.__name__).on_arrival = on_arrival
        writers: set[asyncio.StreamWriter] = set()

        async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            writers.add(writer)
            try:
                if greeting := await asyncio.wait_for(self._admit(reader, writer, on_refusal), _GREETING_SECONDS):
                    await inner.external_connected(_Replay(greeting, reader), StreamWriterAdapter(writer), "default")
            except (OSError, EOFError, AMQTTError, MQTTError, NoDataError):
                pass  # the client went away, or does not speak MQTT
            finally:
                writers.discard(writer)
                writer.close()

        await inner.start()
        server = accepting(self._listener.dup(), lambda: asyncio.StreamReaderProtocol(asyncio.StreamReader(), attend))
        while not stop.is_set():
            await asyncio.sleep(0.1)
        server.cancel()
        for writer in writers:
            writer.close()
        with suppress(TimeoutError):
            await asyncio.wait_for(inner.shutdown(), _SHUTDOWN_SECONDS)

    async def _admit(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, on_refusal: Callable[[Text], None]
    ) -> bytes | None:
        """The CONNECT of a client that may come in.

        amqtt hangs on one of MQTT 5, and ends the session of a client with the same id before it checks the password.
        """
        head = await reader.readexactly(2)
        if head[1] & 0x80:
            head += await reader.readexactly(1)
        if not head.startswith(_CONNECT) or head[-1] & 0x80:
            return None
        body = await reader.readexactly(sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[1:])))
        host = writer.get_extra_info("peername")[0]
        if not body.startswith(_VERSION_3_1_1):
            writer.write(_WRONG_VERSION)
            on_refusal(
                Text(f"refused {host}: this broker speaks only MQTT 3.1.1", f"已拒绝 {host}：本代理仅支持 MQTT 3.1.1")
            )
            return None
        packet = await ConnectPacket.from_stream(BufferReader(head + body))
        expected, name = self._accounts.get(packet.username), quoted(packet.username or "")
        if self._accounts and not (expected and compare_digest((packet.password or "").encode(), expected.encode())):
            writer.write(_WRONG_PASSWORD)
            on_refusal(
                Text(
                    f"refused {host}: wrong name or password for {name}",
                    f"已拒绝 {host}：用户 {name} 的用户名或密码有误",
                )
            )
            return None
        return head + body


def _log_quietly(_loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    logging.getLogger(__name__).debug("%s", context["message"], exc_info=context.get("exception"))
