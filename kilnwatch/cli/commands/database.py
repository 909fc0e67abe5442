"""Move a site to another database, upgrade a server's format, or spread it over Citus."""

import os
from pathlib import Path

import click

from kilnwatch.cli.options import with_site
from kilnwatch.cli.printing.screen import Screen
from kilnwatch.config.site import Site
from kilnwatch.evaluator.rollups.refresh import refresh
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.store import citus, formats, points
from kilnwatch.store.copying import copy_site
from kilnwatch.store.database import Database
from kilnwatch.store.store import Store, database_of


@click.group("database", help=__doc__, epilog="Example: kilnwatch database move --to postgresql://kilnwatch@db/plants")
def command() -> None:
    pass


@command.command(epilog="Example: kilnwatch database move --to 'postgresql://kilnwatch:${PASSWORD}@db/plants'")
@click.option(
    "--to", "url", required=True, metavar="URL", help="The new database. ${NAME} is read from the environment."
)
@with_site
def move(site: Site, url: str) -> None:
    """Copy the site, whole, into another database. Stop collecting first. The old database is left as it is."""
    with Store(site) as store, Database(os.path.expandvars(url), site.folder) as target:
        if target.backend.where == store.database.backend.where and target.url.query == store.database.url.query:
            raise InputError("--to names the database that the site is in.", "--to 指向的就是站点当前所在的数据库。")
        formats.make_current(target)
        with store.read() as tx:
            before = tx.revision()
        count = copy_site(store.database, target, site.site.id).get("readings", 0)
        with store.read() as tx:
            still_collecting = tx.revision() != before
    screen, where = Screen(site.language), target.backend.where
    screen.line(
        Text(
            f"Copied {count:,} readings and all else of the site to {where}. Now set site.database to it.",
            f"已将 {count:,} 条读数及站点的其余数据复制到 {where}。请将 site.database 改为该地址。",
        )
    )
    if still_collecting:
        raise InputError(
            "Readings arrived during the copy, and are only in the old database. Export them from it and import them.",
            "复制期间仍有读数写入，它们只在旧数据库中。请从旧库导出后再导入。",
        )


@command.command(epilog="Example: kilnwatch database upgrade --backup before-upgrade.db")
@click.option(
    "--backup", type=click.Path(dir_okay=False, path_type=Path), help="The SQLite file to copy every site to first."
)
@click.option("--no-backup", is_flag=True, help="You have backed the server up yourself, as with pg_dump.")
@with_site
def upgrade(site: Site, backup: Path | None, no_backup: bool) -> None:
    """Migrate the database to this release's format. A SQLite file needs no such step."""
    screen, newest = Screen(site.language), formats.known()[-1]
    with database_of(site) as database:
        if (version := formats.stored(database)) != newest:
            backup = None if no_backup else backup or site.folder / f"kilnwatch.format-{version}.backup"
            if backup and backup.exists():
                raise InputError(
                    f"{backup} exists. Name another with --backup.", f"{backup} 已存在，请用 --backup 另行指定。"
                )
            formats.migrate(database, backup)
    screen.line(Text(f"The database has format {newest}, the newest.", f"数据库格式为 {newest}，已是最新。"))


@command.command(epilog="Example: kilnwatch database distribute --shards 64")
@click.option("--shards", type=click.IntRange(1, 1024), default=32, show_default=True, help="Shards of each table.")
@with_site
def distribute(site: Site, shards: int) -> None:
    """Spread the tables over the workers of a Citus cluster, by site. Running it again changes nothing."""
    with database_of(site) as database:
        formats.make_current(database)
        with database.transaction(write=True) as connection:
            count = len(citus.distribute(connection, shards))
    Screen(site.language).line(Text(f"Tables newly distributed: {count}.", f"新分布的表：{count} 张。"))


@command.command(epilog="Example: kilnwatch database rebuild")
@with_site
def rebuild(site: Site) -> None:
    """Make every roll-up again from the readings. The results do not change."""
    with Store(site) as store:
        for name in site.points:
            with store.write() as tx:
                points.roll_again(tx, tx.point_keys[name])
        count = refresh(store)
    Screen(site.language).line(Text(f"Hours rolled up: {count:,}.", f"已重新汇总 {count:,} 个小时。"))
