"""Copy the database, the evidence and the site's other files into one ZIP file, while it runs."""

from pathlib import Path

import click

from kilnwatch.cli.app import SITE_FILE
from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.model.time import system_clock
from kilnwatch.store import backups


@click.command("backup", help=__doc__, epilog="Example: kilnwatch backup --out /mnt/usb")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="PATH",
    help="A .zip file, or a folder for one named by the time.  [default: backups, beside the site file]",
)
@with_site
@json_option
def command(site: Site, out: Path | None, as_json: bool) -> None:
    now, path = system_clock(), out or site.folder / "backups"
    if path.suffix.lower() != ".zip":
        path /= f"{site.site.id}-{site.calendar.local(now):%Y%m%d-%H%M%S}.zip"
    written = backups.write(store_of(site, check_units=False), click.get_current_context().meta[SITE_FILE], path, now)
    if as_json:
        left_out = {"lost_evidence": written.lost_evidence, "elsewhere": [str(each) for each in written.elsewhere]}
        print_json({"backup": str(path), "files": written.files, **left_out})
        return
    screen = Screen(site.language)
    screen.line(
        Text(
            f"Wrote {path}: the database, and files: {written.files}.",
            f"已写入 {path}：数据库及 {written.files} 个文件。",
        )
    )
    for name in written.lost_evidence:
        screen.line(
            Text(f"Warning: the evidence file {name} is missing or changed.", f"警告：证明文件 {name} 已丢失或被改动。")
        )
    for folder in written.elsewhere:
        screen.line(
            Text(f"Not included, as it is outside the site's folder: {folder}", f"位于站点目录之外，未备份：{folder}")
        )
