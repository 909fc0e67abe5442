"""Real collector processes, whose database or disk fails."""

import json
import resource
import subprocess

import pytest

from kilnwatch.collector.spool import Spool
from kilnwatch.evaluator.jobs.lease import evaluator_is_running
from kilnwatch.model.time import system_clock
from tests.support.collecting import database_locked, set_aside_of, values
from tests.support.mosquitto import Mosquitto
from tests.support.notice_servers import channel, webhook
from tests.support.relay import Relay
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point

T = system_clock()


def gateway(works, *tables):
    broker = works.enter_context(Mosquitto(works.folder))
    device = f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\nport = {broker.port}'
    message = 'message = { topic = "gas", value = "v", time = "t" }'
    works.configure(device, point("gas", "gauge", "m3/h", 'device = "gateway"', message), *tables)
    return broker


def send(broker, numbers):
    broker.publish("gas", *(json.dumps({"v": n, "t": T + n}) for n in numbers))


def await_answers(broker, count):
    eventually(lambda: broker.said("Received PUBACK") >= count)


def test_run_starts_and_spools_while_its_link_is_down_and_a_kill_loses_nothing(works, postgres_url):
    link, hook = works.enter_context(Relay(postgres_url)), works.enter_context(webhook())
    works.database = link.url
    broker = gateway(works, channel("duty", hook.port, 'kinds = ["storage"]'), '[collector]\nalert_after = "0s"')
    first = works.spawn("collect")
    broker.await_subscriptions()
    link.mute = True
    link.up.clear()
    send(broker, range(10))
    await_answers(broker, 10)
    first.kill()
    first.wait()
    link.mute = False
    send(broker, range(10, 20))
    second = works.spawn("run")
    await_answers(broker, 20)
    eventually(lambda: any("cannot be used" in post["message"] for post in hook.posts))
    link.up.set()
    eventually(lambda: values(works, "gas") == list(range(20)))
    eventually(lambda: is_judged(works))
    second.terminate()
    assert (second.wait(), len(Spool.of(works.site))) == (0, 0)


def test_run_stops_and_keeps_its_readings_while_the_database_is_frozen(works, postgres_url):
    link = works.enter_context(Relay(postgres_url))
    works.database = link.url
    broker = gateway(works)
    process = works.spawn("run")
    broker.await_subscriptions()
    eventually(lambda: is_judged(works))
    link.mute = True
    link.up.clear()
    send(broker, range(10))
    await_answers(broker, 10)
    process.terminate()
    assert (process.wait(60), len(Spool.of(works.site))) == (0, 1)


def is_judged(works):
    with works.store.read() as tx:
        return evaluator_is_running(tx)


def test_a_database_that_was_never_reached_is_taken_for_a_mistake(works):
    works.configure(identity='language = "en"\ndatabase = "sqlite:///no/such/folder.db"')
    assert "cannot be used" in works.run("collect", status=2).stderr


def test_stopping_while_the_database_is_locked_leaves_the_readings_in_the_spool(works):
    broker = gateway(works)
    process = works.spawn("collect", stderr=subprocess.PIPE, text=True)
    broker.await_subscriptions()
    with database_locked(works):
        send(broker, range(5))
        await_answers(broker, 5)
        process.terminate()
        assert (process.wait(), "after the next start" in process.stderr.read()) == (0, True)
    works.spawn("collect")
    eventually(lambda: values(works, "gas") == list(range(5)))


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_disk_that_takes_no_more_gives_an_alert_and_then_a_clean_recovery(works):
    hook = works.enter_context(webhook())
    broker = gateway(works, channel("duty", hook.port))
    process = works.spawn("collect", stderr=subprocess.DEVNULL)
    broker.await_subscriptions()
    soft, hard = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (20, hard))  # so a write fails part of the way through
    send(broker, range(50))
    assert eventually(lambda: hook.posts)[0]["title"] == "[Critical] Readings cannot be stored: works"
    assert ("cannot be written" in hook.posts[0]["message"], broker.said("Received PUBACK")) == (True, 0)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (soft, hard))
    eventually(lambda: hook.posts[-1]["title"].startswith("[Resolved]"))
    await_answers(broker, 50)
    assert (values(works, "gas"), len(hook.posts), set_aside_of(works)) == (list(range(50)), 2, [])
