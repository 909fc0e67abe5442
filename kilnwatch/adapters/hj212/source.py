"""Serves the loggers that dial one port: checks who they are, delivers their data, and answers after the commit."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from hmac import compare_digest
from itertools import pairwise
from threading import Event

from kilnwatch.adapters.hj212 import packets
from kilnwatch.adapters.hj212.frames import Damaged, Frame, encode
from kilnwatch.adapters.hj212.history import Held, History
from kilnwatch.adapters.hj212.packets import Packet, without_password
from kilnwatch.adapters.hj212.server import Link, Server
from kilnwatch.adapters.hj212.uploads import UploadReader
from kilnwatch.adapters.numbers_and_times import UnreadableError, compact_time, quoted
from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.fields import Address
from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery, SetAside
from kilnwatch.model.health import NO_DEVICE
from kilnwatch.model.text import Text, join
from kilnwatch.model.time import MINUTE, Clock, Millis, Period, show_duration

# Running state, running time, restart time, instrument status, a wish for the time, and answers: none has readings.
_NO_READINGS = ("2021", "2041", "2081", "3020", "1013", packets.NOTICE_ANSWER, packets.DATA_ANSWER)
_NOTHING_TO_SEND = "100"  # ExeRtn

WRONG_PASSWORD = Text("the logger's password is not the site file's", "数采仪的密码与站点文件不符")
_ENCRYPTED = Text(
    "the frame seems to be encrypted (SM4), which is not supported; switch encryption off for this host",
    "报文疑似经 SM4 加密，暂不支持；请在数采仪上对本上位机关闭加密",
)
_GARBLED = Text("the frame passed its CRC, but its data is garbled", "报文通过了 CRC 校验，但数据区已错乱")
_DAILY = Text("daily data is not used: days are worked out from hours", "日数据不予采用：日值由小时值算出")


@contextmanager
def sources(site: Site, clock: Clock, held: Mapping[str, Held]) -> Iterator[list["Hj212Source"]]:
    """One for each port, already listening. `held` may be filled in later, once the database can be read."""
    by_address: dict[Address, list[Logger]] = {}
    for name, device in site.hj212_devices.items():
        by_address.setdefault(device.listen, []).append(Logger(site, name, device, partial(held.get, name)))
    with ExitStack() as stack:
        yield [Hj212Source(stack.enter_context(Server(address)), own, clock) for address, own in by_address.items()]


def has_password(packet: Packet, device: Hj212Device) -> bool:
    return compare_digest(packet.header.get("PW", "").encode(), device.password.get_secret_value().encode())


def refusal(packet: Packet) -> Text | None:
    """Why a packet's data cannot be trusted at all. It is then not answered, so that its sender keeps it."""
    if packet.command not in packets.RESOLUTIONS:
        return None
    return _ENCRYPTED if packet.looks_encrypted else _GARBLED if packet.garbled else None


class Logger:
    """What is known of one logger, across its connections."""

    def __init__(self, site: Site, name: str, device: Hj212Device, held: Callable[[], Held | None]) -> None:
        self.name, self.device, self._calendar = name, device, site.calendar
        self._reader = UploadReader(device, site.points_of(name), site.calendar)
        self._history = History(device, site.calendar)
        self._held: Callable[[], Held | None] | None = held
        self._link: Link | None = None
        self._system = packets.STACK_GAS
        self._minute_starts: deque[Millis] = deque(maxlen=4)

    def take(self, link: Link, frame: Frame, packet: Packet, now: Millis) -> Delivery:
        if self._held and (held := self._held()) is not None:
            self._held = None
            self._history.recall(held)
        if link is not self._link:
            self._link, link.device = link, self.name
            self._history.connected()
        delivery, faults, answer = Delivery(self.name, now), [], packet.answer()
        sent_at = compact_time(packet.header.get("QN", ""), self._calendar)
        if refused := refusal(packet):
            faults, answer = [refused], b""
        elif packet.command in packets.RESOLUTIONS:
            try:
                covers, readings, faults = self._reader.read(packet)
            except UnreadableError as error:
                faults = [error.reason]
            else:
                minutes = packet.command == packets.MINUTE_DATA
                delivery = replace(
                    delivery, readings=readings, error=self._odd_interval(covers.start) if minutes else None
                )
                sent_at = sent_at or (None if covers.length else covers.start)
                self._history.saw(covers, now)
        elif packet.command in (packets.REQUEST_TAKEN, packets.REQUEST_DONE):
            # Their QN is our own request's.
            delivery, sent_at = replace(delivery, error=self._request_answered(packet)), None
        elif packet.command == packets.HEARTBEAT:
            self._history.saw(Period(sent_at or now, sent_at or now), now)
        elif packet.command not in _NO_READINGS:
            unknown = Text(f"command {packet.command} is not read", f"不处理命令 {packet.command}")
            faults = [_DAILY if packet.command == packets.DAY_DATA else unknown]
        replies = [answer]
        if packet.header.get("ST", packets.EXCHANGE) != packets.EXCHANGE:
            self._system = packet.header["ST"]
        if request := self._history.due(now):
            replies.append(packet.history_request(self._system, *request, now, self._calendar))
        data = b"".join(encode(reply, modbus=frame.modbus) for reply in replies if reply)
        back_filled = "1" in (packet.header.get("RF"), packet.field("RF"))
        return replace(
            delivery,
            set_aside=[SetAside(join(faults, most=3), without_password(frame.raw), link.host)] if faults else (),
            clock_offset=None if sent_at is None or back_filled else sent_at - now,
            acknowledge=link.promise(data) if data else None,
        )

    def _request_answered(self, packet: Packet) -> Text | None:
        result = packet.field("QnRtn") or packet.field("ExeRtn") or "1"
        if packet.command == packets.REQUEST_DONE or result != "1":
            self._history.finished()
        if result in ("1", _NOTHING_TO_SEND):
            return None
        return Text(
            f"the logger did not send the history that was asked for (code {quoted(result)})",
            f"数采仪未补传所请求的历史数据（返回码 {quoted(result)}）",
        )

    def _odd_interval(self, start: Millis) -> Text | None:
        """A frame does not say what its minute data covers, so a wrong setting shows only in how often they come."""
        if start in self._minute_starts:
            return None
        self._minute_starts.append(start)
        steps = [later - earlier for earlier, later in pairwise(self._minute_starts)]
        if steps != steps[:1] * 3 or not steps or not 0 < steps[0] <= 30 * MINUTE:
            return None
        if steps[0] == self.device.minute_interval:
            return None
        seen, stated = show_duration(steps[0]), show_duration(self.device.minute_interval)
        return Text(
            f'minute data comes every {seen}, but minute_interval is {stated}; set minute_interval = "{seen}"',
            f'分钟数据每 {seen} 一条，而 minute_interval 为 {stated}；请设置 minute_interval = "{seen}"',
        )


class Hj212Source:
    def __init__(self, server: Server, loggers: list[Logger], clock: Clock) -> None:
        self.name = f"hj212 {server.address}"
        self._server, self._clock = server, clock
        self._loggers = {logger.device.mn.upper(): logger for logger in loggers}

    def run(self, deliver: Callable[[Delivery], None], stop: Event) -> None:
        self._server.serve(partial(self._handle, deliver), stop)

    def _handle(self, deliver: Callable[[Delivery], None], link: Link, event: Frame | Damaged) -> None:
        now = self._clock()

        def reject(device: str | None, reason: Text) -> None:
            deliver(Delivery(device or NO_DEVICE, now, (), [SetAside(reason, self._masked(event.raw), link.host)]))

        if isinstance(event, Damaged):
            return reject(link.device, event.reason)
        try:
            packet = Packet.parse(event.segment)
        except UnreadableError as error:
            return reject(link.device, error.reason)
        mn = packet.header.get("MN", "")
        if (logger := self._loggers.get(mn.upper())) is None:
            return reject(
                None, Text(f"no device on this port has MN {quoted(mn)}", f"该端口没有 MN 为 {quoted(mn)} 的设备")
            )
        if not has_password(packet, logger.device):
            return reject(logger.name, WRONG_PASSWORD)
        return deliver(logger.take(link, event, packet, now))

    def _masked(self, raw: bytes) -> bytes:
        """Damage may have hit the name PW and left the password itself."""
        for logger in self._loggers.values():
            if password := logger.device.password.get_secret_value().encode():
                raw = raw.replace(password + b";", b"***;")
        return without_password(raw)
