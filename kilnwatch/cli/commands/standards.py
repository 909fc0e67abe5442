"""List the standards, or show one product's indicators, inputs and requirements."""

from collections.abc import Mapping
from pathlib import Path

import click

from kilnwatch.cli.app import LANGUAGE, SITE_FILE
from kilnwatch.cli.options import json_option
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.config.fields import Section
from kilnwatch.config.loading import load_site
from kilnwatch.config.standards.catalogue import Standard, find_standard, load_pack, standards
from kilnwatch.config.standards.packs import Band, Conditions, Indicator, LimitRow, Pack
from kilnwatch.config.starter.site_file import takes
from kilnwatch.model.errors import InputError
from kilnwatch.model.judgement import Limit
from kilnwatch.model.quantities import printed_unit
from kilnwatch.model.ranges import show
from kilnwatch.model.sources import Status
from kilnwatch.model.text import COLON, COMMA, NEWLINE, NOTHING, Language, Text, join
from kilnwatch.views.assessment_json import standard_json

_DEFAULT = Path("site.toml")
_NAME, _UNIT, _CLAUSE = Text("Name", "名称"), Text("Unit", "单位"), Text("Clause", "条款")
_NOTE, _DOCUMENT = Text("Note", "说明"), Text("Document", "所需材料")


@click.command("standards", help=__doc__, epilog="Example: kilnwatch standards jct-2643-2021/laminated")
@click.argument("name", metavar="[ID]", required=False)
@click.option("--pack", type=click.Path(path_type=Path), metavar="FILE", help="Check and list a pack of your own too.")
@click.option(
    "--site",
    "file",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="A site file, for its language and its own packs.  [default: site.toml, if it loads]",
)
@click.option("--language", type=click.Choice(["zh", "en"]), help="In place of the site's language.")
@json_option
def command(name: str | None, pack: Path | None, file: Path | None, language: Language | None, as_json: bool) -> None:
    click.get_current_context().meta.update({SITE_FILE: file or _DEFAULT, LANGUAGE: language})
    own, spoken = _of_site(file)
    own, language = [*([load_pack(pack)] if pack else []), *own], language or spoken
    if name is not None and as_json:
        standard = find_standard(name, own)
        print_json(standard_json(standard, language) | _contents(standard))
    elif name is not None:
        _print_one(Screen(language), find_standard(name, own))
    elif as_json:
        print_json({"standards": [standard_json(each, language) for each in standards(own).values()]})
    else:
        rows = [(each.id, each.product.name, each.pack.code, each.caution) for each in standards(own).values()]
        Screen(language).table(["standard", Text("Product", "产品"), Text("Standard", "标准"), _NOTE], rows)


def _of_site(file: Path | None) -> tuple[list[Pack], Language]:
    try:
        site = load_site(file or _DEFAULT)
    except InputError:
        # The list is what someone needs in order to write or mend a site file.
        if file:
            raise
        return [], "zh"
    return site.own_packs, site.language


def _contents(standard: Standard) -> dict[str, object]:
    parts: dict[str, Mapping[str, Section]] = {
        "inputs": standard.inputs,
        "parameters": standard.parameters,
        "indicators": standard.indicators,
        "requirements": standard.pack.requirements,
    }
    tables = {
        key: {n: v.model_dump(mode="json", by_alias=True) for n, v in rows.items()} for key, rows in parts.items()
    }
    return {**tables, "life_cycle": standard.pack.life_cycle.model_dump(mode="json")}


def _print_one(screen: Screen, standard: Standard) -> None:
    screen.line(standard.product.name, " · ", standard.pack.code, f" · {standard.id}", style="bold")
    if standard.caution:
        screen.line(standard.caution, style="yellow")
    screen.table(
        [Text("Indicator", "指标"), _NAME, Text("Limit", "限值"), _UNIT, Text("Formula", "公式"), _DOCUMENT],
        [
            (
                name,
                each.name,
                _limits(each),
                printed_unit(each.unit),
                each.formula or "",
                each.document.label if each.document else "",
            )
            for name, each in standard.indicators.items()
        ],
    )
    screen.points([each.name + COLON + each.note for each in standard.indicators.values() if each.note], 20)
    screen.line()
    kinds = {"total": Text("total", "合计量"), "result": Text("test results", "检测结果")}
    screen.table(
        [Text("Input", "输入项"), _NAME, Text("Kind", "类型"), _UNIT, _NOTE],
        [
            (name, each.name, kinds[each.kind], printed_unit(each.unit), each.note)
            for name, each in standard.inputs.items()
        ],
    )
    if standard.parameters:
        screen.line()
        screen.table(
            [Text("Parameter", "参数"), _NAME, Text("Takes", "取值"), _NOTE],
            [(name, each.name, takes(each), each.note) for name, each in standard.parameters.items()],
        )
    screen.line()
    optional = Text(" (recommended only)", "（推荐性）")
    screen.table(
        [Text("Requirement", "基本要求"), _NAME, _CLAUSE, _DOCUMENT],
        [
            (name, each.name + (optional if each.recommended else NOTHING), each.clause, each.document.label)
            for name, each in standard.pack.requirements.items()
        ],
    )


def _limits(indicator: Indicator) -> Text:
    return join([indicator.wording, *map(_row, indicator.limit), _when(indicator.applies_when)], NEWLINE)


def _row(row: LimitRow) -> Text:
    if isinstance(row.at_least, str) or isinstance(row.at_most, str):
        edges = (("≥", row.at_least), ("≤", row.at_most))
        label = Text.same(", ".join(f"{sign} {edge}" for sign, edge in edges if edge is not None))
    else:
        label = Limit(row.at_least, row.at_most, row.not_detected).label
    status = Text.same("(") + Status(row.source.status).label + Text.same(")") if row.source else NOTHING
    return join([label, _when(row.when), status], Text.same(" "))


def _when(conditions: Conditions) -> Text:
    def one(name: str, wanted: bool | str | Band) -> Text:
        if not isinstance(wanted, Band):
            return Text.same(f"{name} = {str(wanted).lower() if isinstance(wanted, bool) else wanted}")
        over = "" if wanted.over is None else f"{show(wanted.over)} < "
        return Text.same(over + name + ("" if wanted.up_to is None else f" ≤ {show(wanted.up_to)}"))

    listed = join((one(name, wanted) for name, wanted in conditions.items()), COMMA)
    return Text(f"if {listed.en}", f"当 {listed.zh}") if conditions else NOTHING
