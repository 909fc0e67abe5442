"""A poller at work, a plant that stands still, and a gateway that shares no code with the product."""

import socketserver
import struct
import threading
import time
from contextlib import contextmanager, suppress

from kilnwatch.adapters.polled import sources
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.time import system_clock
from kilnwatch.simulators.polled import serve
from kilnwatch.simulators.ports import free_port
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point


def device(name, protocol, *settings, timeout="5s"):
    head = [f"[devices.{name}]", f'protocol = "{protocol}"', 'interval = "50ms"', f'timeout = "{timeout}"']
    return "\n".join([*head, *settings, ""])


def tcp(port=None):
    return f'host = "{LOOPBACK}"\nport = {port or free_port()}'


def register(name, place, *settings, on="meter", kind="gauge"):
    return point(
        name, kind, "kW" if kind == "gauge" else "kWh", f'device = "{on}"', f"register = {{ {place} }}", *settings
    )


def channel(name, which, *settings, on="meter"):
    return "\n".join([f"[points.{name}]", f'device = "{on}"', f'channel = "{which}"', *settings, ""])


class StillPlant:
    """Each point shows a value, or a pair of value and quality."""

    def __init__(self, **shown):
        self.shown, self.down = shown, set()

    def reading(self, point, time):
        shown = self.shown[point]
        return Reading(point, time, *(shown if isinstance(shown, tuple) else (shown, Quality.OK)))

    def link_is_up(self, device, time):
        return device not in self.down


def simulate(works, faults=(), **shown):
    plant = StillPlant(**shown)
    works.enter_context(serve(works.site, plant, system_clock, faults))
    return plant


class Polling:
    def __init__(self, works, clock=system_clock):
        self.deliveries, stop = [], threading.Event()
        (source,) = sources(works.site, clock)
        thread = threading.Thread(target=source.run, args=(self.deliveries.append, stop))
        thread.start()
        works.callback(thread.join)
        works.callback(stop.set)

    def of(self, name):
        return [reading for each in list(self.deliveries) for reading in each.readings if reading.point == name]

    def seen(self, name, times=1):
        """The distinct values and qualities of a point, once it has been read so many times."""
        eventually(lambda: len(self.of(name)) >= times)
        return {(reading.value, reading.quality) for reading in self.of(name)}

    def values(self, name, times=1):
        return {value for value, _ in self.seen(name, times)}

    def errors(self, device="meter"):
        return [each.error.en for each in list(self.deliveries) if each.device == device and each.error]

    def error(self, words, device="meter"):
        return eventually(lambda: [error for error in self.errors(device) if words in error])[0]

    def set_aside(self):
        return eventually(lambda: [item for each in list(self.deliveries) for item in each.set_aside])


def with_crc(body):
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return body + crc.to_bytes(2, "little")


class Units:
    """Registers as {unit: {address: word}}. `before(unit, address, count)` may wait, or return a body to send."""

    def __init__(self, units, before=lambda *_: None):
        self.units, self.before, self.requests, self.connections = units, before, [], 0

    def body(self, request):
        unit, function, address, count = struct.unpack(">BBHH", request)
        self.requests.append((unit, function, address, count))
        if (instead := self.before(unit, address, count)) is not None or unit not in self.units:
            return instead
        try:
            data = b"".join(self.units[unit][at].to_bytes(2) for at in range(address, address + count))
        except KeyError:
            return bytes([unit, function + 0x80, 2])
        return bytes([unit, function, len(data)]) + data

    def talk(self, read, write, rtu):
        self.connections += 1
        with suppress(OSError, ValueError):
            while len(request := read(8 if rtu else 12)) == (8 if rtu else 12):
                if body := self.body(request[:6] if rtu else request[6:]):
                    write(with_crc(body) if rtu else request[:4] + len(body).to_bytes(2) + body)

    def on_tcp(self, works, rtu=False):
        return works.enter_context(listening(lambda read, write: self.talk(read, write, rtu)))


@contextmanager
def listening(talk):
    """Serves `talk(read, write)` to each connection, and yields the keys that reach it."""

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            talk(self.rfile.read, self.wfile.write)

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield tcp(server.server_address[1])
        server.shutdown()


def late_at(address, seconds, every=3):
    """For `Units.before`: one answer in so many for this address is late."""
    asked = []

    def before(unit, at, count):
        if (at, count) == (address, 1):
            asked.append(at)
            time.sleep(seconds if len(asked) % every == 2 else 0)

    return before
