"""A device whose broker runs inside the collector, and hands its messages straight over."""

from collections.abc import Callable
from threading import Event
from typing import Self

from kilnwatch.adapters.mqtt.broker import Broker
from kilnwatch.adapters.mqtt.receiver import Receiver
from kilnwatch.adapters.mqtt.session import Arrival
from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.text import Text
from kilnwatch.model.time import Clock


class EmbeddedSource:
    def __init__(self, site: Site, name: str, device: MqttDevice, clock: Clock) -> None:
        self.name = f"mqtt {device.address}"
        self._device, self._clock = name, clock
        self._broker = Broker(device.address, device.accounts)
        self._receiver = Receiver(site, name, device, clock)

    def __enter__(self) -> Self:
        self._broker.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._broker.__exit__()

    def run(self, deliver: Callable[[Delivery], None], stop: Event) -> None:
        def take(arrival: Arrival) -> None:
            if self._receiver.decoder.takers(arrival.topic):
                deliver(self._receiver.delivery(arrival))

        def refuse(error: Text) -> None:
            deliver(Delivery(self._device, self._clock(), error=error))

        self._broker.serve(stop, take, refuse)
