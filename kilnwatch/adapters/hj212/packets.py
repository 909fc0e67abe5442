"""What a frame's segment says, and the segments that a host sends back (HJ 212-2017, 6.3)."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from kilnwatch.adapters.numbers_and_times import UnreadableError
from kilnwatch.config.devices.hj212 import Edition, Resolution
from kilnwatch.model.time import SECOND, Calendar, Millis, Period

REAL_TIME, DAY_DATA, MINUTE_DATA, HOUR_DATA = "2011", "2031", "2051", "2061"
REQUEST_TAKEN, REQUEST_DONE, NOTICE_ANSWER, DATA_ANSWER, HEARTBEAT = "9011", "9012", "9013", "9014", "9015"
RESOLUTIONS: Mapping[str, Resolution] = {REAL_TIME: "real-time", MINUTE_DATA: "minute", HOUR_DATA: "hour"}
EDITION_BITS: Mapping[Edition, int] = {"2005": 0, "2017": 4, "2025": 8}
STACK_GAS, EXCHANGE = "31", "91"  # system codes, ST
WANTS_ANSWER, SPLIT = 1, 2

_SEGMENT = re.compile(r"(.*?)CP=&&(.*)&&(.*)", re.DOTALL | re.IGNORECASE)
_FIELD = re.compile(r"[ -<>-~]+=[ -<>-~]*")
_NEW_CODE = re.compile(r"[aw]\d{5}-")

Fields = tuple[tuple[str, str], ...]


@dataclass(frozen=True, slots=True)
class Packet:
    header: Mapping[str, str]  # names in upper case
    fields: Fields  # of CP, in order and as they were written
    garbled: bool  # CP holds something that is not name=value in ASCII

    @classmethod
    def parse(cls, segment: bytes) -> Self:
        parts = _SEGMENT.fullmatch(segment.decode("latin-1"))
        written, garbled = _fields(f"{parts[1]};{parts[3]}") if parts else ((), True)
        header = {name.upper(): value for name, value in written}
        numbers = [header.get(name) or "0" for name in ("FLAG", "PNUM", "PNO")]
        if (
            parts is None
            or garbled
            or not re.fullmatch(r"\d{4}", header.get("CN", ""))
            or not all(re.fullmatch(r"\d{1,9}", each) for each in numbers)
            or any(len(header.get(name, "")) > 64 for name in ("QN", "ST", "PW", "MN"))
        ):
            raise UnreadableError("the frame's header or CP is malformed", "报文头或 CP 字段格式有误")
        return cls(header, *_fields(parts[2]))

    @property
    def command(self) -> str:
        return self.header["CN"]

    @property
    def flag(self) -> int:
        return int(self.header.get("FLAG") or 0)

    @property
    def part(self) -> int:
        """Its place in a split message, from 1; 0 if it stands alone."""
        return int(self.header.get("PNO") or 0) if self.parts > 1 else 0

    @property
    def parts(self) -> int:
        return int(self.header.get("PNUM") or 1)

    @property
    def edition(self) -> Edition:
        """The edition that it claims. Without a Flag, only a logger that looks old in every way is taken as old."""
        if self.header.get("FLAG"):
            return next((edition for edition, bits in EDITION_BITS.items() if self.flag & ~3 == bits), "2017")
        new = len(self.header.get("MN", "")) == 24 or any(_NEW_CODE.match(name) for name, _ in self.fields)
        return "2017" if new else "2005"

    @property
    def looks_encrypted(self) -> bool:
        readable = any(name.lower() == "datatime" or re.fullmatch(r"\w+-\w{3,}", name) for name, _ in self.fields)
        return self.edition == "2025" and not readable and (self.garbled or any(len(n) > 15 for n, _ in self.fields))

    def field(self, name: str) -> str | None:
        return next((value for written, value in self.fields if written.lower() == name.lower()), None)

    def answer(self) -> bytes:
        """Empty if it asks for none. An answer is never answered."""
        if self.command != HEARTBEAT and (not self.flag & WANTS_ANSWER or self.command.startswith("901")):
            return b""
        command = DATA_ANSWER if self.command.startswith(("2", "3")) else NOTICE_ANSWER
        qn = f"QN={self.header['QN']};" if self.header.get("QN") else ""
        if self.edition == "2005" and self.command != HEARTBEAT:
            return f"ST=91;CN={command};CP=&&{qn}CN={self.command}&&".encode()
        return f"{qn}ST=91;CN={command};{self._credentials};Flag={EDITION_BITS[self.edition]};CP=&&&&".encode()

    def history_request(self, system: str, command: str, period: Period, now: Millis, calendar: Calendar) -> bytes:
        """Asks this packet's sender for the minute or hour data of a period. It changes nothing in the logger."""
        times = f"BeginTime={data_time(period.start, calendar)};EndTime={data_time(period.end - SECOND, calendar)}"
        head = f"QN={request_number(now, calendar)};ST={system};CN={command};{self._credentials}"
        return f"{head};Flag={EDITION_BITS[self.edition] | WANTS_ANSWER};CP=&&{times}&&".encode()

    @property
    def _credentials(self) -> str:
        return f"PW={self.header.get('PW', '')};MN={self.header.get('MN', '')}"


def _fields(text: str) -> tuple[Fields, bool]:
    items = [item for each in re.split("[;,]", text) if (item := each.strip(" "))]
    sound = [item.partition("=") for item in items if _FIELD.fullmatch(item)]
    return tuple((name.strip(), value.strip()) for name, _, value in sound), len(sound) < len(items)


def data_time(time: Millis, calendar: Calendar) -> str:
    return f"{calendar.local(time):%Y%m%d%H%M%S}"


def request_number(time: Millis, calendar: Calendar) -> str:
    return f"{data_time(time, calendar)}{time % SECOND:03d}"


def without_password(raw: bytes) -> bytes:
    return re.sub(rb"(?i)(PW=)[^;,&]+", rb"\1***", raw)
