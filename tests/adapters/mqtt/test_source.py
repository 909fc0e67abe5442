import json
import shutil
import subprocess
import time

import pytest
import trustme

from kilnwatch.adapters.mqtt import source
from kilnwatch.cli.probe_pushed import probe
from kilnwatch.model.time import DAY, system_clock
from kilnwatch.simulators.ports import free_port
from tests.support.collecting import collector, database_locked, health_of, set_aside_of, values, without_spool
from tests.support.mosquitto import Mosquitto, publish
from tests.support.waiting import LOOPBACK, debian_program, eventually
from tests.support.workspace import Workspace, point

T = 1_740_787_200_000
TIMED = 'topic = "plant/+/gas", value = "v", time = "t"'
BARE = 'topic = "plant/1/gas"'
TOPIC = "plant/1/gas"


def configure(works, port, *settings, message=TIMED):
    device = "\n".join(["[devices.gateway]", 'protocol = "mqtt"', f'host = "{LOOPBACK}"', f"port = {port}", *settings])
    works.configure(device, point("gas", "gauge", "m3/h", 'device = "gateway"', f"message = {{ {message} }}"))


def started(works, *settings, broker=(), message=TIMED):
    mosquitto = works.enter_context(Mosquitto(works.folder, *broker))
    configure(works, mosquitto.port, *settings, message=message)
    return mosquitto


def sample(value, time=None):
    return json.dumps({"v": value, "t": T + value if time is None else time})


def await_values(works, expected):
    eventually(lambda: len(values(works, "gas")) >= len(expected))
    assert values(works, "gas") == expected


def await_error(works, words):
    eventually(lambda: words in health_of(works, "gateway").last_error.en)


@pytest.mark.parametrize(("version", "logged"), [("3.1.1", "(p2, c0"), ("5", "(p5, c0"), ("auto", "(p5, c0")])
def test_what_is_sent_while_the_collector_is_away_arrives_when_it_returns(works, version, logged):
    broker = started(works, f'version = "{version}"')
    with collector(works):
        broker.await_subscriptions()
    broker.publish(TOPIC, sample(1), sample(1), sample(2))
    with collector(works):
        await_values(works, [1, 2])
    assert broker.said(logged) + broker.said(logged.replace("p2", "p4")) >= 2


def test_mqtt_5_messages_are_read_at_any_qos_with_or_without_properties(works):
    broker = started(works, 'version = "5"')
    with collector(works):
        broker.await_subscriptions()
        for qos in range(3):
            broker.publish(TOPIC, sample(qos), options=["-q", qos])
            broker.publish(TOPIC, sample(3 + qos), options=["-q", qos, "-V", 5, "-D", "publish", "content-type", "a"])
        await_values(works, list(range(6)))


def test_qos_2_messages_left_under_our_id_by_another_program_are_stored_and_completed(works):
    broker = started(works, 'client_id = "prescribed"')
    program = debian_program("mosquitto_sub", "mosquitto-clients")
    words = [program, "-h", LOOPBACK, "-p", str(broker.port), "-t", "plant/+/gas", "-i", "prescribed"]
    subprocess.run([*words, "-q", "2", "-c", "-E"], check=True, timeout=60)
    broker.publish(TOPIC, sample(1), options=["-q", 2])
    with collector(works):
        await_values(works, [1])
        eventually(lambda: broker.said("Received PUBCOMP from prescribed"))


def test_nothing_is_acknowledged_while_neither_database_nor_spool_takes_it_and_nothing_is_lost(works):
    without_spool(works)
    broker = started(works)
    with collector(works):
        broker.await_subscriptions()
        with database_locked(works):
            broker.publish(TOPIC, *map(sample, range(100)))
            eventually(lambda: broker.said("Sending PUBLISH") == 100)
            time.sleep(0.3)
            assert broker.said("Received PUBACK") == 0
    # Stopping flushes, and the last acknowledgements still go out.
    eventually(lambda: broker.said("Received PUBACK") == 100)
    assert values(works, "gas") == list(range(100))


def test_killing_the_collector_loses_nothing_and_repeats_nothing(works):
    broker = started(works)
    process = works.spawn("collect")
    broker.await_subscriptions()
    broker.publish(TOPIC, *map(sample, range(1000)))
    with database_locked(works):
        broker.publish(TOPIC, *map(sample, range(1000, 2000)))
        process.kill()
        process.wait()
    with collector(works):
        await_values(works, list(range(2000)))


def test_a_retained_value_with_no_time_is_not_stored_again_after_a_restart(works):
    broker = started(works, message=BARE)
    with collector(works):
        broker.await_subscriptions()
        broker.publish(TOPIC, "5", options=["-r"])
        await_values(works, [5])
    with collector(works):
        broker.await_subscriptions(2)
        broker.publish(TOPIC, "6")
        await_values(works, [5, 6])


def test_a_burst_of_bare_numbers_keeps_its_order_and_its_equal_values(works):
    broker, burst = started(works, message=BARE), [9, 9, 8, 7] * 50
    with collector(works):
        broker.await_subscriptions()
        broker.publish(TOPIC, *map(str, burst))
        await_values(works, burst)


def test_a_bare_number_that_the_broker_repeats_after_a_lost_connection_is_stored_once(works):
    without_spool(works)
    broker = started(works, 'client_id = "ours"', message=BARE)
    with collector(works) as running:
        broker.await_subscriptions()
        with database_locked(works):
            broker.publish(TOPIC, "5")
            eventually(lambda: broker.said("Sending PUBLISH to ours"))
            broker.publish("elsewhere", "x", options=["-i", "ours", "-c", "-V", "5", "-x", "600", "-q", "0"])
            broker.await_subscriptions(2)
        broker.publish(TOPIC, "6")
        eventually(lambda: running.stored >= 2)
    assert broker.said("Sending PUBLISH to ours (d1")
    assert values(works, "gas") == [5, 6]


def test_subscriptions_come_back_after_the_broker_restarts(works):
    broker = Mosquitto(works.folder)
    configure(works, broker.port)
    with collector(works):
        await_error(works, "cannot reach the broker")
        for sent in ([1], [1, 2]):
            with broker:
                broker.await_subscriptions()
                broker.publish(TOPIC, sample(sent[-1]))
                await_values(works, sent)


def test_a_thousand_bad_payloads_are_set_aside_counted_and_acknowledged(works):
    broker = started(works)
    with collector(works):
        broker.await_subscriptions()
        broker.publish(TOPIC, *[b"\xff\xfe", b'{"v": '] * 500, sample(1))
        await_values(works, [1])
    eventually(lambda: broker.said("Received PUBACK") == 1001)
    assert [entry.times for entry in set_aside_of(works)] == [500, 500]
    assert health_of(works, "gateway").set_aside == 1000


def test_times_are_read_rightly_and_implausible_ones_set_aside_with_their_reason(works):
    broker, next_year = started(works), system_clock() + 365 * DAY
    times = [5, next_year, T // 1000, T + 1000, "2025-03-01T00:00:02Z", "2025-03-01 08:00:03"]
    with collector(works):
        broker.await_subscriptions()
        broker.publish(TOPIC, *(sample(n, each) for n, each in enumerate(times)))
        await_values(works, [2, 3, 4, 5])
    assert [reading.time - T for reading in works.stored("gas")] == [0, 1000, 2000, 3000]
    assert [entry.reason.en.partition(";")[0] for entry in set_aside_of(works)] == [
        "dated over a day ahead",
        "dated before 2000",
    ]


@pytest.fixture
def elsewhere(tmp_path_factory):
    with Workspace(tmp_path_factory.mktemp("elsewhere")) as workspace:
        yield workspace


def test_two_installations_of_one_site_file_each_get_every_message(works, elsewhere):
    broker = started(works)
    configure(elsewhere, broker.port)
    with collector(works), collector(elsewhere):
        broker.await_subscriptions(2)
        broker.publish(TOPIC, sample(1))
        for each in (works, elsewhere):
            await_values(each, [1])
            assert health_of(each, "gateway").errors == 0


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_copied_database_causes_a_reconnect_storm_that_is_reported(works, elsewhere, monkeypatch, version):
    monkeypatch.setattr(source, "_LONGEST_RETRY_SECONDS", 0.1)
    broker = started(works, f'version = "{version}"')
    works.store.close()
    shutil.copy(works.folder / "kilnwatch.db", elsewhere.folder)
    configure(elsewhere, broker.port)
    with collector(works), collector(elsewhere):
        await_error(works, "reconnect storm")


def test_a_topic_that_has_left_the_site_file_is_unsubscribed(works):
    broker = started(works, message='topic = "old"')
    with collector(works):
        broker.await_subscriptions()
    configure(works, broker.port)
    broker.publish("old", "1")
    with collector(works):
        eventually(lambda: broker.said("Received UNSUBSCRIBE"))
    assert [entry.where for entry in set_aside_of(works)] == ["old"]


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_a_wrong_password_is_reported_without_showing_it_and_the_right_one_works(works, caplog, version):
    passwords = works.folder / "passwords"
    subprocess.run([debian_program("mosquitto_passwd", "mosquitto"), "-c", "-b", passwords, "kw", "right"], check=True)
    broker = started(
        works,
        f'version = "{version}"',
        'username = "kw"',
        'password = "hunter2"',
        broker=[f"password_file {passwords}"],
    )
    with collector(works):
        await_error(works, "check username and password")
    assert "hunter2" not in caplog.text + works.run("devices").stdout
    configure(works, broker.port, 'username = "kw"', 'password = "right"')
    with collector(works):
        broker.await_subscriptions()
        broker.publish(TOPIC, sample(1), options=["-u", "kw", "-P", "right"])
        await_values(works, [1])


def tls_broker(works, name=LOOPBACK):
    authority, folder = trustme.CA(), works.folder
    authority.cert_pem.write_to_path(folder / "ca.pem")
    trustme.CA().cert_pem.write_to_path(folder / "other.pem")
    for file, subject in (("server.pem", name), ("client.pem", "kilnwatch.example")):
        authority.issue_cert(subject).private_key_and_cert_chain_pem.write_to_path(folder / file)
    files = [f"cafile {folder / 'ca.pem'}", f"certfile {folder / 'server.pem'}", f"keyfile {folder / 'server.pem'}"]
    return works.enter_context(Mosquitto(folder, *files, "require_certificate true"))


@pytest.mark.parametrize(("name", "more"), [(LOOPBACK, ""), ("broker.example", ", check_hostname = false")])
def test_tls_with_a_client_certificate_carries_a_burst(works, name, more):
    broker, client = tls_broker(works, name), works.folder / "client.pem"
    configure(works, broker.port, f'tls = {{ ca = "ca.pem", certificate = "client.pem"{more} }}')
    with collector(works):
        broker.await_subscriptions()
        options = ["--cafile", works.folder / "ca.pem", "--cert", client, "--key", client, "--insecure"]
        broker.publish(TOPIC, *map(sample, range(300)), options=options)
        await_values(works, list(range(300)))


@pytest.mark.parametrize(
    ("name", "tls", "words"),
    [
        (LOOPBACK, '{ ca = "other.pem", certificate = "client.pem", check_hostname = false }', "not trusted"),
        ("broker.example", '{ ca = "ca.pem", certificate = "client.pem" }', "not trusted"),
        (LOOPBACK, '{ ca = "ca.pem" }', "client certificate"),
        (LOOPBACK, "false", "check the port, tls"),
    ],
)
def test_a_tls_mistake_is_named(works, name, tls, words):
    configure(works, tls_broker(works, name).port, f"tls = {tls}")
    with collector(works):
        await_error(works, words)


def test_a_missing_certificate_file_stops_the_start(works):
    configure(works, free_port(), 'tls = { ca = "absent.pem" }')
    assert "cannot use absent.pem" in works.run("collect", status=2).stderr


def test_the_embedded_broker_keeps_all_that_it_acknowledged_to_a_publisher_that_hangs_up_at_once(works):
    configure(works, port := free_port(), "embedded = true")
    with collector(works):
        assert publish(port, TOPIC, *map(sample, range(200)))
        assert publish(port, "not/ours", "1")
    assert (values(works, "gas"), set_aside_of(works)) == (list(range(200)), [])


def test_the_embedded_broker_takes_only_its_users(works):
    configure(works, port := free_port(), "embedded = true", 'users = { dtu = "right" }')
    with collector(works):
        assert not publish(port, TOPIC, sample(1))
        assert not publish(port, TOPIC, sample(2), options=["-u", "dtu", "-P", "wrong", "-i", "dtu", "-c"])
        await_error(works, "wrong name or password for 'dtu'")
        assert publish(port, TOPIC, sample(3), options=["-u", "dtu", "-P", "right", "-i", "dtu", "-c"])
    assert values(works, "gas") == [3]


def test_the_embedded_broker_tells_an_mqtt_5_client_that_it_speaks_only_3_1_1(works):
    configure(works, port := free_port(), "embedded = true")
    with collector(works):
        assert not publish(port, TOPIC, sample(1), options=["-V", "5"])
        await_error(works, "only MQTT 3.1.1")


def test_probe_shows_messages_and_suggests_entries_and_the_collector_still_gets_them(works, capsys):
    broker = started(works)
    with collector(works):
        broker.await_subscriptions()
    broker.publish(TOPIC, sample(1))
    broker.publish("plant/2/gas", json.dumps({"v": 2, "t": T + 2, "水": {"累计": "7"}}), options=["-r"])
    probe(works.site, "gateway", 1500, True)
    shown = json.loads(capsys.readouterr().out)
    assert ([each["value"] for each in shown["heard"][0]["readings"]], values(works, "gas")) == ([2], [])
    (entry,) = shown["suggestions"]
    works.configure(
        "[devices" + works.file.read_text(encoding="utf-8").partition("[devices")[2], entry.replace('"?"', '"m3"')
    )
    with collector(works):
        await_values(works, [1, 2])
        eventually(lambda: 7 in values(works, "累计"))
