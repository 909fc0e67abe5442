"""What the life-cycle assessment contributes to a declaration."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from kilnwatch.model.text import Text
from kilnwatch.model.time import Period
from kilnwatch.reports.document.blocks import Block
from kilnwatch.views.common_json import Json


@dataclass(frozen=True, slots=True)
class LifeCyclePart:
    chapters: Sequence[Block]  # between the conformity assessment and the conclusions
    findings: Sequence[Block]  # without headings, for the conclusions
    annexes: Sequence[Block]
    marks: Sequence[Text]  # for every page of the report
    data: Json
    points: Collection[str]  # whose readings it used
    span: Period  # of those readings
    files: Sequence[Path]  # of background data
