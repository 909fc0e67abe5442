"""Gateways and adapters with awkward habits, none of which has a setting."""

import socket
import threading
import time

import pytest

from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Polling, Units, device, listening, register, with_crc
from tests.support.waiting import LOOPBACK, eventually

PROTOCOLS = ["modbus-tcp", "modbus-rtu-over-tcp"]


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_dead_units_do_not_starve_the_next_behind_a_gateway_that_is_slow_to_free_its_socket(works, protocol):
    units, busy = Units({3: {0: 3}}), threading.Lock()

    def talk(read, write):
        if busy.acquire(blocking=False):
            units.talk(read, write, rtu="rtu" in protocol)
            time.sleep(0.3)
            busy.release()

    way = works.enter_context(listening(talk))
    works.configure(
        *(
            device(f"u{n}", protocol, way, f"unit_id = {n}", 'max_backoff = "50ms"', timeout="200ms")
            + register(f"p{n}", "address = 0", on=f"u{n}")
            for n in (1, 2, 4, 3)
        )
    )
    assert Polling(works).values("p3", 2) == {3}


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_gateway_that_hangs_up_after_each_answer_is_read(works, protocol):
    units = Units({1: {10: 111, 500: 222}})

    def talk(read, write):
        first = [read(8 if "rtu" in protocol else 12)]
        units.talk(lambda _: first.pop() if first else b"", write, rtu="rtu" in protocol)
        read(1)

    way = works.enter_context(listening(talk))
    works.configure(device("meter", protocol, way), register("a", "address = 10"), register("b", "address = 500"))
    polling = Polling(works)
    assert (polling.values("a", 3), polling.values("b", 3), polling.errors()) == ({111}, {222}, [])


@pytest.mark.parametrize("noise", [b"", b"\0"])
def test_an_echo_that_begins_like_a_sound_reply_gives_no_value(works, noise):
    requests = (with_crc(bytes([unit, 3, 2, low, 0, 1])) for unit in range(1, 248) for low in range(256))
    unlucky = next(each for each in requests if with_crc(each[:5]) == each[:7])
    unit, address = unlucky[0], int.from_bytes(unlucky[2:4])
    units = Units({unit: {address: 7}})

    def talk(read, write):
        while request := read(8):
            write(noise + request[:7])
            time.sleep(0.1)
            write(request[7:] + with_crc(units.body(request[:6])))

    way = works.enter_context(listening(talk))
    works.configure(
        device("meter", "modbus-rtu-over-tcp", way, f"unit_id = {unit}"), register("a", f"address = {address}")
    )
    assert Polling(works).values("a", 2) == {7}


def test_a_gateway_whose_heartbeats_never_pause_is_registered(works):
    port = free_port()
    keys = f'listen = "{LOOPBACK}:{port}"', 'registration = "GW1"', 'heartbeat = "Q"'
    works.configure(device("meter", "modbus-rtu-over-tcp", *keys, timeout="200ms"), register("a", "address = 0"))
    Polling(works).error("not dialled in")
    with socket.create_connection((LOOPBACK, port), timeout=0.05) as gateway:
        gateway.sendall(b"GW1")

        def asked():
            gateway.sendall(b"Q")
            try:
                return gateway.recv(8)
            except TimeoutError:
                return None

        assert eventually(asked) == with_crc(bytes([1, 3, 0, 0, 0, 1]))
