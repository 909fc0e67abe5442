"""Wires a plant to the simulated instruments of every protocol."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import suggest
from kilnwatch.model.time import SECOND, Clock, Millis, Period
from kilnwatch.simulators import polled, pushed
from kilnwatch.simulators.plant import Plant

FAULTS = polled.FAULTS | pushed.FAULTS


@contextmanager
def simulating(
    site: Site,
    plant: Plant,
    clock: Clock,
    faults: Collection[str] = (),
    interval: Millis = 5 * SECOND,
    backlog: Period | None = None,
) -> Iterator[None]:
    """Serves all of the site's devices. Those that send unasked do so every `interval`, loggers `backlog` first."""
    for fault in faults:
        _check(site, fault)
    with polled.serve(site, plant, clock, faults), pushed.serve(site, plant, clock, faults, interval, backlog):
        yield


def _check(site: Site, fault: str) -> None:
    """A fault that strikes nothing would pass for a collector that coped with it."""
    device, _, name = fault.rpartition(":")
    if name not in FAULTS:
        raise InputError(f'"{name}" is not a fault.', f'"{name}" 不是故障名称。', suggest(name, FAULTS))
    devices = [site.device(device)] if device else site.devices.values()
    family = name.partition("-")[0] if name in pushed.FAULTS else None
    if not any(family == (each.protocol if each.protocol in ("mqtt", "hj212") else None) for each in devices):
        raise InputError(
            f'The fault "{fault}" is for another protocol, and would strike no device.',
            f'故障 "{fault}" 属于其他协议，不会作用于任何设备。',
        )
