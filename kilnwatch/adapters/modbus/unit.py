"""Reads one span of registers from one unit."""

import itertools
import time

from pymodbus.pdu.utils import unpack_bitstring

from kilnwatch.adapters.lines.line import DroppedError, Line, NoAnswerError, PollError
from kilnwatch.adapters.lines.tcp import TcpLine
from kilnwatch.adapters.modbus import frames
from kilnwatch.adapters.modbus.frames import Reply, Shape
from kilnwatch.adapters.modbus.late_replies import LateReplies, fence_for
from kilnwatch.adapters.modbus.planning import Span
from kilnwatch.config.devices.polled import ModbusDevice
from kilnwatch.config.devices.registers import BIT_TABLES
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND

# Modbus application protocol, section 7.
_EXCEPTIONS = {
    1: Text("it lacks this function; try the other table", "不支持该功能码，请换一种 table"),
    2: Text("no such address; addresses here count from 0", "地址不存在，注意此处地址从 0 起算"),
    3: Text("the request is too long or splits a value", "请求过长或截断了某个数值"),
    4: Text("the device failed", "设备故障"),
    5: Text("the device needs more time", "设备尚在处理"),
    6: Text("the device is busy", "设备忙"),
    10: Text("the gateway has no path to this unit", "网关没有通往该从站的路径"),
    11: Text("the unit behind the gateway did not answer", "网关后的从站无应答"),
}
_FROM_GATEWAY = (10, 11)
_ANY_UNIT = (0, 255)  # a device that is addressed by its IP address alone may answer with its own number


class RefusedError(PollError):
    """The unit answered, but not with these registers. A smaller request may fare better."""


class Session:
    """What the devices on one line must share to tell replies apart."""

    def __init__(self) -> None:
        self.transactions = itertools.count()
        self.late_replies: dict[int, LateReplies] = {}


class Unit:
    def __init__(self, line: Line, session: Session, device: ModbusDevice) -> None:
        self._line, self._device, self._id = line, device, device.unit_id
        self._framing = frames.FRAMINGS[device.protocol]
        self._transactions = session.transactions
        self._late_replies = session.late_replies.setdefault(device.unit_id, LateReplies())
        self._dropped = False

    async def read(self, span: Span) -> bytes:
        """Two bytes for each register, and for each bit."""
        shape = frames.shape_of(span)
        reply = await (self._by_transaction(span, shape) if self._framing == "tcp" else self._in_order(span, shape))
        if (code := reply.exception) is not None:
            why = _EXCEPTIONS.get(code, Text("unknown", "含义不明"))
            text = Text(f"Refused with exception {code} ({why.en}).", f"设备返回异常码 {code}（{why.zh}）。")
            raise (NoAnswerError if code in _FROM_GATEWAY else RefusedError if code in (2, 3, 4) else PollError)(text)
        if reply.shape != shape:
            text = Text(
                f"The answer has {len(reply.data)} bytes of data in place of {shape.size}.",
                f"应答含 {len(reply.data)} 字节数据，应为 {shape.size} 字节。",
            )
            raise RefusedError(text, reply.data)
        if span.table in BIT_TABLES:
            return b"".join(b"\0\1" if bit else b"\0\0" for bit in unpack_bitstring(reply.data)[: span.size])
        return reply.data

    async def _by_transaction(self, span: Span, shape: Shape) -> Reply:
        transaction = next(self._transactions) % 65535 + 1

        def answer_in(buffer: bytearray) -> Reply | None:
            while reply := frames.take_reply("tcp", buffer, lambda *_: True):
                ours = reply.unit == self._id or self._id in _ANY_UNIT
                if ours and reply.transaction == transaction and reply.function == shape.function:
                    return reply
            return None

        return await self._line.exchange(self._device, frames.request("tcp", self._id, span, transaction), answer_in)

    async def _in_order(self, span: Span, shape: Shape) -> Reply:
        self._late_replies.expire(time.monotonic())
        dropped, self._dropped = self._dropped, False
        for _ in range(len(self._late_replies)):  # a fence that is refused settles only the oldest request
            if shape not in self._late_replies:
                break
            try:
                await self._ask(fence_for(span))
            except NoAnswerError:
                if shape in self._late_replies:
                    raise
            if dropped and isinstance(self._line, TcpLine):
                await self._line.close()  # a gateway that hangs up after each answer would only ever answer fences
        if shape in self._late_replies:
            raise NoAnswerError(Text("It is still answering earlier requests.", "设备仍在应答先前的请求。"))
        return await self._ask(span)

    async def _ask(self, span: Span) -> Reply:
        device, late_replies = self._device, self._late_replies
        await self._line.ready(device)  # a request that was never sent is not owed an answer
        debt = late_replies.add(frames.shape_of(span), time.monotonic() + (device.timeout + device.late_reply) / SECOND)

        def awaited(unit: int, shape: Shape) -> bool:
            return unit == self._id and shape in late_replies

        def answer_in(buffer: bytearray) -> Reply | None:
            while reply := frames.take_reply(self._framing, buffer, awaited):
                if reply.unit == self._id:
                    settled = late_replies.settle(reply)
                    # No value is taken from a refusal or a reply of the wrong length, so its owner need not be sure.
                    valueless = settled is None or reply.exception is not None
                    if settled is debt or (valueless and reply.function == debt.shape.function):
                        return reply
            return None

        try:
            return await self._line.exchange(device, frames.request(self._framing, self._id, span), answer_in)
        except NoAnswerError:
            if isinstance(self._line, TcpLine):  # many gateways then drop the late reply, however late it is
                await self._line.renew()
            raise
        except DroppedError:
            self._dropped = True
            raise
