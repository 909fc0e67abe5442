"""Backups, restores, moves and migrations."""

import sqlite3
import threading
import zipfile
from contextlib import closing
from dataclasses import replace

import pytest
from sqlalchemy import MetaData, select, text

from kilnwatch.config.loading import load_site
from kilnwatch.model.corrections import CorrectionKind
from kilnwatch.model.errors import InputError
from kilnwatch.model.readings import Quality, Reading
from kilnwatch.records.evidence import Filing, declare_complete
from kilnwatch.store import evidence, evidence_files, formats
from kilnwatch.store.database import Database, file_url
from kilnwatch.store.store import Store, database_of
from tests.support.asking import correct, spread, total_of
from tests.support.workspace import Workspace, point

POINTS = point("water", "counter", "m3") + point("tin", "amount", "kg")


def fill(works):
    works.configure(POINTS)
    works.record("water", [0.1 + 0.2, 1e300, (None, Quality.FAULT), 25])
    works.record("tin", [40])
    correct(works, CorrectionKind.MARK, "2025-03-01T01:00..2025-03-01T02:00", point="water", quality=Quality.FAULT)
    entry = declare_complete(works.store, "tin", works.period("2025"), Filing("李工", works.at("2026-01-05")))
    with works.store.write() as tx:
        evidence.add(tx, replace(entry, file=evidence_files.keep(works.site, "台账.pdf", b"%PDF")))
    assert spread(total_of(works, "tin", "2025")) == (40, 40, 40)


def rows_of(site):
    """Every row of the site, less its key, which a database gives out itself."""
    with Store(site) as store, store.read() as tx:
        tables = MetaData()
        tables.reflect(tx.connection)
        return {
            name: sorted(
                (row[1:] for row in tx.connection.execute(select(table).where(table.c.site == tx.site))), key=repr
            )
            for name, table in tables.tables.items()
            if "site" in table.c
        }


@pytest.fixture
def elsewhere(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("elsewhere")) as other:
        yield other


def test_a_restored_site_has_every_row_and_its_evidence(works, elsewhere):
    fill(works)
    backup = works.json("backup")["backup"]
    elsewhere.configure(POINTS)
    elsewhere.run("restore", backup)
    assert rows_of(elsewhere.site) == rows_of(works.site)
    with elsewhere.store.read() as tx:
        assert [evidence_files.is_intact(elsewhere.site, each.file) for each in evidence.listed(tx)[1:]] == [True]


@pytest.mark.sqlite_only
def test_a_backup_restores_into_an_empty_folder_with_the_files_that_the_site_file_names(works, elsewhere):
    (works.folder / "drawing.png").write_bytes(b"picture")
    (works.folder / "holiday.png").write_bytes(b"not ours")
    works.configure(point("water", "counter", "m3", 'name = "drawing.png"'))
    works.record("water", [5, 9])
    elsewhere.run("restore", works.json("backup")["backup"])
    assert [path.name for path in elsewhere.folder.glob("*.png")] == ["drawing.png"]
    assert rows_of(load_site(elsewhere.file)) == rows_of(works.site)


def test_a_backup_made_while_collecting_holds_whole_commits(works, elsewhere):
    works.configure(point("a", "gauge", "kW"), point("b", "gauge", "kW"))
    start, stop, begun = works.at("2025-03-01"), threading.Event(), threading.Event()

    def collect():
        for second in range(20_000):
            works.add(Reading(name, start + 1000 * second, second) for name in "ab")
            begun.set()
            if stop.is_set():
                return

    collector = threading.Thread(target=collect)
    collector.start()
    begun.wait()
    try:
        backup = works.json("backup")["backup"]
    finally:
        stop.set()
        collector.join()
    elsewhere.configure(point("a", "gauge", "kW"), point("b", "gauge", "kW"))
    elsewhere.run("restore", backup)
    a, b = ([each.value for each in elsewhere.stored(name)] for name in "ab")
    assert a and a == b == list(range(len(a)))


def test_a_restore_never_overwrites_readings(works):
    fill(works)
    backup = works.json("backup")["backup"]
    works.record("water", [30], start="2025-03-02")
    before = rows_of(works.site)
    assert "already holds data" in works.run("restore", backup, status=2).stderr
    assert rows_of(works.site) == before


@pytest.mark.sqlite_only
def test_a_damaged_backup_is_refused(works, elsewhere):
    fill(works)
    path = works.folder / "b.zip"
    works.run("backup", "--out", path)
    with zipfile.ZipFile(path) as archive:
        inside = archive.getinfo("kilnwatch.db").header_offset + 200
    content = bytearray(path.read_bytes())
    content[inside] ^= 0xFF
    path.write_bytes(content)
    assert "is damaged" in elsewhere.run("restore", path, status=2).stderr
    assert list(elsewhere.folder.iterdir()) == []


@pytest.mark.sqlite_only
def test_a_site_moves_whole_to_a_server_that_has_other_sites(works, elsewhere, postgres_url):
    fill(works)
    neighbour = elsewhere.configure(POINTS, identity=f'database = "{postgres_url}"')
    Store(neighbour.model_copy(update={"site": neighbour.site.model_copy(update={"id": "neighbour"})})).close()
    works.run("database", "move", "--to", postgres_url)
    assert rows_of(neighbour) == rows_of(works.site)
    assert "already holds data" in works.run("database", "move", "--to", postgres_url, status=2).stderr


def at_first_format(works):
    with database_of(works.configure(POINTS)) as database:
        if formats.stored(database):
            pytest.skip("the cluster's tables are made before the test")
        formats.migrate(database, None, to="0001")
        with database.transaction(write=True) as connection:
            connection.execute(text("INSERT INTO readings VALUES (7, 1, 1, 0, 2.5, 0, 1)"))


def backed_up(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("SELECT version_num, value FROM alembic_version, readings").fetchall()


@pytest.mark.fresh_database
def test_a_migration_backs_up_first_and_a_server_waits_to_be_asked(works):
    at_first_format(works)
    if works.database:
        with pytest.raises(InputError, match="kilnwatch database upgrade"):
            Store(works.site)
        works.run("database", "upgrade")
    assert formats.stored(works.store.database) == formats.known()[-1]
    assert [backed_up(path) for path in works.folder.glob("*.format-0001.backup")] == [[("0001", 2.5)]]


@pytest.mark.sqlite_only
def test_a_migration_that_fails_changes_nothing(works):
    at_first_format(works)
    path = works.folder / "kilnwatch.db"
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE evidence (in_the_way)")
    with pytest.raises(InputError, match="evidence already exists"):
        Store(works.site)
    with Database(file_url(path), works.folder) as database:
        assert formats.stored(database) == "0001"


def test_a_rebuild_changes_no_total(works):
    fill(works)
    before = total_of(works, "water", "2025-03-01")
    works.run("database", "rebuild")
    assert total_of(works, "water", "2025-03-01") == before


@pytest.mark.sqlite_only
def test_a_servers_password_is_never_shown(works):
    works.configure(
        POINTS, identity=f'language = "en"\ndatabase = "postgresql://kw:hunter2@/plants?host={works.folder}"'
    )
    said = works.run("total", "water", "--period", "2025", status=2).stderr
    assert "cannot be used" in said and "hunter2" not in said
