"""Listens to what dials a logger's port. It answers nothing, so a logger that waits for answers keeps its data."""

from collections.abc import Iterator
from threading import Event

from kilnwatch.adapters.hj212.codes import QUANTITIES, spellings
from kilnwatch.adapters.hj212.frames import Damaged, Frame
from kilnwatch.adapters.hj212.packets import RESOLUTIONS, Packet, without_password
from kilnwatch.adapters.hj212.server import Link, Server
from kilnwatch.adapters.hj212.source import WRONG_PASSWORD, has_password, refusal
from kilnwatch.adapters.hj212.uploads import UploadReader
from kilnwatch.adapters.numbers_and_times import UnreadableError
from kilnwatch.adapters.probe_pushed import MOST_SUBJECTS, Suggestion, Survey
from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Kind, Reading
from kilnwatch.model.text import Text

_WHILE_COLLECTING = Text(
    " While it collects, `kilnwatch devices` and `kilnwatch set-aside` show what arrives.",
    "采集期间可用 kilnwatch devices 和 kilnwatch set-aside 查看收到的内容。",
)


def survey(site: Site, name: str, device: Hj212Device, stop: Event) -> Survey:
    points = site.points_of(name)
    reader, found = UploadReader(device, points, site.calendar), Survey()
    read = {each for point in points.values() if point.code for each in spellings(point.code.id)}
    unread: dict[str, Suggestion] = {}

    def understand(packet: Packet) -> tuple[list[Reading], list[Text]]:
        if packet.header.get("MN", "").upper() != device.mn.upper():
            return [], [Text(f"its MN is not this device's, {device.mn}", f"其 MN 不是本设备的 {device.mn}")]
        problems = [] if has_password(packet, device) else [WRONG_PASSWORD]
        if refused := refusal(packet):
            return [], [*problems, refused]
        if packet.command not in RESOLUTIONS:
            return [], problems
        if len(unread) < MOST_SUBJECTS:
            unread.update((code, each) for code, each in suggestions(packet) if code not in read)
        _, readings, faults = reader.read(packet)
        return readings, problems + faults

    def hear(link: Link, event: Frame | Damaged) -> None:
        subject = link.host
        try:
            if isinstance(event, Damaged):
                raise UnreadableError(event.reason.en, event.reason.zh)
            packet = Packet.parse(event.segment)
            link.device = name
            subject += f" MN={packet.header.get('MN', '')} CN={packet.command} (HJ 212-{packet.edition})"
            readings, problems = understand(packet)
        except UnreadableError as error:
            readings, problems = [], [error.reason]
        if subject in found.heard or len(found.heard) < MOST_SUBJECTS:
            found.note(subject, without_password(event.raw).decode("utf-8", "backslashreplace"), readings, problems)

    try:
        with Server(device.listen) as server:
            server.serve(hear, stop)
    except InputError as error:
        raise InputError.of(error.text + _WHILE_COLLECTING) from None
    found.suggest(unread.values(), site.points)
    return found


def suggestions(packet: Packet) -> Iterator[tuple[str, Suggestion]]:
    for field, seen in packet.fields:
        code, _, suffix = field.rpartition("-")
        if code and suffix.lower() in ("rtd", "avg"):
            known = QUANTITIES.get(code.lower())
            point, unit = (known.point, known.unit) if known else (code, None)
            if known and known.rival_unit:
                unit, seen = None, f"{seen} {known.unit}? {known.rival_unit}?"
            yield min(spellings(code)), Suggestion(point, Kind.GAUGE, unit, "code", code, seen)
