"""The demo's folder. A second run starts afresh, and removes only what it can show to be the first run's."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kilnwatch.collector.lock import sole_collector
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.simulators.models.description import PLANT_FILE
from kilnwatch.store.database import Database, file_url
from kilnwatch.store.sites import simulated_installations

SITE_FILE = "site.toml"
_DATABASE = "demo.db"
_MANIFEST = ".kilnwatch-demo.json"  # each file that the demo wrote, with its digest


class DemoFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._files: dict[str, str] = {}

    @contextmanager
    def taken(self) -> Iterator[None]:
        """Holds the folder, cleared for a new demo, or refuses before it has changed anything."""
        if self.path.exists() and not self.path.is_dir():
            raise self._refusal(Text("it is not a folder", "它不是文件夹"))
        self.path.mkdir(parents=True, exist_ok=True)
        earlier = self._earlier_files() if any(self.path.iterdir()) else []
        with self._locked(["demo"]):
            with self._locked(installations := self._installations()):
                self._remove([*earlier, *(self.path / (_DATABASE + ending) for ending in ("", "-wal", "-shm"))])
            self._remove([self.path / f".kilnwatch-{each}.lock" for each in installations])
            self.claim([])
            yield

    def write(self, name: str, content: str | bytes) -> Path:
        if (path := self.path / name).exists():
            raise self._refusal(Text(f"its {name} is not a demo's", f"其中的 {name} 不是演示生成的"))
        with path.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
        self.claim([path])
        return path

    def claim(self, paths: Iterable[Path]) -> None:
        """Notes files as the demo's own."""
        root = self.path.resolve()
        self._files |= {each.resolve().relative_to(root).as_posix(): _digest(each) for each in paths}
        (self.path / _MANIFEST).write_text(json.dumps(self._files, indent=1), encoding="utf-8")

    def _earlier_files(self) -> list[Path]:
        try:
            listed = json.loads((self.path / _MANIFEST).read_text(encoding="utf-8")).items()
        except (FileNotFoundError, ValueError, AttributeError):
            raise self._refusal(Text("it is not empty, and no demo made it", "它不是空的，也不是演示创建的")) from None
        found = []
        for name, digest in ({SITE_FILE: None, PLANT_FILE: None} | dict(listed)).items():
            path = self.path / name
            if path.exists() and path.resolve().is_relative_to(self.path.resolve()):
                if not path.is_file() or _digest(path) != digest:
                    raise self._refusal(Text(f"its {name} has been edited", f"其中的 {name} 已被修改"))
                found.append(path)
        return found

    def _installations(self) -> list[str]:
        if not (self.path / _DATABASE).exists():
            return []
        with Database(file_url(self.path / _DATABASE), self.path) as database:
            found = simulated_installations(database)
        if found is None:
            raise self._refusal(Text(f"its {_DATABASE} holds real data", f"其中的 {_DATABASE} 含有真实数据"))
        return found

    def _locked(self, names: list[str]) -> ExitStack:
        """Collectors' locks need only a site's folder, and an earlier version's site file might not load."""
        site = Site.model_validate({"site": {"id": "demo", "name": ""}}, context={"folder": self.path})
        with ExitStack() as locks:
            try:
                for name in names:
                    locks.enter_context(sole_collector(site, name))
            except InputError:
                raise self._refusal(
                    Text("a demo or a collector is running in it", "其中已有演示或采集程序在运行")
                ) from None
            return locks.pop_all()

    def _remove(self, paths: list[Path]) -> None:
        for path in paths:
            path.unlink(missing_ok=True)
            for parent in path.relative_to(self.path).parents[:-1]:
                with suppress(OSError):  # it still holds something
                    (self.path / parent).rmdir()

    def _refusal(self, why: Text) -> InputError:
        return InputError(
            f"The demo leaves {self.path} alone, because {why.en}. Name a new or empty folder with --dir.",
            f"演示不会改动 {self.path}，因为{why.zh}。请用 --dir 指定一个新的或空的文件夹。",
        )


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
