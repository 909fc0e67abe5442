"""Modbus frames, built and checked by pymodbus. Nothing here touches a socket.

Its framers give up on a buffer that begins with noise or a gateway's heartbeat, so frames are located here and handed
to them one at a time.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Literal, NamedTuple

from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU
from pymodbus.pdu.bit_message import ReadCoilsRequest, ReadDiscreteInputsRequest
from pymodbus.pdu.register_message import ReadHoldingRegistersRequest, ReadInputRegistersRequest

from kilnwatch.adapters.modbus.planning import Span
from kilnwatch.config.devices.registers import BIT_TABLES, Table

Framing = Literal["tcp", "rtu", "ascii"]

FRAMINGS: dict[str, Framing] = {
    "modbus-tcp": "tcp",
    "modbus-rtu": "rtu",
    "modbus-rtu-over-tcp": "rtu",
    "modbus-ascii": "ascii",
}
REQUESTS: dict[Table, type[ModbusPDU]] = {
    "coil": ReadCoilsRequest,
    "discrete": ReadDiscreteInputsRequest,
    "holding": ReadHoldingRegistersRequest,
    "input": ReadInputRegistersRequest,
}
_REPLIES = DecodePDU(is_server=False)
FRAMERS: dict[Framing, FramerBase] = {
    "tcp": FramerSocket(_REPLIES),
    "rtu": FramerRTU(_REPLIES),
    "ascii": FramerAscii(_REPLIES),
}
EXCEPTION = 0x80  # added to the function code of a refusal

_READ_FUNCTION = rb"[\x01-\x04\x81-\x84]"
_STARTS: dict[Framing, re.Pattern[bytes]] = {
    "tcp": re.compile(rb"..\x00\x00\x00[\x03-\xfd]." + _READ_FUNCTION + b".", re.DOTALL),
    "rtu": re.compile(b"." + _READ_FUNCTION + b".", re.DOTALL),
    "ascii": re.compile(rb":(?:[0-9A-Fa-f]{2}){4,255}\r\n"),
}


class Shape(NamedTuple):
    """All that an RTU or ASCII reply says about the request that it answers."""

    function: int
    size: int  # bytes of data


class Reply(NamedTuple):
    unit: int
    transaction: int
    function: int
    data: bytes
    exception: int | None

    @property
    def shape(self) -> Shape:
        return Shape(self.function, len(self.data))


@lru_cache(maxsize=4096)
def shape_of(span: Span) -> Shape:
    return Shape(
        REQUESTS[span.table].function_code, (span.size + 7) // 8 if span.table in BIT_TABLES else 2 * span.size
    )


def request(framing: Framing, unit: int, span: Span, transaction: int = 0) -> bytes:
    frame = _request(framing, unit, span)
    return transaction.to_bytes(2) + frame[2:] if framing == "tcp" else frame


@lru_cache(maxsize=4096)
def _request(framing: Framing, unit: int, span: Span) -> bytes:
    message = REQUESTS[span.table](dev_id=unit, address=span.start, count=span.size)
    return FRAMERS[framing].buildFrame(message)


def take_reply(framing: Framing, buffer: bytearray, awaited: Callable[[int, Shape], bool]) -> Reply | None:
    """Removes the first sound reply from the buffer, with whatever lies before it.

    While a reply whose unit and shape are `awaited` is still arriving, its data is not searched for frames.
    """
    position = 0
    while start := _STARTS[framing].search(buffer, position):
        head, position = bytes(start[0]), start.start() + 1
        size = len(head)
        if framing != "ascii":
            unit, function, count = head[-3:]
            size += (0 if function & EXCEPTION else count) + (2 if framing == "rtu" else 0)
            if framing == "tcp" and head[5] != size - 6:
                continue
            if start.start() + size > len(buffer):
                if awaited(unit, Shape(function, count)):
                    return None
                continue
        end = start.start() + size
        if reply := _decode(framing, bytes(buffer[start.start() : end])):
            del buffer[:end]
            return reply
    return None


def _decode(framing: Framing, frame: bytes) -> Reply | None:
    _, unit, transaction, message = FRAMERS[framing].decode(frame)
    if len(message) == 2 and message[0] & EXCEPTION:
        return Reply(unit, transaction, message[0] - EXCEPTION, b"", message[1])
    if len(message) >= 2 and message[1] == len(message) - 2:
        return Reply(unit, transaction, message[0], message[2:], None)
    return None
