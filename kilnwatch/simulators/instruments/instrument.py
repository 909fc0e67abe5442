"""What every simulated meter does: ask the plant for its readings, and misbehave on request."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from kilnwatch.config.devices.polled import PolledDevice
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND, Clock
from kilnwatch.simulators.plant import Plant

FAULTS = {
    "dead": Text("A polled device never answers.", "轮询设备始终不应答。"),
    "late-reply": Text("Now and then an answer comes after the timeout.", "应答不时在超时之后才到达。"),
    "corrupt-reply": Text("Now and then an answer is damaged.", "应答不时损坏。"),
    "short-reply": Text("Now and then an answer is sound, but lacks data.", "应答不时校验正确但数据不全。"),
    "refusal": Text("Now and then a request is refused.", "请求不时被拒绝。"),
    "no-value": Text('Now and then an answer says "no value".', "应答不时返回无效值。"),
    "zero": Text("Now and then an answer reads 0.", "应答不时读数为 0。"),
    "hang-up": Text("Now and then a request ends the TCP connection.", "请求不时导致 TCP 连接断开。"),
    "split-reply": Text("Answers arrive a few bytes at a time.", "应答分成多段陆续到达。"),
    "noise": Text("Stray bytes come before each answer.", "每次应答之前都有杂散字节。"),
    "echo": Text("Each request comes back before its answer.", "每次请求都先被原样回显。"),
    "one-socket": Text("The gateway takes one connection at a time.", "网关同一时间只接受一个连接。"),
}
_NOISE = b"\x00\xff\x68\x03\x3a"
_PIECE, _PAUSE = 3, 0.002


class Burst(NamedTuple):
    """Bytes to send after a wait in seconds. With no bytes, the connection ends."""

    wait: float
    data: bytes | None


@dataclass
class Instrument:
    name: str
    device: PolledDevice
    points: Mapping[str, Point]
    plant: Plant
    clock: Clock
    faults: Collection[str]
    _requests: int = 0

    def hears(self) -> bool:
        """Counts a request, and says whether the instrument is there to answer it."""
        self._requests += 1
        return "dead" not in self.faults and self.plant.link_is_up(self.name, self.clock())

    def suffers(self, fault: str) -> bool:
        """Whether an occasional fault strikes the current request."""
        return fault in self.faults and self._requests % 7 in (3, 5)  # uneven, so as not to hit one point every time

    def reading(self, point: str) -> Reading:
        reading = self.plant.reading(point, self.clock())
        if self.suffers("no-value"):
            return reading._replace(value=None, quality=Quality.FAULT)
        return reading._replace(value=0.0) if self.suffers("zero") else reading

    def bursts(self, request: bytes, answer: bytes, checked_byte: int) -> list[Burst]:
        """The answer as it reaches the line. Damage to `checked_byte` is damage that a receiver can see."""
        if self.suffers("hang-up"):
            return [Burst(0, None)]
        if self.suffers("corrupt-reply"):
            damaged = bytearray(answer)
            damaged[checked_byte] ^= 0x01
            answer = bytes(damaged)
        answer = (request if "echo" in self.faults else b"") + (_NOISE if "noise" in self.faults else b"") + answer
        wait = 1.5 * self.device.timeout / SECOND if self.suffers("late-reply") else 0
        size = _PIECE if "split-reply" in self.faults else len(answer)
        return [Burst(_PAUSE if at else wait, answer[at : at + size]) for at in range(0, len(answer), size)]
