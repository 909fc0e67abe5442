"""A folder of sites, and real evaluators over it."""

import subprocess
import sys
from collections import Counter
from contextlib import ExitStack

from kilnwatch.cli.wiring.group import Group
from kilnwatch.evaluator.jobs.lease import evaluator_of
from kilnwatch.model.readings import OriginKind
from kilnwatch.store import origins, readings
from tests.support.workspace import ROOT

_SHIFTED = """
from kilnwatch.model import time
right = time.system_clock
time.system_clock = lambda: right() + {}
from kilnwatch.cli.app import main
main()
"""


class Plants(ExitStack):
    def __init__(self, folder, database=None):
        """With no database, each site has its own SQLite file."""
        super().__init__()
        self.folder, self._database = folder, database
        folder.mkdir()
        self.group = self.enter_context(Group(folder))

    def write(self, name, *tables, title=None):
        head = f'[site]\nid = "{name}"\nname = "{title or f"Works {name}"}"\nlanguage = "en"\n'
        if self._database:
            head += f'database = "{self._database}"\n'
        (self.folder / name).mkdir(exist_ok=True)
        (self.folder / name / "site.toml").write_text("\n".join([head, *tables]), encoding="utf-8")

    def store(self, name):
        if all(store.site.site.id != name for store in self.group.stores):
            self.group.look()
        return next(store for store in self.group.stores if store.site.site.id == name)

    def add(self, name, batch):
        with self.store(name).write() as tx:
            readings.add(tx, {origins.add(tx, OriginKind.ENTRY, "test", "tester", 0): list(batch)})

    def evaluator(self, ahead=0, stderr=subprocess.DEVNULL):
        """A process of its own, which is killed at the end. Its clock is so many milliseconds `ahead`."""
        command = [sys.executable, "-c", _SHIFTED.format(ahead), "evaluate", "--sites", str(self.folder)]
        process = self.enter_context(subprocess.Popen(command, cwd=ROOT, stderr=stderr))
        self.callback(process.kill)
        return process

    def loads(self):
        """How many sites each evaluator has, by its process number."""
        found = Counter()
        for store in self.group.stores:
            with store.read() as tx:
                if holder := evaluator_of(tx):
                    found[int(holder.split()[-1])] += 1
        return found
