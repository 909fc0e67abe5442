"""Our codecs against other people's: mbpoll (libmodbus), pymodbus's own server, and the dlt645 package."""

import asyncio
import re
import subprocess
import threading

import dlt645
import pytest
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Polling, channel, device, register, simulate, tcp
from tests.support.waiting import LOOPBACK, debian_program

POINTS = [
    register("word", "address = 0, scale = 0.1"),
    register("high_first", 'table = "input", address = 2, type = "float32"'),
    register("low_first", 'address = 4, type = "int32", order = "CDAB"'),
    *(register(f"coil{n}", f'table = "coil", address = {n}') for n in range(10)),
    register("contact", 'table = "discrete", address = 3'),
]
SHOWN = {"word": 6.8, "high_first": 1234.5, "low_first": -70000, "contact": 1}
WIRE_ORDER = "129078563412"  # the dlt645 package takes the address 123456789012 low byte first
COILS = {f"coil{n}": int(n in (1, 8)) for n in range(10)}


@pytest.mark.parametrize("protocol", ["modbus-tcp", "modbus-rtu"])
def test_mbpoll_reads_from_the_simulator_what_the_poller_reads(works, protocol):
    program, port = debian_program("mbpoll"), free_port()
    works.configure(
        device("meter", protocol, tcp(port) if protocol == "modbus-tcp" else 'serial_port = "rs485"'), *POINTS
    )
    simulate(works, **SHOWN, **COILS)
    target = f"-p {port} {LOOPBACK}" if protocol == "modbus-tcp" else "-m rtu -P none -b 9600 ./rs485"

    def mbpoll(options):
        words = [program, *f"-0 -1 -o 10 {options} {target}".split()]
        done = subprocess.run(words, capture_output=True, encoding="utf-8", cwd=works.folder, check=False)
        return re.findall(r"^\[\d+\]:\s+(\S+)", done.stdout, re.MULTILINE) or done.stderr

    assert mbpoll("-t 4 -r 0") == ["68"]
    assert mbpoll("-t 3:float -B -r 2") == ["1234.5"]
    assert mbpoll("-t 4:int -r 4") == ["-70000"]
    assert mbpoll("-t 0 -r 0 -c 10") == list("0100000010")
    assert mbpoll("-t 1 -r 3") == ["1"]
    assert "Illegal data address" in mbpoll("-t 4 -r 1")
    polling = Polling(works)
    assert all(polling.values(name) == {value} for name, value in (SHOWN | COILS).items())


@pytest.mark.parametrize(
    ("protocol", "framer"),
    [("modbus-tcp", FramerType.SOCKET), ("modbus-rtu-over-tcp", FramerType.RTU), ("modbus-ascii", FramerType.ASCII)],
)
def test_pymodbuss_server_is_read(works, protocol, framer):
    port, stop = free_port(), threading.Event()

    async def serve():
        unit = SimDevice(1, simdata=[SimData(8, values=1234.5, datatype=DataType.FLOAT32)])
        server = ModbusTcpServer(unit, framer=framer, address=(LOOPBACK, port))
        await server.serve_forever(background=True)
        await asyncio.to_thread(stop.wait)
        await server.shutdown()

    (thread := threading.Thread(target=asyncio.run, args=[serve()])).start()
    works.callback(thread.join)
    works.callback(stop.set)
    works.configure(device("meter", protocol, tcp(port)), register("a", 'address = 8, type = "float32"'))
    assert Polling(works).values("a") == {1234.5}


def electricity_meter(works, port):
    points = [channel(name, name) for name in ("import", "export", "import_tariff_2", "power")]
    works.configure(device("meter", "dlt645", tcp(port), 'address = "123456789012"'), *points)
    return {
        "import": (0x00010000, 12345.67),
        "export": (0x00020000, 0.5),
        "import_tariff_2": (0x00010200, 7),
        "power": (0x02030000, -1.2345),
    }


def test_the_dlt645_packages_meter_is_read(works):
    items = electricity_meter(works, port := free_port())
    meter = dlt645.MeterServerService.new_tcp_server(LOOPBACK, port)
    meter.set_address(WIRE_ORDER)
    for identifier, value in items.values():
        assert (meter.set_02 if identifier >> 24 else meter.set_00)(identifier, value)
    works.enter_context(meter)
    polling = Polling(works)
    assert [polling.values(name) for name in items] == [{value} for _, value in items.values()]


def test_the_dlt645_package_reads_the_simulator(works):
    items = electricity_meter(works, port := free_port())
    simulate(works, **{name: value for name, (_, value) in items.items()})
    client = dlt645.MeterClientService.new_tcp_client(LOOPBACK, port, 10)
    client.set_address(WIRE_ORDER)
    with client:
        read = [(client.read_02 if each >> 24 else client.read_00)(each).value for each, _ in items.values()]
    assert read == pytest.approx([value for _, value in items.values()])
