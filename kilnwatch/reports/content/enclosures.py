"""The files that go out with a declaration: evidence, the product's attachments and background data."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from hashlib import sha256
from io import BytesIO
from pathlib import Path

from kilnwatch.config.sections.documents import AttachmentKind
from kilnwatch.config.site import Site
from kilnwatch.evaluator.assessment.outcomes import Assessment
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.reports.document.blocks import Picture
from kilnwatch.store import evidence_files

_PICTURES = (".png", ".jpg", ".jpeg")
_MOST_PIXELS = (2000, 2200)  # 300 dpi on the page
_BACKGROUND = Text("Background data", "背景数据")


@dataclass(frozen=True, slots=True)
class Enclosure:
    name: str  # within the declaration's folder
    content: bytes
    title: Text
    evidence: int | None = None  # the entry that it belongs to
    kind: AttachmentKind | None = None  # for one of the product's attachments
    picture: Picture | None = None

    @property
    def digest(self) -> str:
        return sha256(self.content).hexdigest()


def enclose(site: Site, assessment: Assessment, background: Iterable[Path]) -> Iterator[Enclosure]:
    for entry in assessment.evidence:
        if entry.file and not entry.withdrawal and evidence_files.is_intact(site, entry.file):
            content = evidence_files.path_of(site, entry.file).read_bytes()
            title = Text.same(entry.title) or entry.kind.label
            yield Enclosure(_name(f"E{entry.id}", entry.file.name), content, title, evidence=entry.id)
    details, asked = site.documents.products.get(assessment.product), assessment.standard.pack.life_cycle.attachments
    for index, each in enumerate(details.attachments if details else (), 1):
        path, key = site.folder / each.file, f"documents.products.{assessment.product}.attachments"
        if not path.is_file():
            raise InputError(f"{key}: there is no file {path}.", f"{key}：找不到文件 {path}。")
        title = each.title or next((name for kind, name in asked.items() if kind == each.kind), Text.same(path.name))
        content = path.read_bytes()
        picture = _picture(title, content, f"{key}: {path}") if path.suffix.lower() in _PICTURES else None
        yield Enclosure(_name(f"A{index}", path.name), content, title, kind=each.kind, picture=picture)
    for index, path in enumerate(background, 1):
        yield Enclosure(_name(f"B{index}", path.name), path.read_bytes(), _BACKGROUND)


def _name(mark: str, original: str) -> str:
    """One that every file system takes."""
    plain = Path(re.sub(r"[^\w.-]+", "_", original).strip("."))
    return f"attachments/{mark}-{plain.stem[:50]}{plain.suffix[:9]}"


def _picture(title: Text, content: bytes, where: str) -> Picture:
    from PIL import Image, ImageOps

    try:
        with Image.open(BytesIO(content), formats=("PNG", "JPEG")) as opened:
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(
            f"{where} cannot be read as a PNG or JPEG picture.", f"{where} 无法作为 PNG 或 JPEG 图片读取。"
        ) from None
    image.thumbnail(_MOST_PIXELS)
    file = BytesIO()
    Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB").save(file, "JPEG", quality=90)
    return Picture(title, file.getvalue(), image.height / image.width)
