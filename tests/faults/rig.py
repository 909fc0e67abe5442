"""A whole installation as separate processes, and the ways to hurt it."""

import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from kilnwatch.evaluator.jobs.lease import evaluator_of
from kilnwatch.model.time import ALL_TIME, HOUR, system_clock
from kilnwatch.simulators.ports import free_port
from kilnwatch.store import readings
from kilnwatch.views.alerts import alert_listing
from tests.faults import senders
from tests.support.mosquitto import Mosquitto
from tests.support.notice_servers import channel, webhook
from tests.support.waiting import LOOPBACK, debian_program, eventually
from tests.support.workspace import ROOT, Workspace, point

COMMANDS = ("collect", "evaluate", "serve")
PUSHED = {"gas": senders.gas, "dust": senders.dust, "output": senders.output}
FURTHEST = 6 * HOUR  # that the clock is set ahead of this machine's

# libfaketime 0.9.10 breaks time.sleep where it leaves the monotonic clock alone, as a real step does.
_LAUNCH = (
    "import select, time; time.sleep = lambda seconds: select.select([], [], [], seconds);"
    "from kilnwatch.cli.app import main; main()"
)


class Rig(Workspace):
    """Its processes share one clock, which libfaketime reads from a file."""

    def __init__(self, folder, url, start):
        folder.mkdir()
        super().__init__(folder, url)
        self._start, self._clock_file, self.processes, self.exits = start, folder / "clock", {}, []

    def __enter__(self):
        with self._unwound_on_failure():
            self.broker = self.enter_context(
                Mosquitto(self.folder, "persistence true", f"persistence_location {self.folder}/")
            )
            self.hook, logger = self.enter_context(webhook()), free_port()
            self.script = senders.Script(None, self._start)
            site = self.configure(*self._tables(logger, self.enter_context(senders.Dial(self.script)).port))
            self.script.calendar = site.calendar
            self.set_clock(0)
            assert not self.received("water")  # this also makes the tables
            self.callback(lambda: [self.kill(command) for command in self.processes])
            self.revive()
            self.broker.await_subscriptions()
            eventually(lambda: self.received("water"))
            ports = {senders.Gateway: self.broker.port, senders.Logger: logger, senders.Ledger: site.web.listen.port}
            self.senders = [self.enter_context(kind(self.script, port)) for kind, port in ports.items()]
        return self

    @contextmanager
    def _unwound_on_failure(self):
        try:
            yield
        except BaseException:
            self.close()
            raise

    def _tables(self, logger, dial):
        return (
            f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\nport = {self.broker.port}',
            f'[devices.logger]\nprotocol = "hj212"\nlisten = "{LOOPBACK}:{logger}"\nmn = "M1"\npassword = "1"',
            f'[devices.dial]\nprotocol = "modbus-tcp"\nhost = "{LOOPBACK}"\nport = {dial}\ninterval = "0.5s"',
            point("gas", "amount", "m3", 'every = "1min"', 'device = "gateway"')
            + 'message = { topic = "gas", value = "v", time = "t" }',
            point("dust", "gauge", "mg/m3", 'device = "logger"', 'code = "a34013"'),
            point("output", "amount", "t", 'every = "1min"'),
            point("water", "counter", "m3", 'device = "dial"', 'register = { address = 0, type = "uint32" }'),
            '[outlets.stack.pollutants]\nparticulates = { point = "dust", limit = 10 }',
            '[alerts]\nrecent = "30d"',
            channel("duty", self.hook.port),
        )

    def set_clock(self, ahead):
        partial = self._clock_file.with_suffix(".partial")
        partial.write_text(f"+{ahead // 1000}", encoding="ascii")
        partial.replace(self._clock_file)

    def kill(self, command):
        self.processes[command].kill()
        self.processes[command].wait()

    def revive(self):
        """As a service supervisor would."""
        for command in COMMANDS:
            if (process := self.processes.get(command)) is None or process.poll() is not None:
                self.exits += [(command, process.returncode)] if process else []
                self.processes[command] = self._launch(command)

    def _launch(self, command):
        prefix = Path(debian_program("faketime")).parents[1]
        environment = os.environ | {
            "PYTHONPATH": str(ROOT),
            "LD_PRELOAD": str(next(prefix.glob("lib/*/faketime/libfaketimeMT.so.1"))),
            "FAKETIME_TIMESTAMP_FILE": str(self._clock_file),
            "FAKETIME_CACHE_DURATION": "1",
            "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        }
        with (self.folder / f"{command}.log").open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, command], cwd=self.folder, env=environment, stderr=log
            )

    def log(self):
        return "".join((self.folder / f"{command}.log").read_text(encoding="utf-8") for command in COMMANDS)

    def until(self, check):
        return eventually(lambda: self.revive() or check(), 120)

    def sent(self, senders=None):
        return all(each.acknowledged == self.script.released for each in senders or self.senders)

    def evaluates(self):
        with self.store.read() as tx:
            return (evaluator_of(tx) or "").endswith(f" {self.processes['evaluate'].pid}")

    def received(self, name):
        """Every stored row, before corrections and with any rivals."""
        with self.store.read() as tx:
            return [(each.time, each.value) for each in readings.received(tx, [name], ALL_TIME)[name].readings(name)]

    def exceeded_hours(self):
        with self.store.read() as tx:
            entries = alert_listing(tx, system_clock(), most_resolved=None).entries
        own = [entry for entry in entries if entry.alert.finding.topic.kind == "exceedance"]
        return sorted((each.time, each.value) for entry in own for each in entry.occurrences)

    def told(self, value):
        return any(f"{value} mg/m³" in post["message"] for post in self.hook.posts if "Hour over" in post["title"])
