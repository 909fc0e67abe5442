"""Starts a simulator for each of a site's devices that sends unasked."""

import socket
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from threading import Event, Thread

from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.fields import Address, is_loopback
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import SECOND, Clock, Millis, Period
from kilnwatch.simulators.plant import Plant
from kilnwatch.simulators.pushed.faults import faults_of
from kilnwatch.simulators.pushed.gateway import Gateway
from kilnwatch.simulators.pushed.logger import Logger


@contextmanager
def serve(
    site: Site,
    plant: Plant,
    clock: Clock,
    faults: Collection[str] = (),
    interval: Millis = 5 * SECOND,
    backlog: Period | None = None,
) -> Iterator[None]:
    """Each device sends every `interval`, and keeps dialling while nothing answers.

    Loggers send `backlog` as minute data as soon as they connect.
    """
    gateways, loggers = site.mqtt_devices, site.hj212_devices
    for name, gateway in gateways.items():
        _require_loopback(name, gateway.address.dialled if gateway.embedded else gateway.address)
    for name, logger in loggers.items():
        _require_loopback(name, logger.listen.dialled)
    senders: list[Gateway | Logger] = [
        *(Gateway(site, name, each, plant, clock, faults_of(name, "mqtt", faults)) for name, each in gateways.items()),
        *(
            Logger(site, name, each, plant, clock, faults_of(name, "hj212", faults), backlog)
            for name, each in loggers.items()
        ),
    ]
    with ExitStack() as stack:
        for address, accounts in _missing_brokers(gateways).items():
            from kilnwatch.adapters.mqtt.broker import Broker  # slow to import

            stack.enter_context(_running([stack.enter_context(Broker(address, accounts)).serve]))
        stack.enter_context(_running([partial(sender.run, interval) for sender in senders]))
        yield


@contextmanager
def _running(jobs: list[Callable[[Event], None]]) -> Iterator[None]:
    stop = Event()
    threads = [Thread(target=job, args=[stop], name="simulator", daemon=True) for job in jobs]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def _require_loopback(name: str, address: Address) -> None:
    if not is_loopback(address.host):
        raise InputError(
            f"devices.{name}: the simulator sends only to this machine, so that invented values never reach a real "
            f"system. In a copy of the site file, change {address.host} to 127.0.0.1.",
            f"devices.{name}：模拟器只向本机发送，以免模拟数据进入真实系统。"
            f"请在站点文件的副本中把 {address.host} 改为 127.0.0.1。",
        )


def _missing_brokers(gateways: dict[str, MqttDevice]) -> dict[Address, dict[str, str]]:
    """The addresses that nothing serves and the collector will not, with the accounts that each needs."""
    embedded = {device.address.port for device in gateways.values() if device.embedded}
    missing: dict[Address, list[MqttDevice]] = {}
    for name, device in gateways.items():
        if device.address.port not in embedded and not _is_served(device.address):
            if device.tls or device.version == "5":
                raise InputError(
                    f"devices.{name}: nothing serves {device.address}, and the simulator's own broker has neither TLS "
                    "nor MQTT 5. Start a broker there, or leave out `tls` and `version`.",
                    f"devices.{name}：{device.address} 上没有代理，而模拟器自带的代理不支持 TLS 和 MQTT 5。"
                    "请在该地址启动代理，或去掉 tls 和 version。",
                )
            missing.setdefault(device.address, []).append(device)
    return {
        address: {name: password for each in devices for name, password in each.accounts.items()}
        if all(each.accounts for each in devices)
        else {}
        for address, devices in missing.items()
    }


def _is_served(address: Address) -> bool:
    try:
        socket.create_connection(address, timeout=2).close()
    except OSError:
        return False
    return True
