"""Polls every Modbus, DL/T 645 and CJ/T 188 device of a site from one event loop."""

import asyncio
import heapq
import logging
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from dataclasses import dataclass
from queue import SimpleQueue
from threading import Event
from typing import Any

from kilnwatch.adapters.cjt188 import Cjt188Meter
from kilnwatch.adapters.dlt645 import Dlt645Meter
from kilnwatch.adapters.lines.dial_in import DialInLine, Switchboard
from kilnwatch.adapters.lines.line import Line
from kilnwatch.adapters.lines.meter import Meter, Poll
from kilnwatch.adapters.lines.serial_port import SerialLine, port_path
from kilnwatch.adapters.lines.tcp import TcpLine
from kilnwatch.adapters.modbus.meter import ModbusMeter
from kilnwatch.adapters.modbus.unit import Session, Unit
from kilnwatch.config.devices.lines import DialIn, SerialPort, packet
from kilnwatch.config.devices.polled import Dlt645Device, ModbusDevice, PolledDevice, by_route
from kilnwatch.config.fields import Address
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery, SetAside, Source
from kilnwatch.model.health import NO_DEVICE
from kilnwatch.model.text import Text
from kilnwatch.model.time import DAY, MINUTE, SECOND, Calendar, Clock, Millis

log = logging.getLogger(__name__)

_MOST_WAITING = 2_000  # polls that the collector has not taken; past this, polling pauses
_NAP = 0.005
_GLANCE = 0.05  # seconds between looks at what another thread sets


def sources(site: Site, clock: Clock) -> list[Source]:
    devices = {name: device for name, device in site.polled_devices.items() if site.points_of(name)}
    return [Poller(site, devices, clock)] if devices else []


def next_wait(device: PolledDevice, silences: int) -> Millis:
    """From one poll to the next, after so many silent polls in a row. One lost answer changes nothing."""
    doubled = device.interval << min(max(silences - 1, 0), 20)
    return max(device.interval, min(doubled, device.max_backoff))


def wait_by_the_clock(device: PolledDevice, misses: int, now: Millis, calendar: Calendar) -> Millis | None:
    """Until a seldom-read device's next turn, after so many polls in a row that brought nothing; None for others.

    Read on the minute or the hour, a dial has a reading at each period's edge, and a gauge one in each minute.
    """
    if device.interval < MINUTE or DAY % device.interval:
        return None
    regular = device.interval - (now - calendar.around(now, "day").start) % device.interval
    return min(regular, device.max_backoff << min(misses - 1, 20)) if misses else regular


@dataclass(slots=True)
class Station:
    """A device on its line."""

    name: str
    device: PolledDevice
    line: Line
    meter: Meter[Any]
    silences: int = 0
    misses: int = 0  # as `silences`, but a line that is down counts too


@asynccontextmanager
async def wired(
    site: Site, devices: dict[str, PolledDevice], clock: Clock, deliver: Callable[[Delivery], None]
) -> AsyncIterator[list[list[Station]]]:
    """The devices, grouped by line. Lines open on first use. `deliver` hears of unknown gateways that dial in."""
    switchboards: dict[Address, Switchboard] = {}
    lines: list[list[Station]] = []

    def switchboard(address: Address) -> Switchboard:
        def turned_away(greeting: SetAside) -> None:
            deliver(Delivery(NO_DEVICE, clock(), set_aside=[greeting], link=str(address)))

        return switchboards.setdefault(address, Switchboard(address, turned_away))

    def station(name: str, device: PolledDevice, line: Line, session: Session) -> Station:
        rest = (site.points_of(name), site.calendar, clock)
        if isinstance(device, ModbusDevice):
            return Station(name, device, line, ModbusMeter(Unit(line, session, device), device, *rest))
        if isinstance(device, Dlt645Device):
            return Station(name, device, line, Dlt645Meter(line, device, *rest))
        return Station(name, device, line, Cjt188Meter(line, device, *rest))

    for route, sharing in by_route(devices).items():
        line: Line
        if isinstance(route, SerialPort):
            line = SerialLine(port_path(route.name, site.folder))
        elif isinstance(route, DialIn):
            heartbeats = {packet(device.heartbeat) for device in sharing.values() if device.heartbeat}
            line = DialInLine(switchboard(route.listen), route.registration, heartbeats)
        else:
            line = TcpLine(route)
        session = Session()
        lines.append([station(name, device, line, session) for name, device in sharing.items()])
    try:
        yield lines
    finally:
        for each in switchboards.values():
            each.close()
        await asyncio.gather(*(stations[0].line.close() for stations in lines))


class Poller:
    name = "polled"

    def __init__(self, site: Site, devices: dict[str, PolledDevice], clock: Clock) -> None:
        self._site, self._devices, self._clock = site, devices, clock

    def run(self, deliver: Callable[[Delivery], None], stop: Event) -> None:
        # The loop has a thread of its own, so that a `deliver` that blocks cannot make an answer seem late.
        outbox: SimpleQueue[Delivery | None] = SimpleQueue()
        abandoned = Event()
        with ThreadPoolExecutor(1, thread_name_prefix="polling") as thread:
            polling = thread.submit(asyncio.run, self._poll(outbox, lambda: stop.is_set() or abandoned.is_set()))
            polling.add_done_callback(lambda _: outbox.put(None))
            try:
                while delivery := outbox.get():
                    deliver(delivery)
                    if outbox.empty():
                        time.sleep(_NAP)  # waking for each poll would cost the loop more than the poll
            finally:
                abandoned.set()
        polling.result()

    async def _poll(self, outbox: SimpleQueue[Delivery | None], stopped: Callable[[], bool]) -> None:
        async with wired(self._site, self._devices, self._clock, outbox.put) as lines, asyncio.TaskGroup() as group:
            tasks = [group.create_task(self._take_turns(stations, outbox)) for stations in lines]
            while not stopped():
                await asyncio.sleep(_GLANCE)
            for task in tasks:
                task.cancel()

    async def _take_turns(self, stations: list[Station], outbox: SimpleQueue[Delivery | None]) -> None:
        start, answered = time.monotonic(), False
        queue = [(start, place) for place in range(len(stations))]
        while True:
            due, place = queue[0]
            if (early := due - time.monotonic()) > 0 or not answered:  # an answer has already let the others run
                await asyncio.sleep(early)
            while outbox.qsize() > _MOST_WAITING:
                await asyncio.sleep(_GLANCE)
            station = stations[place]
            poll = await self._turn(station)
            answered = poll.answered
            outbox.put(poll.delivery(station.name, station.line.name, self._clock()))
            if station.device.reconnect_each_cycle:
                await station.line.close()
            # A line that is down holds nobody up, so its devices are not put off.
            station.silences = 0 if poll.answered or poll.line_down else station.silences + 1
            station.misses = 0 if poll.answered else station.misses + 1
            heapq.heapreplace(queue, (self._next_due(station, due), place))

    def _next_due(self, station: Station, due: float) -> float:
        device = station.device
        wait = next_wait(device, station.silences)
        by_the_clock = wait_by_the_clock(device, station.misses, self._clock(), self._site.calendar)
        now = time.monotonic()
        if by_the_clock is not None and wait == device.interval:
            return now + by_the_clock / SECOND
        # Polls that were missed are not made up, and a silent device waits from the end of its turn.
        return now + wait / SECOND if station.silences > 1 else max(due + wait / SECOND, now)

    async def _turn(self, station: Station) -> Poll:
        try:
            return await station.meter.poll()
        except Exception as error:  # one device's trouble must not stop the rest
            log.exception("Polling %s failed", station.name)
            await station.line.close()
            return Poll(errors=[Text(f"Internal error: {error!r}", f"内部错误：{error!r}")])
