import socket
import subprocess
import sys

import pytest

from kilnwatch.model.errors import InputError
from kilnwatch.simulators import ports
from kilnwatch.simulators.ports import free_port
from tests.support.waiting import LOOPBACK

ANOTHER_PROCESS = "from kilnwatch.simulators.ports import free_port; print(*(free_port() for _ in range(1000)))"


def test_outgoing_connections_take_no_port_that_waits_for_its_server():
    waiting, taken = {free_port() for _ in range(300)}, set()
    with socket.create_server((LOOPBACK, 0)) as server:
        for _ in range(1_000):
            with socket.socket() as caller:
                caller.bind((LOOPBACK, 0))
                caller.connect(server.getsockname())
                server.accept()[0].close()
                taken.add(caller.getsockname()[1])
    assert (len(waiting), waiting & taken) == (300, set())


def test_two_processes_share_no_port():
    ours = {free_port() for _ in range(500)}
    said = subprocess.run([sys.executable, "-c", ANOTHER_PROCESS], capture_output=True, check=True).stdout
    theirs = set(map(int, said.split()))
    assert (len(theirs), ours & theirs) == (1_000, set())


def test_a_port_in_use_is_passed_over():
    port = next(port for port in iter(free_port, None) if port % ports._BLOCK < 20)
    with socket.create_server((LOOPBACK, port + 1)):
        assert free_port() > port + 1


def test_running_out_is_explained(monkeypatch):
    monkeypatch.setattr(ports, "_ports", iter(()))
    with pytest.raises(InputError, match="No port from 20000 to 32699 is free"):
        free_port()
