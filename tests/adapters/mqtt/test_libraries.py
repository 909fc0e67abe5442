"""Where Kilnwatch reaches into paho, amqtt and asyncio, or works round them. An upgrade must keep these true."""

import asyncio
import socket
import struct
from contextlib import ExitStack
from threading import Event, Thread

import pytest
from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion

from kilnwatch.adapters.mqtt.broker import Broker
from kilnwatch.adapters.mqtt.buffering import BufferedClient
from kilnwatch.adapters.tcp_listener import accepting, listen
from kilnwatch.config.fields import Address
from kilnwatch.simulators.ports import free_port
from tests.support.waiting import LOOPBACK, eventually


def packet(kind, *parts):
    body = b"".join(len(part).to_bytes(2) + part.encode() if isinstance(part, str) else part for part in parts)
    return bytes([kind, len(body)]) + body


def test_paho_still_calls_the_private_methods_that_are_overridden():
    overridden = {name for name, each in vars(BufferedClient).items() if callable(each) and name[:2] != "__"}
    assert overridden == {"_create_socket", "_handle_publish"} <= vars(Client).keys()
    client, heard = BufferedClient(CallbackAPIVersion.VERSION2, protocol=MQTTv5), []
    client.on_message = lambda _client, _data, message: heard.append(message)
    with socket.create_server((LOOPBACK, 0)) as listener:
        client.connect(*listener.getsockname())
        assert client.socket() is client.link
        with listener.accept()[0] as broker:
            bare, typed = packet(0x30, "t", b"\0", b"1"), packet(0x30, "t", b"\x04\x03", "a", b"2")
            broker.sendall(packet(0x20, bytes(3)) + bare + typed)
            eventually(lambda: not client.loop_read() and len(heard) == 2)
        client.link.close()
    assert [each.payload for each in heard] == [b"1", b"2"]
    assert (heard[0].properties, heard[1].properties.ContentType) == (None, "a")


class Embedded(ExitStack):
    def __init__(self):
        super().__init__()
        self.address, self.heard, stop = Address(LOOPBACK, free_port()), [], Event()
        broker = self.enter_context(Broker(self.address, {}))
        thread = Thread(target=broker.serve, args=[stop, lambda each: self.heard.append(each.payload)], daemon=True)
        thread.start()
        self.callback(thread.join, 30)
        self.callback(stop.set)

    def sign_in(self, name, flags=0b10, *will):
        link = self.enter_context(socket.create_connection(self.address, timeout=30))
        link.sendall(packet(0x10, "MQTT", bytes([4, flags, 0, 60]), name, *will))
        assert link.recv(4)[::3] == b"\x20\0"
        return link


@pytest.mark.parametrize("clean", [0b10, 0])
def test_a_device_that_dials_again_beside_its_dead_connection_is_heard(clean):
    with Embedded() as broker:
        for number in range(1, 4):
            link = broker.sign_in("dtu", clean)
            link.sendall(packet(0x32, "t", number.to_bytes(2), b"%d" % number))
            assert link.recv(4) == packet(0x40, number.to_bytes(2))
        assert broker.heard == [b"1", b"2", b"3"]


def test_a_connection_that_the_system_has_timed_out_is_let_go(monkeypatch):
    lost = asyncio.StreamReaderProtocol.connection_lost
    monkeypatch.setattr(
        asyncio.StreamReaderProtocol, "connection_lost", lambda self, error: lost(self, error and TimeoutError())
    )
    with Embedded() as broker:
        watcher = broker.sign_in("watcher")
        watcher.sendall(packet(0x82, b"\0\1", "will", b"\0"))
        assert watcher.recv(5)[0] == 0x90
        dying = broker.sign_in("dtu", 0b110, "will", "gone")
        dying.sendall(packet(0xC0))
        assert dying.recv(2) == packet(0xD0)
        dying.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        dying.close()
        assert watcher.makefile("rb").read(12) == packet(0x30, "will", b"gone")


def test_a_listener_outlasts_a_failed_accept_and_its_connections_answer_at_once():
    async def accepted():
        loop, failures = asyncio.get_running_loop(), [ConnectionResetError()]
        accept, made = loop.sock_accept, loop.create_future()

        async def failing_once(listener):
            if failures:
                raise failures.pop()
            return await accept(listener)

        class Noting(asyncio.Protocol):
            def connection_made(self, transport):
                options = (socket.IPPROTO_TCP, socket.TCP_NODELAY), (socket.SOL_SOCKET, socket.SO_KEEPALIVE)
                made.set_result([bool(transport.get_extra_info("socket").getsockopt(*each)) for each in options])
                transport.close()

        loop.sock_accept = failing_once
        accepting(listener, Noting)
        with socket.create_connection(listener.getsockname()):
            return await asyncio.wait_for(made, 30)

    listener = listen(Address(LOOPBACK, 0))
    assert asyncio.run(accepted()) == [True, True]
    assert listener.fileno() == -1
