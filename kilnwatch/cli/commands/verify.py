"""Check an issued declaration against its files and the database. Exits 1 if anything has changed."""

from pathlib import Path

import click

from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.site import Site
from kilnwatch.model.text import Text
from kilnwatch.reports.issuing.verify import Verification, declarations_in, verifications_json, verify
from kilnwatch.store.declarations import reference

_MOST_OF_A_KIND = 40


@click.command("verify", help=__doc__, epilog="Example: kilnwatch verify declaration-2025")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@with_site
@json_option
def command(site: Site, folder: Path, as_json: bool) -> None:
    folders = declarations_in(folder)
    store = store_of(site, check_units=False)
    found = [verify(store, each) for each in folders]
    if as_json:
        print_json(verifications_json(site, found))
    else:
        for each in found:
            _print(Screen(site.language), each)
    if not all(each.holds for each in found):
        raise click.exceptions.Exit(1)


def _print(screen: Screen, found: Verification) -> None:
    manifest = found.manifest
    name = f"{reference(manifest.number, manifest.revision)} ({found.folder})" if manifest else str(found.folder)
    if manifest and found.holds:
        screen.line(name, Text(": unchanged", "：未发现变更"), style="bold green")
        files, points = len(manifest.files), len(manifest.spans)
        screen.line(
            Text(
                f"Its {files} files, the pack, the settings, the evidence and the readings of {points} points match.",
                f"{files} 个文件、标准包、站点设置、证明材料及 {points} 个测点的读数均与发布时一致。",
            )
        )
    else:
        screen.line(name, Text(": CHANGED since it was issued", "：发布后已有变更"), style="bold red")
    for part in dict.fromkeys(each.part for each in found.changes):
        screen.points([each.text for each in found.changes if each.part == part], _MOST_OF_A_KIND)
    for note in found.notes:
        screen.line(note)
