import signal
import socket
import sys
from subprocess import PIPE

import pytest

from kilnwatch.simulators.ports import free_port
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point

SIMULATED = 'language = "en"\nsimulated = true'


def wired(works, identity=SIMULATED):
    """A site with a point on each kind of link, and no plant file."""
    return works.configure(
        f'[devices.plc]\nprotocol = "modbus-tcp"\nhost = "{LOOPBACK}"\nport = {free_port()}\ninterval = "0.2s"',
        f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\nport = {free_port()}\nembedded = true',
        f'[devices.logger]\nprotocol = "hj212"\nlisten = "{LOOPBACK}:{free_port()}"\nmn = "1"\npassword = "123456"',
        point("water", "counter", "m3", 'device = "plc"', 'register = { address = 0, type = "float64" }'),
        point("gas", "counter", "m3", 'device = "gateway"', 'message = { topic = "gas" }'),
        point("dust", "gauge", "mg/m3", 'device = "logger"', 'code = "a34013"'),
        '[outlets.stack.pollutants]\nparticulates = { point = "dust", limit = 30 }',
        identity=identity,
    )


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to a child")
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_run_collects_what_simulate_serves_raises_its_alert_and_both_stop_cleanly(works, stop):
    wired(works)
    pair = [
        works.spawn(*words, stdout=PIPE, stderr=PIPE, encoding="utf-8")
        for words in (["run"], ["simulate", "--event", "filter-failure@-2h"])
    ]
    eventually(lambda: all(works.stored(name) for name in works.site.points))
    eventually(lambda: any("stack" in line and "particulates" in line for line in iter(pair[0].stderr.readline, "")))
    for process in pair:
        process.send_signal(stop)
    said = "".join(stream for process in pair for stream in process.communicate(timeout=60))
    assert [process.returncode for process in pair] == [0, 0]
    assert "Stopped." in said and "Traceback" not in said
    assert works.json("total", "water", "--period", "2020-01-01..2100-01-01")["simulated"]


@pytest.mark.parametrize(("identity", "warned"), [(SIMULATED, False), ('language = "en"', True)])
def test_simulate_warns_unless_the_site_is_marked_as_simulated(works, identity, warned):
    wired(works, identity)
    assert ("WARNING" in works.run("simulate", "--for", "0s").stderr) is warned


def test_simulate_lists_events_and_faults_without_a_site_file(works):
    listed = works.run("simulate", "--list").stdout
    assert all(name in listed for name in ("filter-failure", "late-reply", "hj212-corrupt"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--fault", "late-replay"], 'Did you mean "late-reply"'),
        (["--fault", "pcl:dead"], 'Did you mean "plc"'),
        (["--fault", "gateway:dead"], "would strike no device"),
        (["--event", "fire"], "not an event"),
        (["--for", "long"], "not a duration"),
        (["--plant", "absent.toml"], "Cannot read absent.toml"),
    ],
)
def test_simulate_refuses_bad_options(works, words, message):
    wired(works)
    assert message in works.run("simulate", *words, status=2).stderr


def test_simulate_names_a_port_that_is_taken(works):
    port = wired(works).devices["plc"].port
    with socket.create_server((LOOPBACK, port)):
        assert str(port) in works.run("simulate", "--for", "0s", status=2).stderr


def test_simulate_needs_a_device(works):
    works.configure()
    assert "no devices" in works.run("simulate", status=2).stderr


def test_the_log_goes_to_a_file_too_and_a_full_one_is_put_by(works):
    works.configure(point("water", "counter", "m3"))
    (log := works.folder / "kilnwatch.log").write_bytes(b"old\n" * 2_500_000)
    process = works.spawn("--log", log, "evaluate", stderr=PIPE)
    older = log.with_name("kilnwatch.log.1")
    eventually(lambda: older.exists() and log.exists() and "INFO" in log.read_text(encoding="utf-8"))
    assert older.stat().st_size == 10_000_000 and process.poll() is None
