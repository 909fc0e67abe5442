"""DL/T 645-2007, the protocol of Chinese electricity meters. Only "read data" is ever sent."""

from typing import NamedTuple

from kilnwatch.adapters import bcd
from kilnwatch.adapters.lines.line import PollError
from kilnwatch.config.devices.polled import Dlt645Device
from kilnwatch.config.devices.registers import Item
from kilnwatch.model.text import Text

READ, ANSWER = 0x11, 0x91
NO_SUCH_DATA = 0x02  # a bit of an error answer
_MORE_FOLLOWS = 0x20
_HEAD = 10  # 68, address × 6, 68, control, length
_BIAS = 0x33  # added to each byte of data on the wire


class Frame(NamedTuple):
    address: bytes
    control: int
    data: bytes

    def encode(self) -> bytes:
        head = bytes([bcd.START, *self.address, bcd.START, self.control, len(self.data)])
        return bcd.sealed(head + bytes((byte + _BIAS) % 256 for byte in self.data))


def take_frame(buffer: bytearray) -> Frame | None:
    frame = bcd.take_frame(buffer, _HEAD, lambda head: head[7] == bcd.START)
    return Frame(frame[1:7], frame[8], bytes((byte - _BIAS) % 256 for byte in frame[_HEAD:-2])) if frame else None


class Dlt645Meter(bcd.BcdMeter[Dlt645Device]):
    async def _read(self, identifier: str) -> bytes:
        request = Frame(bcd.address_bytes(self._device.address), READ, bytes.fromhex(identifier)[::-1])

        def answer_in(buffer: bytearray) -> Frame | None:
            # An answer repeats its address and identifier, so a late one is never taken for another's.
            while frame := take_frame(buffer):
                has_data = frame.control & ~_MORE_FOLLOWS == ANSWER and frame.data.startswith(request.data)
                if bcd.addressed(request.address, frame.address) and (
                    has_data or frame.control == ANSWER | bcd.READ_FAILED
                ):
                    return frame
            return None

        answer = await self._line.exchange(
            self._device, bcd.WAKE * self._device.wake_bytes + request.encode(), answer_in
        )
        self.address = answer.address[::-1].hex().upper()
        if answer.control & bcd.READ_FAILED:
            if answer.data and answer.data[0] & NO_SUCH_DATA:
                raise PollError(Text("The meter has no such data item.", "电表没有该数据项。"))
            code = answer.data.hex().upper()
            raise PollError(Text(f"The meter answered with error {code}.", f"电表返回错误信息字 {code}。"))
        return answer.data[len(request.data) :]

    def _field(self, data: bytes, item: Item) -> bytes:
        field = data if item.at is None else data[item.at : item.at + item.size]
        if len(field) != item.size:
            raise bcd.wrong_length(data, item)
        return field
