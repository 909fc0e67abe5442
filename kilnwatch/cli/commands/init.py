"""Write a commented starter site file for a standard."""

import os
from pathlib import Path

import click

from kilnwatch.cli.app import LANGUAGE
from kilnwatch.cli.printing.screen import Screen
from kilnwatch.config.standards.catalogue import find_standard, load_pack
from kilnwatch.config.starter.site_file import product_id, starter
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Language, Text


@click.command("init", help=__doc__, epilog="Example: kilnwatch init --standard roof-tiles-draft/fired --language en")
@click.option(
    "--standard",
    "name",
    default="cbmf-153-2021/online-low-e",
    show_default=True,
    metavar="ID",
    help="One that `kilnwatch standards` lists.",
)
@click.option("--pack", type=click.Path(path_type=Path), metavar="FILE", help="Your own pack, which holds that ID.")
@click.option(
    "--site",
    "file",
    type=click.Path(path_type=Path),
    default="site.toml",
    metavar="FILE",
    help="The file to write. It must not exist.  [default: site.toml]",
)
@click.option("--language", type=click.Choice(["zh", "en"]), default="zh", show_default=True, help="Of the site.")
def command(name: str, pack: Path | None, file: Path, language: Language) -> None:
    click.get_current_context().meta[LANGUAGE] = language
    standard = find_standard(name, [load_pack(pack)] if pack else [])
    text = starter(standard, language, (_seen_from(file, pack),) if pack else ())
    file.parent.mkdir(parents=True, exist_ok=True)
    try:
        with file.open("x", encoding="utf-8") as out:
            out.write(text)
    except FileExistsError:
        raise InputError(
            f"{file} exists, and is left as it is. Name another file with --site.",
            f"{file} 已存在，未作改动。请用 --site 指定其他文件。",
        ) from None
    screen, option = Screen(language), "" if file == Path("site.toml") else f' --site "{file}"'
    screen.line(
        Text(f"Wrote {file} for {standard.id}. Edit it, then:", f"已为 {standard.id} 生成 {file}。修改后请运行：")
    )
    screen.line(f"  kilnwatch check{option}")
    screen.line(f"  kilnwatch assess {product_id(standard)} --period YYYY{option}")
    if standard.caution:
        screen.line(standard.caution, style="yellow")


def _seen_from(file: Path, pack: Path) -> str:
    try:
        return Path(os.path.relpath(pack.resolve(), file.resolve().parent)).as_posix()
    except ValueError:  # on another Windows drive
        return pack.resolve().as_posix()
