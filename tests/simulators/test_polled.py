"""The poller against the simulator, in every protocol and on every kind of line."""

import os

import pytest

from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality
from kilnwatch.simulators.polled import FAULTS
from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Polling, channel, device, register, simulate, tcp
from tests.support.waiting import LOOPBACK, eventually

STATUS = 'status = { address = 90, values = { 0 = "ok", 1 = "calibration", 2 = "stopped" } }'


def line(kind):
    if kind == "serial":
        if not hasattr(os, "openpty"):
            pytest.skip("needs pseudo-terminals")
        return 'serial_port = "rs485"\nbaud = 115200'
    return tcp() if kind == "tcp" else f'listen = "{LOOPBACK}:{free_port()}"\nregistration = "GW1"\nheartbeat = "Q"'


def meter(protocol, way, name="meter", timeout="5s"):
    """A device with the points NAME_a and, but for CJ/T 188, NAME_b."""
    a, b = f"{name}_a", f"{name}_b"
    if protocol == "cjt188":
        return device(name, protocol, way, 'address = "12"', timeout=timeout) + channel(a, "total", on=name)
    if protocol == "dlt645":
        points = channel(a, "import", on=name) + channel(b, "export", on=name)
        return device(name, protocol, way, 'address = "12"', timeout=timeout) + points
    points = register(a, 'address = 0, type = "int32", scale = 0.01', on=name)
    return device(name, protocol, way, timeout=timeout) + points + register(b, 'address = 9, type = "float32"', on=name)


@pytest.mark.parametrize(
    ("protocol", "kind"),
    [
        *[(protocol, kind) for protocol in ("modbus-tcp", "modbus-rtu-over-tcp") for kind in ("tcp", "dial-in")],
        ("modbus-rtu", "serial"),
        *[(each, kind) for each in ("modbus-ascii", "dlt645", "cjt188") for kind in ("tcp", "serial", "dial-in")],
    ],
)
def test_every_protocol_is_read_on_every_line_it_runs_on(works, protocol, kind):
    works.configure(meter(protocol, line(kind)))
    simulate(works, meter_a=812345.67, meter_b=226.04)
    assert Polling(works).seen("meter_a", 2) == {(812345.67, Quality.OK)}


@pytest.mark.parametrize("fault", sorted(FAULTS.keys() - {"dead", "zero", "one-socket"}))
def test_no_fault_gives_a_wrong_value_or_ends_polling(works, fault):
    ways = {"modbus-tcp": "tcp", "modbus-rtu": "serial", "modbus-ascii": "tcp", "dlt645": "tcp", "cjt188": "tcp"}
    names = {protocol: protocol.replace("-", "_") for protocol in ways}
    works.configure(*(meter(each, line(ways[each]), name, timeout="200ms") for each, name in names.items()))
    shown = {point: 111.25 if point.endswith("a") else 222.5 for point in works.site.points}
    simulate(works, [fault], **shown)
    polling = Polling(works)
    for point, value in shown.items():
        eventually(lambda point=point: sum(each.quality is Quality.OK for each in polling.of(point)) >= 3)
        assert polling.seen(point) <= {(value, Quality.OK), (None, Quality.FAULT)}
    for name in names.values() if fault not in ("split-reply", "noise", "echo", "no-value", "hang-up") else ():
        assert polling.error("", name)


def test_a_fault_can_be_aimed_at_one_device(works):
    works.configure(meter("modbus-tcp", tcp(), "one"), meter("modbus-tcp", tcp(), "two"))
    simulate(works, ["one:zero", "not-ours"], one_a=5, one_b=5, two_a=5, two_b=5)
    polling = Polling(works)
    assert (polling.values("one_a", 4), polling.values("two_a", 4)) == ({0, 5}, {5})


def test_meters_of_three_protocols_take_turns_on_one_serial_line(works):
    way = line("serial") + '\nparity = "E"'
    works.configure(meter("modbus-rtu", way, "one"), meter("dlt645", way, "two"), meter("cjt188", way, "three"))
    simulate(works, one_a=1, one_b=0, two_a=2, two_b=0, three_a=3)
    polling = Polling(works)
    assert [polling.values(f"{name}_a", 3) for name in ("one", "two", "three")] == [{1}, {2}, {3}]


@pytest.mark.parametrize("quality", [Quality.OK, Quality.CALIBRATION, Quality.STOPPED, Quality.FAULT])
def test_the_status_register_carries_the_plants_quality(works, quality):
    works.configure(device("meter", "modbus-tcp", tcp(), STATUS), register("dust", "address = 0, scale = 0.1"))
    simulate(works, dust=(6.8, quality))
    assert Polling(works).seen("dust") == {(6.8, quality)}


def test_a_device_whose_link_is_down_is_silent_until_it_is_up(works):
    works.configure(meter("modbus-tcp", tcp(), timeout="200ms"))
    plant = simulate(works, meter_a=1, meter_b=2)
    plant.down.add("meter")
    polling = Polling(works)
    assert polling.error("No answer") and not polling.of("meter_a")
    plant.down.clear()
    assert polling.values("meter_a") == {1}


def test_the_simulator_refuses_a_host_that_is_not_this_machine(works):
    works.configure(meter("modbus-tcp", 'host = "192.0.2.10"'))
    with pytest.raises(InputError, match=r"devices\.meter\.host is 192\.0\.2\.10"):
        simulate(works)


def test_the_simulator_never_replaces_what_is_at_a_serial_path(works):
    works.configure(meter("modbus-rtu", line("serial")))
    (works.folder / "rs485").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="does not exist yet"):
        simulate(works)
    assert (works.folder / "rs485").read_text(encoding="utf-8") == "mine"
