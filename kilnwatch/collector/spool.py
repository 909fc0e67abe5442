"""Deliveries that wait on disk for the database, oldest first.

A segment is a file of lines, each a CRC-32 and the JSON of one batch. Plain files, because room on a full disk must
come back by deleting alone.
"""

import json
import logging
import os
from base64 import b64decode, b64encode
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple
from zlib import crc32

from kilnwatch.config.site import Site
from kilnwatch.model.delivery import Delivery, SetAside
from kilnwatch.model.os_errors import file_cause
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.model.text import Text

log = logging.getLogger(__name__)

_GB = 10**9
_SEGMENT_BYTES = 2**19  # each is drained in one transaction
_QUALITIES = {int(each): each for each in Quality}


class Batch(NamedTuple):
    token: int  # tells it from every other batch
    deliveries: Sequence[Delivery]


class Segment(NamedTuple):
    file: Path
    batches: list[Batch]
    damaged: list[bytes]  # the lines that cannot be read

    @property
    def kept_as(self) -> Path:
        return self.file.with_suffix(".kept")


class SpoolFullError(Exception):
    """Nothing of the batch was kept."""

    def __init__(self, reason: Text) -> None:
        super().__init__(reason.en)
        self.reason = reason


def spool_name(site: Site, member: str = "") -> str:
    """Simulated readings have a spool of their own, so that they can never drain as real ones."""
    return site.site.id + (f"+{member}" if member else "") + (".simulated" if site.site.simulated else "")


class Spool:
    """One thread appends while another drains. Only one process may use a folder."""

    def __init__(self, folder: Path, limit: int) -> None:
        self.folder, self.limit = folder, limit
        self._lock = Lock()
        self._sizes = {file: file.stat().st_size for file in sorted(folder.glob("[0-9]" * 12 + ".spool"))}
        self._number = max((int(file.stem) for file in folder.glob("[0-9]" * 12 + ".*")), default=0)
        self._open: Path | None = None  # never an earlier run's, whose last line may be cut short
        self.size = sum(self._sizes.values())

    @classmethod
    def of(cls, site: Site, member: str = "") -> "Spool":
        settings = site.collector
        return cls(site.folder / settings.spool / spool_name(site, member), round(settings.spool_limit * _GB))

    def __len__(self) -> int:
        """In segments."""
        return len(self._sizes)

    @property
    def installation(self) -> str | None:
        """That of the database which was last reached from here."""
        try:
            return (self.folder / "installation").read_text(encoding="ascii") or None
        except (OSError, UnicodeError):
            return None

    def remember(self, installation: str) -> None:
        if installation != self.installation:
            partial = self.folder / "installation.partial"
            self._write(partial, 0, installation.encode())
            partial.replace(self.folder / "installation")
            _sync(self.folder)

    def append(self, batch: Batch) -> None:
        """Once it returns, the batch outlasts a power failure."""
        line = _encode(batch)
        with self._lock:
            if self.size + len(line) > self.limit:
                limit = f"collector.spool_limit = {self.limit / _GB:g} GB"
                raise SpoolFullError(
                    Text(f"The spool {self.folder} is full ({limit}).", f"暂存区 {self.folder} 已满（{limit}）。")
                )
            if self._open is None or self._sizes[self._open] >= _SEGMENT_BYTES:
                self._number += 1
                file, size = self.folder / f"{self._number:012d}.spool", 0
            else:
                file, size = self._open, self._sizes[self._open]
            try:
                self._write(file, size, line)
            except OSError as error:
                self._open = None
                with suppress(OSError):
                    os.truncate(file, size) if size else file.unlink()
                raise SpoolFullError(unwritable(self.folder, error)) from None
            self._open, self._sizes[file] = file, size + len(line)
            self.size += len(line)

    def oldest(self) -> Segment:
        """It stays until it is discarded. There must be one."""
        with self._lock:
            file = next(iter(self._sizes))
            if file == self._open:
                self._open = None
        try:
            *lines, last = file.read_bytes().split(b"\n")
        except OSError as error:
            return Segment(file, [], [str(error).encode("utf-8", "replace")])
        decoded = [_decode(line) for line in (*lines, last)]
        # A last line that has no end was cut short by a crash, before anything in it was acknowledged.
        damaged = [line for line, batch in zip(lines, decoded, strict=False) if batch is None]
        return Segment(file, [batch for batch in decoded if batch is not None], damaged)

    def discard(self, segment: Segment, *, keep: bool = False) -> None:
        """`keep` leaves its file, under another name. One that cannot be deleted drains again at the next start."""
        try:
            if keep:
                segment.file.replace(segment.kept_as)
            else:
                segment.file.unlink()
        except OSError as error:
            log.error("%s: %s", segment.file, error.strerror)
        with self._lock:
            self.size -= self._sizes.pop(segment.file)

    def _write(self, file: Path, at: int, data: bytes) -> None:
        if not at and not self.folder.is_dir():
            self.folder.mkdir(parents=True, exist_ok=True)
            for parent in self.folder.parents[:2]:
                _sync(parent)
        with file.open("r+b" if at else "wb") as stream:
            stream.seek(at)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if not at:
            _sync(self.folder)


def unwritable(folder: Path, error: OSError) -> Text:
    cause = file_cause(error)
    return Text(f"The spool {folder} cannot be written: {cause.en}.", f"暂存区 {folder} 无法写入：{cause.zh}。")


def _sync(folder: Path) -> None:
    """Makes a new name durable. Windows cannot open a folder, and journals names by itself."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _encode(batch: Batch) -> bytes:
    deliveries = [
        (
            *(each.device, each.received, each.readings),
            [(one.reason.en, one.reason.zh, b64encode(one.content).decode(), one.where) for one in each.set_aside],
            None if each.error is None else (each.error.en, each.error.zh),
            each.clock_offset,
        )
        for each in batch.deliveries
    ]
    body = json.dumps({"format": 1, "token": batch.token, "deliveries": deliveries}, separators=(",", ":")).encode()
    return b"%08x %s\n" % (crc32(body), body)


def _decode(line: bytes) -> Batch | None:
    check, _, body = line.partition(b" ")
    if check != b"%08x" % crc32(body):
        return None
    try:
        record = json.loads(body)
        if record["format"] != 1:
            return None
        return Batch(record["token"], [_delivery(*each) for each in record["deliveries"]])
    except (ValueError, KeyError, TypeError):
        return None


def _delivery(device: str, received: int, readings: Any, set_aside: Any, error: Any, offset: int | None) -> Delivery:
    return Delivery(
        device,
        received,
        [Reading(point, time, value, _QUALITIES[quality], span) for point, time, value, quality, span in readings],
        [SetAside(Text(en, zh), b64decode(content), where) for en, zh, content, where in set_aside],
        None if error is None else Text(*error),
        offset,
    )
