"""Gateways that connect to us."""

import socket
import threading
from contextlib import suppress

from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Polling, Units, device, register
from tests.support.waiting import LOOPBACK, eventually


def site_with(works, port, **registrations):
    works.configure(
        *(
            device(
                name,
                "modbus-rtu-over-tcp",
                f'listen = "{LOOPBACK}:{port}"',
                f'registration = "{packet}"',
                'heartbeat = "hex:0103"',
            )
            + register(name, "address = 0", on=name)
            for name, packet in registrations.items()
        )
    )
    return Polling(works)


def call(works, port, greeting, value=None, heartbeat=b""):
    def connect():
        with suppress(ConnectionRefusedError):
            return socket.create_connection((LOOPBACK, port))

    line = works.enter_context(eventually(connect))
    line.sendall(greeting)
    if value is not None:
        talk = (line.makefile("rb").read, lambda data: line.sendall(heartbeat + data + heartbeat), True)
        threading.Thread(target=Units({1: {0: value}}).talk, args=talk, daemon=True).start()
    return line


def test_gateways_on_one_port_are_told_apart_by_their_registration(works):
    polling = site_with(works, port := free_port(), one="GW1", ten="GW10", raw="hex:00FF")
    for greeting, value in ((b"GW10", 10), (b"GW1\r\n", 1), (b"\x00\xff\x01\x03", 255)):
        call(works, port, greeting, value)
    assert [polling.values(name, 2) for name in ("one", "ten", "raw")] == [{1}, {10}, {255}]


def test_an_unknown_gateway_is_turned_away_and_its_packet_kept(works):
    polling = site_with(works, port := free_port(), one="GW1")
    stranger = call(works, port, b"GW10")
    assert polling.set_aside()[0].content == b"GW10"
    with suppress(ConnectionResetError):
        assert stranger.recv(8) == b""


def test_a_heartbeat_that_looks_like_the_start_of_a_reply_does_no_harm(works):
    polling = site_with(works, port := free_port(), one="GW1")
    call(works, port, b"GW1", 7, heartbeat=b"\x01\x03")
    assert polling.values("one", 4) == {7}


def test_a_new_call_replaces_the_old_connection(works):
    polling = site_with(works, port := free_port(), one="GW1")
    call(works, port, b"GW1", 1)
    polling.seen("one")
    call(works, port, b"GW1", 2)
    assert eventually(lambda: 2 in polling.values("one"))


def test_a_port_that_is_taken_is_reported_and_used_once_it_is_free(works):
    with socket.create_server((LOOPBACK, 0)) as other:
        polling = site_with(works, port := other.getsockname()[1], one="GW1")
        assert polling.error("Cannot listen", "one")
    call(works, port, b"GW1", 1)
    assert polling.values("one") == {1}
