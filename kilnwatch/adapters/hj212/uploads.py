"""Turns a logger's real-time, minute and hour data into readings."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from kilnwatch.adapters.hj212.codes import FLAGS, spellings
from kilnwatch.adapters.hj212.packets import RESOLUTIONS, Fields, Packet
from kilnwatch.adapters.numbers_and_times import UnreadableError, compact_time, measured, number, quoted
from kilnwatch.config.devices.hj212 import Code, Edition, Hj212Device, Resolution
from kilnwatch.config.sections.points import Point
from kilnwatch.model.readings import Kind, Quality, Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import ALL_TIME, HOUR, MINUTE, Calendar, Millis, Period

# No logger could follow the 2025 edition before its text existed, though some claimed to.
_EDITION_2025_POSSIBLE = date(2024, 1, 1)
_NO_VALUE = ("", "-", "--", "null")

Values = dict[str, dict[str, set[str]]]  # by code, then by suffix such as rtd or flag; both in lower case


class Upload(NamedTuple):
    covers: Period  # of no length for real-time data
    readings: list[Reading]
    faults: list[Text]


def by_code(fields: Fields) -> Values:
    values: Values = {}
    for name, value in fields:
        code, _, suffix = name.lower().rpartition("-")  # a private code may have hyphens of its own
        values.setdefault(code, {}).setdefault(suffix, set()).add(value)
    return values


def takes(point: Point, code: Code, resolution: Resolution) -> bool:
    """Only a gauge takes several resolutions: its hours are judged once, but amounts would add up twice."""
    if code.data or point.kind is Kind.GAUGE:
        return code.data in (None, resolution)
    return resolution == ("hour" if point.kind is Kind.AMOUNT else "real-time")


def suffix_for(point: Point, resolution: Resolution) -> str:
    return "Cou" if point.kind is Kind.AMOUNT else "Rtd" if resolution == "real-time" else "Avg"


class UploadReader:
    """Reads the uploads of one logger, in the order that they came."""

    def __init__(self, device: Hj212Device, points: Mapping[str, Point], calendar: Calendar) -> None:
        self._device, self._calendar = device, calendar
        self._points = [(name, point, point.code) for name, point in points.items() if point.code]
        self._own_flags = {letter.upper(): quality for letter, quality in device.flags.items()}
        self._carried: dict[tuple[str, int], Fields] = {}  # for the next part of a split message
        self._sends_flags = False

    def read(self, packet: Packet) -> Upload:
        resolution = RESOLUTIONS[packet.command]
        if len({value for name, value in packet.fields if name.lower() == "datatime"}) > 1:
            raise UnreadableError("it has more than one DataTime", "其中有多个不同的 DataTime")
        packet, unfinished = self._joined(packet)
        covers = self._covered(packet, resolution)
        values, edition = by_code(packet.fields), self._edition(packet, covers.start)
        self._sends_flags = self._sends_flags or _has_flags(values)
        upload = Upload(covers, [], [])
        wanted = [(name, point, code) for name, point, code in self._points if takes(point, code, resolution)]
        for name, point, code in wanted:
            if not (sent := [each for each in spellings(code.id) if each in values]):
                continue
            try:
                if sent[0] == unfinished:
                    raise UnreadableError("its flag is awaited in the next part", "其数据标记待下一分包给出")
                # A Flag that names no code speaks for all of them. Value and flag may come under different spellings.
                own = {"flag": values.get("", {}).get("flag", set())}
                if len(sent) > 1 and any(values[each].keys() == {"flag"} for each in sent):
                    own |= values[sent[1]]
                own |= values[sent[0]]
                self._add(upload, name, point, code, own, resolution, edition)
            except UnreadableError as error:
                upload.faults.append(Text.same(f"{code.id}: ") + error.reason)
        if wanted and not (upload.readings or upload.faults or packet.part):
            upload.faults.append(Text("it has no value for any point's code", "其中没有任何测点所用编码的数值"))
        return upload

    def _joined(self, packet: Packet) -> tuple[Packet, str | None]:
        """A part with what the one before it left over, and the code whose own fields run on into the next."""
        if not packet.part:
            return packet, None
        carried = self._carried.get((packet.command, packet.part), ())
        own_time, earlier = packet.field("DataTime"), dict(carried)
        # Parts either share their QN or are numbered moments apart.
        same_minute = packet.header.get("QN", "")[:12] == earlier.get("QN", "")[:12]
        if own_time == earlier.get("DataTime") or (own_time is None and same_minute):
            packet = replace(packet, fields=(*carried, *packet.fields))
        # A part that is sent again needs what it was given the first time.
        self._carried = {(packet.command, packet.part): carried}
        if packet.part >= packet.parts or not packet.fields:
            return packet, None
        values, last = by_code(packet.fields), packet.fields[-1][0].lower().rpartition("-")[0]
        runs_on = last and "flag" not in values[last] and (self._sends_flags or _has_flags(values))
        left = [field for field in packet.fields if runs_on and field[0].lower().rpartition("-")[0] == last]
        identity = (("DataTime", packet.field("DataTime") or ""), ("QN", packet.header.get("QN", "")))
        self._carried[packet.command, packet.part + 1] = (*identity, *left)
        return packet, last if runs_on else None

    def _covered(self, packet: Packet, resolution: Resolution) -> Period:
        written = packet.field("DataTime") or ""
        if (time := compact_time(written, self._calendar)) is None:
            raise UnreadableError(f"DataTime {quoted(written)} is not a time", f"DataTime {quoted(written)} 不是时间")
        if resolution == "real-time":
            return Period(time, time)
        start = time - time % MINUTE
        return Period(start, start + (HOUR if resolution == "hour" else self._device.minute_interval))

    def _edition(self, packet: Packet, time: Millis) -> Edition:
        if self._device.edition != "auto":
            return self._device.edition
        too_early = packet.edition == "2025" and time < self._calendar.instant(_EDITION_2025_POSSIBLE)
        return "2017" if too_early else packet.edition

    def _add(
        self,
        upload: Upload,
        name: str,
        point: Point,
        code: Code,
        values: Mapping[str, set[str]],
        resolution: Resolution,
        edition: Edition,
    ) -> None:
        time, span = upload.covers.start, upload.covers.length
        suffix = suffix_for(point, resolution).lower()
        if suffix == "avg" and "avg" not in values and "rtd" in values:
            suffix, span = "rtd", 0  # an instant, whatever upload carries it
        letter = (_only(values, "flag") or "N").upper()
        quality = self._own_flags.get(letter, FLAGS[edition].get(letter))
        if quality is None:
            quality = Quality.FAULT
            upload.faults.append(
                Text(
                    f"{code.id}: the {edition} edition has no flag {quoted(letter)}; stored as a fault (see `flags`)",
                    f"{code.id}：{edition} 版没有数据标记 {quoted(letter)}，已按故障保存（参见 flags 设置）",
                )
            )
        text = _only(values, suffix)
        if text is None and quality is Quality.OK:
            return
        raw = number(text or "")
        if raw is None and quality is Quality.OK and (text or "").lower() not in _NO_VALUE:
            raise UnreadableError(f"{quoted(text)} is not a number", f"{quoted(text)} 不是数字")
        value = None if raw is None else measured(raw, code.scale, self._device.no_value)
        if value is None and quality in (Quality.OK, Quality.MANUAL):
            quality = Quality.FAULT
        if span == 0 and time in ALL_TIME:
            span = point.span_at(time, self._calendar)
        upload.readings.append(Reading(name, time, value, quality, span))


def _has_flags(values: Values) -> bool:
    return any("flag" in each for code, each in values.items() if code)


def _only(values: Mapping[str, set[str]], suffix: str) -> str | None:
    found = values.get(suffix, set())
    if len(found) > 1:
        raise UnreadableError("it comes twice, with different values", "出现两次且数值不同")
    return next(iter(found), None)
