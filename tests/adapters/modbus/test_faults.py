"""Modbus against gateways that share no code with the product, on real sockets and pseudo-terminals."""

import itertools
import os
import struct
import threading
import time
from contextlib import ExitStack

import pytest

from kilnwatch.adapters.polled import next_wait, sources
from kilnwatch.model.readings import Quality
from kilnwatch.model.time import SECOND, system_clock
from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Polling, Units, device, late_at, listening, register, simulate, tcp, with_crc
from tests.support.waiting import eventually

FIRST_AND_SECOND = register("first", "address = 10") + register("second", "address = 5000")
BOTH = {1: {10: 111, 5000: 222}}


def polled(works, units, *points, settings=""):
    works.configure(device("meter", "modbus-tcp", units.on_tcp(works), settings), *points)
    return Polling(works)


def on_terminal(works, units):
    tty = pytest.importorskip("tty")
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def talk():
        with os.fdopen(ours, "rb") as incoming:
            units.talk(incoming.read, lambda data: os.write(ours, data), rtu=True)

    threading.Thread(target=talk, daemon=True).start()
    works.callback(os.close, theirs)
    return f'serial_port = "{os.ttyname(theirs)}"'


def test_scaling_is_exact(works):
    assert polled(works, Units({1: {0: 68}}), register("a", "address = 0, scale = 0.1")).values("a") == {6.8}


@pytest.mark.parametrize(
    ("type_", "words"),
    [("float32", [0x7FC0, 0]), ("float32", [0xFF80, 0]), ("int16", [0x8000]), ("int32", [0x8000, 0])],
)
def test_a_no_value_code_is_a_fault_and_a_real_zero_is_data(works, type_, words):
    units = Units({1: dict(enumerate(words)) | {8: 0, 9: 0}})
    places = [
        register(name, f'address = {at}, type = "{type_}", scale = 0.1') for name, at in (("code", 0), ("zero", 8))
    ]
    polling = polled(works, units, *places)
    assert (polling.seen("code"), polling.seen("zero")) == ({(None, Quality.FAULT)}, {(0, Quality.OK)})


def test_adjacent_registers_are_read_together(works):
    units = Units({1: {0: 1, 1: 2, 2: 3}})
    polling = polled(works, units, *(register(f"p{at}", f"address = {at}") for at in range(3)))
    assert polling.values("p2", 2) == {3}
    assert set(units.requests) == {(1, 3, 0, 3)}


@pytest.mark.parametrize("settings", ["", "max_gap = 4"])
def test_both_sides_of_a_hole_are_read(works, settings):
    points = register("a", "address = 11174"), register("b", "address = 11176")
    polling = polled(works, Units({1: {11174: 7, 11176: 9}}), *points, settings=settings)
    assert (polling.values("a", 2), polling.values("b", 2), polling.errors()) == ({7}, {9}, [])


def test_a_point_in_a_hole_is_reported_and_its_neighbours_are_read(works):
    units = Units({1: {11174: 7, 11176: 9}})
    polling = polled(works, units, *(register(f"p{at}", f"address = {at}") for at in (11174, 11175, 11176)))
    assert (polling.values("p11174", 3), polling.values("p11176", 3), polling.of("p11175")) == ({7}, {9}, [])
    assert polling.error("exception 2").startswith("holding 11175:")
    assert units.requests.count((1, 3, 11174, 3)) == 1


def test_a_long_read_is_cut_between_values_and_the_last_address_is_read(works):
    words = dict(enumerate(struct.unpack(">140H", struct.pack(">70I", *range(70_000, 70_070)))))
    units = Units({1: words | {65535: 9}})
    points = [register(f"p{n}", f'address = {2 * n}, type = "uint32"') for n in range(70)]
    polling = polled(works, units, *points, register("last", "address = 65535"))
    assert polling.values("last") == {9}
    assert [polling.values(f"p{n}") for n in range(70)] == [{70_000 + n} for n in range(70)]
    assert {request[2:] for request in units.requests} == {(0, 124), (124, 16), (65535, 1)}


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu-over-tcp", "modbus-rtu"])
@pytest.mark.parametrize("lateness", [0.15, 0.45])
def test_a_late_reply_is_never_taken_for_the_next_one(works, protocol, lateness):
    units = Units(BOTH, late_at(10, lateness))
    way = on_terminal(works, units) if protocol == "modbus-rtu" else units.on_tcp(works, rtu="rtu" in protocol)
    works.configure(device("meter", protocol, way, timeout="100ms"), FIRST_AND_SECOND)
    polling = Polling(works)
    assert (polling.values("first", 3), polling.values("second", 4)) == ({111}, {222})
    assert polling.error("No answer")


def test_a_late_reply_that_a_gateway_passes_to_the_next_connection_is_not_taken(works):
    units, held, count = Units(BOTH), [], itertools.count()

    def talk(read, write):
        while len(request := read(8)) == 8:
            held.append(with_crc(units.body(request[:6])))
            if next(count) % 5:  # every fifth answer waits until the next request has been sent
                write(b"".join(held))
                held.clear()

    way = works.enter_context(listening(talk))
    works.configure(device("meter", "modbus-rtu-over-tcp", way, timeout="100ms"), FIRST_AND_SECOND)
    polling = Polling(works)
    assert (polling.values("first", 4), polling.values("second", 4)) == ({111}, {222})


def test_a_unit_that_ignores_the_fence_is_read_again_once_no_late_reply_is_reckoned_with(works):
    count = itertools.count()
    units = Units(BOTH, lambda unit, at, size: b"" if size != 1 or next(count) == 0 else None)
    way = units.on_tcp(works, rtu=True)
    works.configure(
        device("meter", "modbus-rtu-over-tcp", way, 'late_reply = "300ms"', timeout="100ms"), FIRST_AND_SECOND
    )
    assert Polling(works).values("first") == {111}


def test_an_rtu_unit_that_comes_back_is_read_at_its_first_turn(works):
    units = Units({})
    way = units.on_tcp(works, rtu=True)
    works.configure(
        device("meter", "modbus-rtu-over-tcp", way, 'max_backoff = "50ms"', timeout="100ms"), FIRST_AND_SECOND
    )
    polling = Polling(works)
    eventually(lambda: len(units.requests) > 5)
    units.units = BOTH
    assert (polling.values("first"), polling.values("second")) == ({111}, {222})
    assert not [error for error in polling.errors() if "earlier requests" in error]


def test_a_reply_with_too_few_registers_gives_no_value(works):
    polling = polled(works, Units({}, lambda *_: bytes([1, 3, 2, 0, 5])), register("a", 'address = 0, type = "uint32"'))
    assert polling.error("2 bytes of data in place of 4") and not polling.of("a")
    assert polling.set_aside()[0].content == b"\0\5"


def test_a_reply_from_another_unit_gives_no_value(works):
    way = Units({}, lambda *_: bytes([2, 3, 2, 0, 5])).on_tcp(works)
    works.configure(device("meter", "modbus-tcp", way, timeout="100ms"), register("a", "address = 0"))
    polling = Polling(works)
    assert polling.error("No answer") and not polling.of("a")


def three_units(way, timeout="5s"):
    return [
        device(f"u{n}", "modbus-tcp", way, f"unit_id = {n}", timeout=timeout)
        + register(f"p{n}", "address = 0", on=f"u{n}")
        for n in (1, 2, 3)
    ]


def test_units_behind_one_gateway_share_one_connection(works):
    units = Units({n: {0: n} for n in (1, 2, 3)})
    works.configure(*three_units(units.on_tcp(works)))
    polling = Polling(works)
    assert [polling.values(f"p{n}", 3) for n in (1, 2, 3)] == [{1}, {2}, {3}]
    assert units.connections == 1
    assert {each.link for each in list(polling.deliveries)} == {str(works.site.devices["u1"].route)}


def test_a_dead_unit_is_asked_less_often_than_the_others_and_is_read_when_it_returns(works):
    units = Units({1: {0: 1}, 3: {0: 3}})
    works.configure(*three_units(units.on_tcp(works), timeout="100ms"))
    polling = Polling(works)
    assert polling.values("p3", 20) == {3}
    asked = [request[0] for request in list(units.requests)]
    assert 2 <= asked.count(2) < asked.count(3)
    units.units[2] = {0: 2}
    assert polling.values("p2") == {2}


def test_back_off_doubles_up_to_its_limit_and_never_ends(works):
    site = works.configure('[devices.meter]\nprotocol = "modbus-tcp"\ninterval = "5s"\n' + tcp())
    waits = [next_wait(site.devices["meter"], silences) / SECOND for silences in (0, 1, 2, 3, 4, 10**6)]
    assert waits == [5, 5, 10, 20, 30, 30]


def test_registers_that_the_device_ignores_do_not_starve_the_rest(works):
    way = Units({1: {900: 9}}, lambda unit, at, size: b"" if at < 900 else None).on_tcp(works)
    points = [register(f"p{at}", f"address = {at}") for at in (0, 100, 200, 900)]
    works.configure(device("meter", "modbus-tcp", way, timeout="50ms"), *points)
    assert Polling(works).values("p900", 2) == {9}


def test_a_gateway_that_is_down_is_read_when_it_comes_up(works):
    works.configure(device("meter", "modbus-tcp", tcp(free_port())), register("a", "address = 0"))
    polling = Polling(works)
    assert polling.error("connection refused")
    simulate(works, a=4)
    assert polling.values("a") == {4}


def test_a_connection_that_was_forgotten_while_idle_costs_no_reading(works):
    units = Units({1: {0: 4}})

    def talk(read, write):
        request = read(12)
        write(request[:4] + b"\0\5" + units.body(request[6:]) if request else b"")
        read(12)

    works.configure(device("meter", "modbus-tcp", works.enter_context(listening(talk))), register("a", "address = 0"))
    polling = Polling(works)
    assert (polling.values("a", 3), polling.errors()) == ({4}, [])


def test_a_value_whose_status_cannot_be_read_is_kept_but_not_counted(works):
    status = 'status = { address = 9, values = { 0 = "ok" } }'
    assert polled(works, Units({1: {0: 4}}), register("a", "address = 0", status)).seen("a") == {(4, Quality.FAULT)}


def test_reconnect_each_cycle_makes_a_connection_for_each_reading(works):
    units = Units({1: {0: 4}})
    polled(works, units, register("a", "address = 0"), settings="reconnect_each_cycle = true").seen("a", 3)
    assert units.connections >= 3


def test_max_registers_bounds_each_request(works):
    units = Units({1: dict.fromkeys(range(5), 1)})
    polled(works, units, *(register(f"p{n}", f"address = {n}") for n in range(5)), settings="max_registers = 2").seen(
        "p4"
    )
    assert {request[2:] for request in units.requests} == {(0, 2), (2, 2), (4, 1)}


def test_pauses_are_kept_after_connecting_and_between_requests(works):
    moments = [time.monotonic()]
    units = Units(BOTH, lambda *_: moments.append(time.monotonic()))
    quirks = 'pause_after_connect = "400ms"\npause_between_requests = "200ms"'
    polled(works, units, FIRST_AND_SECOND, settings=quirks).seen("second")
    # Lower bounds only, which a busy machine cannot break.
    assert moments[1] - moments[0] > 0.38 and moments[2] - moments[1] > 0.18


def test_a_reading_has_the_time_of_its_reply(works):
    now = [1_700_000_000_000]
    way = Units(BOTH, lambda *_: now.append(now[-1] + 1000)).on_tcp(works)
    works.configure(device("meter", "modbus-tcp", way), FIRST_AND_SECOND)
    polling = Polling(works, lambda: now[-1])
    polling.seen("second")
    assert [polling.of(name)[0].time - now[0] for name in ("first", "second")] == [1000, 2000]


def test_what_was_read_while_the_collector_was_behind_is_delivered_before_the_source_ends(works):
    units, delivered, stop = Units({1: {0: 4}}), [], threading.Event()
    works.configure(device("meter", "modbus-tcp", units.on_tcp(works)), register("a", "address = 0"))

    def deliver(delivery):
        eventually(lambda: len(units.requests) > 4)
        stop.set()
        delivered.append(delivery)

    sources(works.site, system_clock)[0].run(deliver, stop)
    assert len(delivered) >= 4 and all(each.readings for each in delivered)


def test_a_serial_port_that_is_missing_is_reported_and_read_once_it_is_there(works):
    pytest.importorskip("tty")
    works.configure(device("meter", "modbus-rtu", 'serial_port = "rs485"'), register("a", "address = 0"))
    polling = Polling(works)
    assert polling.error("Cannot open")
    for value in (4, 5):  # the second is an adapter that was unplugged and plugged in again
        with ExitStack() as plugged:
            plugged.site = works.site
            simulate(plugged, a=value)
            eventually(lambda value=value: value in polling.values("a"))
