"""Makes a delivery of each message that arrives for one device."""

from kilnwatch.adapters.mqtt.payloads import Decoder
from kilnwatch.adapters.mqtt.session import Arrival
from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.time import MINUTE, Clock, Millis

_MOST_TOPICS = 10_000


class Receiver:
    def __init__(self, site: Site, name: str, device: MqttDevice, clock: Clock) -> None:
        self._device, self._clock = name, clock
        self.decoder = Decoder(site.points_of(name), site.calendar, device.encoding)
        self._untimed = any(point.message and not point.message.time for point in site.points_of(name).values())
        self._by_packet: dict[int, tuple[int, Millis]] = {}  # packet numbers have 16 bits, which bounds it
        self._by_topic: dict[str, Millis] = {}

    def delivery(self, arrival: Arrival) -> Delivery:
        now = self._clock()
        stamp = self._stamp(arrival, now) if self._untimed else now
        readings, set_aside, stated = self.decoder.decode(arrival.topic, arrival.payload, stamp, arrival.retained)
        offset = None if stated is None or arrival.retained or arrival.repeated else stated - now
        return Delivery(self._device, now, readings, set_aside, None, offset, arrival.acknowledge)

    def _stamp(self, arrival: Arrival, now: Millis) -> Millis:
        """The time of receipt. A topic's messages each get their own, in order, and a repeat gets its first again."""
        identity = hash((arrival.topic, arrival.payload))
        if arrival.repeated and (earlier := self._by_packet.get(arrival.packet)) and earlier[0] == identity:
            return earlier[1]
        if len(self._by_topic) > _MOST_TOPICS:
            self._by_topic.clear()
        last = self._by_topic.get(arrival.topic, 0)
        stamp = self._by_topic[arrival.topic] = last + 1 if 0 <= last - now < MINUTE else now
        self._by_packet[arrival.packet] = (identity, stamp)
        return stamp
