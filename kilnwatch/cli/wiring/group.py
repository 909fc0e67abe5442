"""Opens a folder of sites, with one pool of connections for each database that they name."""

import logging
from collections.abc import Hashable, Iterator
from contextlib import ExitStack
from pathlib import Path

import click

from kilnwatch.config.loading import language_of, load_site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Language, Text
from kilnwatch.model.time import SECOND
from kilnwatch.store.database import Database, StoreUnavailableError
from kilnwatch.store.store import Store, database_of

log = logging.getLogger(__name__)

LOOK_EVERY = 10 * SECOND

sites_option = click.option(
    "--sites",
    "folder",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="A group of sites: FOLDER/*.toml and FOLDER/*/site.toml.",
)


class Group(ExitStack):
    """`stores` and `problems` are replaced rather than changed, so other threads may read them."""

    def __init__(self, folder: Path, language: Language | None = None) -> None:
        super().__init__()
        self._folder, self._language = folder, language
        self._databases: dict[Hashable, Database] = {}
        self._files: dict[str, Path] = {}  # of each open site, by its id
        self.stores: tuple[Store, ...] = ()
        self.problems: dict[str, Text] = {}  # why a file is left out, by its path within the folder

    def open(self) -> list[Store]:
        """Like `look`, but there must be a site to work with."""
        if not any(self._site_files()):
            raise InputError(
                f"{self._folder} holds no site file. --sites takes a folder of NAME.toml or NAME/site.toml.",
                f"{self._folder} 中没有站点文件。--sites 须为包含 名称.toml 或 名称/site.toml 的文件夹。",
            )
        if not (opened := self.look()):
            raise InputError(f"No site in {self._folder} can be used.", f"{self._folder} 中没有可用的站点。")
        return opened

    def look(self) -> list[Store]:
        """Opens the sites that are not open yet, and returns them. A file that cannot be used stops no other."""
        opened, problems = [], {}
        away: dict[Hashable, StoreUnavailableError] = {}
        for file in sorted(set(self._site_files()) - set(self._files.values())):
            name = file.relative_to(self._folder).as_posix()
            try:
                opened.append(self._open(file, away))
            except Exception as error:
                is_known = isinstance(error, InputError)
                problems[name] = error.text if isinstance(error, InputError) else Text.same(type(error).__name__)
                if problems[name] != self.problems.get(name):
                    words = Text(f"{name} is left out until this is mended: ", f"已跳过 {name}，修复后自动加入：")
                    said = (words + problems[name]).say(self._language or language_of(file) or self.language)
                    log.error("%s", said, exc_info=not is_known)
        self.stores, self.problems = (*self.stores, *opened), problems
        return opened

    @property
    def language(self) -> Language:
        return self._language or (self.stores[0].site.language if self.stores else "zh")

    def _site_files(self) -> Iterator[Path]:
        for pattern in ("[!.]*.toml", "[!.]*/site.toml"):
            yield from self._folder.glob(pattern)

    def _open(self, file: Path, away: dict[Hashable, StoreUnavailableError]) -> Store:
        site = load_site(file)
        if first := self._files.get(site.site.id):
            raise InputError(
                f'site.id: "{site.site.id}" is already the id of {first}.',
                f'site.id："{site.site.id}" 已被 {first} 使用。',
            )
        database = database_of(site)
        if database.url not in self._databases:
            self._databases[database.url] = self.enter_context(database)
        if database.url in away:
            raise away[database.url]  # each of its sites would wait for the same timeout
        try:
            store = Store(site, database=self._databases[database.url])
        except StoreUnavailableError as error:
            away[database.url] = error
            raise
        self._files[site.site.id] = file
        return store
