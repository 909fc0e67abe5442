import json
import select
import socket
from threading import Event, Thread

import pytest

from kilnwatch.adapters.hj212.frames import encode
from kilnwatch.adapters.hj212.packets import Packet
from kilnwatch.adapters.hj212.probe import suggestions
from kilnwatch.adapters.hj212.server import Limits, Server
from kilnwatch.cli.probe_pushed import probe
from kilnwatch.config.fields import Address
from kilnwatch.model.time import HOUR, system_clock
from kilnwatch.simulators.ports import free_port
from tests.support.collecting import collector, database_locked, health_of, set_aside_of, values, without_spool
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point


@pytest.fixture
def port(works):
    port = free_port()
    tables = [
        f'[devices.{name}]\nprotocol = "hj212"\nlisten = "{LOOPBACK}:{port}"\nmn = "{mn}"\npassword = "{mn}secret"\n'
        + 'minute_interval = "10min"\n'
        + point(own, "gauge", "mg/m3", f'device = "{name}"', 'code = "a34013"')
        for name, mn, own in (("logger", "M1", "dust"), ("second", "M2", "dust2"))
    ]
    works.configure(*tables)
    return port


class Peer(socket.socket):
    def __init__(self, port):
        super().__init__()
        self.settimeout(60)
        self.connect((LOOPBACK, port))

    def line(self):
        return b"".join(iter(lambda: self.recv(1).strip(b"\n"), b""))

    def ask(self, frame):
        self.sendall(frame)
        return self.line()


def upload(value, at="080000", command=2011, mn="M1", password=None, qn=None, **options):
    data = f"DataTime=20250301{at};a34013-Rtd={value},a34013-Avg={value},a34013-Flag=N"
    head = f"QN={qn or value};ST=31;CN={command};PW={password or mn + 'secret'};MN={mn};Flag=5"
    return encode(f"{head};CP=&&{data}&&".encode(), **options)


def test_the_answer_comes_only_after_the_commit_even_while_stopping(works, port):
    without_spool(works)
    with collector(works):
        peer = works.enter_context(Peer(port))
        with database_locked(works):
            peer.sendall(upload(1))
            assert not select.select([peer], [], [], 1)[0]
    assert (b"CN=9014" in peer.line(), values(works, "dust")) == (True, [1])


def test_loggers_share_a_port_and_only_known_pairs_are_stored_or_answered(works, port):
    with collector(works), Peer(port) as peer:
        peer.sendall(upload(1, mn="M3") + upload(2, password="M2secret"))
        assert b"QN=3;" in peer.ask(upload(3))
        assert b"MN=M2" in peer.ask(upload(4, mn="M2"))
    assert (values(works, "dust"), values(works, "dust2")) == ([3], [4])
    assert [(entry.device, entry.reason.en[:21]) for entry in set_aside_of(works)] == [
        ("logger", "the logger's password"),
        ("", "no device on this por"),
    ]


def test_no_password_is_kept_with_what_is_set_aside(works, port):
    with collector(works), Peer(port) as peer:
        peer.ask(upload(1, password="oldsecret") + upload(2).replace(b"PW", b"P?") + upload("x"))
    assert [b"secret" in entry.content for entry in set_aside_of(works)] == [False] * 3


def test_damage_is_set_aside_unanswered_and_the_next_frame_is_stored(works, port):
    garbled = encode(upload(3)[6:-6].replace(b"Flag=N", b"Flag\xbdD"))
    with collector(works), Peer(port) as peer:
        assert b"QN=4;" in peer.ask(upload(1)[:50] + upload(2).replace(b"Rtd=2", b"Rtd=7") + garbled + upload(4))
    assert (values(works, "dust"), len(set_aside_of(works))) == ([4], 3)


def test_a_logger_with_modbus_crc_is_answered_in_kind(works, port):
    with collector(works), Peer(port) as peer:
        answer = peer.ask(upload(1, modbus=True)[:-2])
    assert answer + b"\n" == encode(b"QN=1;ST=91;CN=9014;PW=M1secret;MN=M1;Flag=4;CP=&&&&", modbus=True)


def test_a_logger_that_has_closed_its_side_still_gets_its_answers(works, port):
    with collector(works), Peer(port) as peer:
        peer.sendall(b"".join(upload(n, f"0800{n:02d}") for n in range(50)))
        peer.shutdown(socket.SHUT_WR)
        assert [line.split(b";")[0][6:] for line in iter(peer.line, b"")] == [b"QN=%d" % n for n in range(50)]


def test_daily_data_is_kept_aside_and_never_stands_for_its_hours(works, port):
    with collector(works), Peer(port) as peer:
        assert b"CN=9014" in peer.ask(upload(1, "000000", 2031))
    assert (values(works, "dust"), "daily" in set_aside_of(works)[0].reason.en) == ([], True)


def test_a_logger_that_returns_after_a_restart_is_asked_for_what_it_missed(works, port):
    with collector(works), Peer(port) as peer:
        peer.ask(upload(1, "080000", 2051))
    with collector(works), Peer(port) as peer:
        assert b"CN=9014" in peer.ask(upload(2, "093000", 2051))
        assert b"CN=2051;PW=M1secret;MN=M1;Flag=5;CP=&&BeginTime=20250301081000;EndTime=20250301092959&&" in peer.line()
        assert b"ST=31;CN=2061" in peer.ask(encode(b"QN=1;ST=91;CN=9012;PW=M1secret;MN=M1;Flag=4;CP=&&ExeRtn=1&&"))


def test_hours_that_an_earlier_run_never_got_are_asked_for_again(works, port):
    calendar = works.site.calendar
    hour = calendar.hour_of(system_clock())
    stamps = [f"{calendar.local(hour - back * HOUR):%Y%m%d%H%M%S}".encode() for back in (9, 2)]
    first, last = (encode(upload(1)[6:-6].replace(b"20250301080000", stamp)) for stamp in stamps)
    with collector(works), Peer(port) as peer:
        peer.ask(first)
        peer.ask(last)
    with collector(works), Peer(port) as peer:
        peer.ask(last)
        assert b"BeginTime=" + stamps[0] in peer.line()


def test_minute_data_at_another_pace_than_the_site_file_says_is_reported(works, port):
    with collector(works), Peer(port) as peer:
        for minute in range(4):
            peer.ask(upload(minute, f"080{minute}00", 2051))
    assert 'set minute_interval = "1min"' in health_of(works, "logger").last_error.en


def test_the_clock_offset_comes_from_when_a_frame_was_sent_and_not_from_its_data(works, port):
    sent = works.site.calendar.local(system_clock() + 5 * HOUR)
    with collector(works), Peer(port) as peer:
        peer.ask(upload(1, command=2061, qn=f"{sent:%Y%m%d%H%M%S}000"))
    assert round(health_of(works, "logger").clock_offset / HOUR) == 5


def test_a_port_in_use_stops_the_start(works, port):
    with socket.create_server((LOOPBACK, port)):
        assert f"Cannot listen on {LOOPBACK}:{port}" in works.run("collect", status=2).stderr


def serving(works, **limits):
    def greet(link, _):
        link.device = "known"
        link.promise(b"hello\n")()

    port, stop = free_port(), Event()
    server = works.enter_context(Server(Address(LOOPBACK, port), Limits(**limits)))
    thread = Thread(target=server.serve, args=[greet, stop])
    thread.start()
    works.callback(thread.join)
    works.callback(stop.set)
    return port


def test_at_the_limit_of_connections_a_stranger_makes_way_and_a_logger_stays(works):
    port = serving(works, connections=2)
    with Peer(port) as logger:
        logger.ask(upload(1))
        with Peer(port) as stranger, Peer(port) as newcomer:
            assert [stranger.recv(1), newcomer.ask(upload(1)), logger.ask(upload(1))] == [b"", b"hello", b"hello"]


def test_an_idle_logger_and_a_silent_stranger_are_hung_up_on(works):
    with Peer(serving(works, idle_seconds=0.5)) as logger, Peer(serving(works, stranger_seconds=0.1)) as stranger:
        logger.ask(upload(1))
        assert (logger.recv(1), stranger.recv(1)) == (b"", b"")


def test_probe_never_guesses_a_unit_that_loggers_differ_on():
    packet = Packet.parse(b"CN=2011;CP=&&S08-Rtd=-271;a00000-Rtd=321518;01-Rtd=3&&")
    assert [(each.setting, each.unit) for _, each in suggestions(packet)] == [
        ("S08", None),
        ("a00000", None),
        ("01", "mg/m3"),
    ]


def test_probe_suggests_entries_and_neither_answers_nor_stores(works, port, capsys):
    answers = []

    def dial():
        def connected():
            try:
                return Peer(port)
            except ConnectionRefusedError:
                return None

        with eventually(connected) as peer:
            answers.append(peer.ask(encode(upload(1)[6:-8] + b";S01-Rtd=9.5&&")))

    logger = Thread(target=dial)
    logger.start()
    probe(works.site, "logger", 2000, True)
    logger.join()
    shown = json.loads(capsys.readouterr().out)
    assert (answers, values(works, "dust"), shown["heard"][0]["readings"][0]["value"]) == ([b""], [], 1)
    assert "secret" not in str(shown)
    assert (
        "o2"
        in works.configure(
            "[devices" + works.file.read_text(encoding="utf-8").partition("[devices")[2], *shown["suggestions"]
        ).points
    )
