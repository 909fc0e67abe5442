"""Put a backup's site back: into a new folder, or into an empty database."""

from pathlib import Path

import click

from kilnwatch.cli.app import SITE_FILE
from kilnwatch.cli.options import site_option
from kilnwatch.cli.printing.screen import Screen
from kilnwatch.config.loading import load_site
from kilnwatch.model.text import Text
from kilnwatch.store import backups


@click.command(
    "restore", help=__doc__, epilog="Example: kilnwatch restore line1-20260301-020000.zip --site new/site.toml"
)
@click.argument("backup", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@site_option
def command(backup: Path, site_file: Path) -> None:
    click.get_current_context().meta[SITE_FILE] = site_file
    with backups.unpacked(backup, site_file.parent) as contents:
        differing = contents.restore_files(site_file)
        site = load_site(site_file)
        differing += contents.restore_evidence(site)
        count = contents.restore_rows(site)
    screen = Screen(site.language)
    screen.line(
        Text(
            f"Restored the site {site.site.id}, with {count:,} readings.",
            f"已恢复站点 {site.site.id}，含 {count:,} 条读数。",
        )
    )
    for path in differing:
        screen.line(Text(f"Kept {path}, which differs from the backup's.", f"{path} 与备份中的不同，已保留现有文件。"))
