"""Keeps one MQTT device subscribed, and delivers its messages."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial
from hashlib import sha256
from threading import Event

from kilnwatch.adapters.mqtt.receiver import Receiver
from kilnwatch.adapters.mqtt.session import Arrival, LinkError, Login, Session, connected
from kilnwatch.adapters.mqtt.topics import fewest
from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery
from kilnwatch.model.text import Text
from kilnwatch.model.time import Clock

_FIRST_RETRY_SECONDS = 0.1
_LONGEST_RETRY_SECONDS = 3
_STORM_DROPS = 5
_STORM_SECONDS = 60


def client_id(installation: str, device: str) -> str:
    """23 letters and digits, which every broker must accept (MQTT 3.1.1, 3.1.3.1)."""
    return "kilnwatch" + sha256(f"{installation}/{device}".encode()).hexdigest()[:14]


def sources(site: Site, installation: str, clock: Clock, member: str = "") -> list["MqttSource"]:
    """One for each device that has points and a broker of its own. A member has only those that are shared."""
    found, suffix = [], f"+{member}" if member else ""
    for name, device in (site.shared_devices if member else site.mqtt_devices).items():
        if site.points_of(name) and not device.embedded:
            own_id = device.client_id + member if device.client_id else client_id(installation, name + suffix)
            login = Login.of(device, site.folder, own_id, persistent=True)
            found.append(MqttSource(site, name, device, login, clock, leaves=bool(member)))
    return found


class MqttSource:
    def __init__(
        self, site: Site, name: str, device: MqttDevice, login: Login, clock: Clock, *, leaves: bool = False
    ) -> None:
        """One that `leaves` gives up its share when it stops. The others' is kept for them by the broker."""
        self._leaves = leaves
        self.name = f"mqtt {device.address}"
        self._device, self._login, self._clock = name, login, clock
        self._settings = device
        self._receiver = Receiver(site, name, device, clock)
        self._filters = fewest(self._receiver.decoder.filters)
        self._drops: deque[float] = deque(maxlen=_STORM_DROPS)
        self._stale: set[str] = set()
        if device.share:
            # From before it was shared, the broker may remember a subscription to the whole of each topic.
            self._stale.update(self._filters)
            self._filters = [f"$share/{device.share}/{each}" for each in self._filters]

    def run(self, deliver: Callable[[Delivery], None], stop: Event) -> None:
        def report(error: Text) -> None:
            deliver(Delivery(self._device, self._clock(), error=error))

        pause = _FIRST_RETRY_SECONDS
        while not stop.is_set():
            started, take = time.monotonic(), partial(self._take, deliver)
            try:
                with connected(self._login, self._settings, self._filters, take, report, stop) as session:
                    self._attend(session, stop)
            except LinkError as error:
                report((self._storm() or error.reason) if error.dropped else error.reason)
            lasted = time.monotonic() - started > 2 * _LONGEST_RETRY_SECONDS
            pause = _FIRST_RETRY_SECONDS if lasted else min(2 * pause, _LONGEST_RETRY_SECONDS)
            stop.wait(pause)

    def _attend(self, session: Session, stop: Event) -> None:
        while not stop.is_set():
            session.run_once()
            # The broker remembers subscriptions that have left the site file.
            while self._stale:
                session.unsubscribe(self._stale.pop())
        if self._leaves:
            session.leave()
        session.finish()

    def _take(self, deliver: Callable[[Delivery], None], arrival: Arrival) -> None:
        delivery = self._receiver.delivery(arrival)
        if delivery.set_aside and not self._receiver.decoder.takers(arrival.topic):
            self._stale.add(arrival.topic)
        deliver(delivery)

    def _storm(self) -> Text | None:
        self._drops.append(time.monotonic())
        if len(self._drops) < _STORM_DROPS or self._drops[-1] - self._drops[0] > _STORM_SECONDS:
            return None
        ours = self._login.client_id
        return Text(
            f"reconnect storm: the broker dropped us {_STORM_DROPS} times within a minute; another collector may be "
            f"using the client id {ours}, perhaps from a copy of this database",
            f"反复掉线：一分钟内被代理断开 {_STORM_DROPS} 次；可能另有采集程序（例如使用本数据库的副本）"
            f"也在用客户端标识 {ours}",
        )
