"""CJ/T 188, the protocol of Chinese water and gas meters. Only "read data" is ever sent."""

from typing import NamedTuple

from kilnwatch.adapters import bcd
from kilnwatch.adapters.lines.line import NoAnswerError, PollError
from kilnwatch.config.devices.polled import Cjt188Device
from kilnwatch.config.devices.registers import Item
from kilnwatch.model.text import Text

READ, ANSWER = 0x01, 0x81
CUBIC_METRES = 0x2C
_HEAD = 11  # 68, type, address × 7, control, length
_PREFIX = 3  # the identifier and a sequence number begin the data


class Frame(NamedTuple):
    meter_type: int
    address: bytes
    control: int
    data: bytes

    def encode(self) -> bytes:
        return bcd.sealed(bytes([bcd.START, self.meter_type, *self.address, self.control, len(self.data), *self.data]))


def take_frame(buffer: bytearray) -> Frame | None:
    frame = bcd.take_frame(buffer, _HEAD, lambda head: head[9] & 0x3F == READ)
    return Frame(frame[1], frame[2:9], frame[9], frame[_HEAD:-2]) if frame else None


class Cjt188Meter(bcd.BcdMeter[Cjt188Device]):
    _sequence = 0
    _reversed = _order_known = False

    async def _read(self, identifier: str) -> bytes:
        # Makers disagree on the identifier's byte order, so both are tried until one has been answered.
        if not self._order_known:
            try:
                return await self._read_once(identifier)
            except (NoAnswerError, _RefusedError):
                self._reversed = not self._reversed
        return await self._read_once(identifier)

    async def _read_once(self, identifier: str) -> bytes:
        device, name = self._device, bytes.fromhex(identifier)
        self._sequence = (self._sequence + 1) % 256
        asked = (name[::-1] if self._reversed else name) + bytes([self._sequence])
        request = Frame(device.meter_type, bcd.address_bytes(device.address), READ, asked)

        def answer_in(buffer: bytearray) -> Frame | None:
            # Address and identifier say whose value it is. The sequence number is not relied on to be repeated.
            while frame := take_frame(buffer):
                has_data = frame.control == ANSWER and frame.data[:2] in (name, name[::-1])
                if bcd.addressed(request.address, frame.address) and (
                    has_data or frame.control == ANSWER | bcd.READ_FAILED
                ):
                    return frame
            return None

        answer = await self._line.exchange(device, bcd.WAKE * device.wake_bytes + request.encode(), answer_in)
        self.address = answer.address[::-1].hex().upper()
        if answer.control & bcd.READ_FAILED:
            raise _RefusedError(Text("The meter refused the request.", "表计返回异常应答。"), answer.data)
        self._order_known = True
        return answer.data[_PREFIX:]

    def _field(self, data: bytes, item: Item) -> bytes:
        start = item.at or 0
        end = start + item.size
        if len(data) <= end:
            raise bcd.wrong_length(data, item)
        if data[end] != CUBIC_METRES and set(data[start:end]) != {0xFF}:
            text = Text(
                f"The total is in unit {data[end]:02X}; only 2C (m³) is understood.",
                f"累计量的单位代号为 {data[end]:02X}，目前只支持 2C（m³）。",
            )
            raise PollError(text, data)
        return data[start:end]


class _RefusedError(PollError):
    pass
