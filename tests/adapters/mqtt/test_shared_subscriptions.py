import json

import pytest

from kilnwatch.model.errors import InputError
from kilnwatch.model.time import system_clock
from tests.support.collecting import collector, health_of, values
from tests.support.mosquitto import Mosquitto
from tests.support.waiting import LOOPBACK, eventually
from tests.support.workspace import point

T = system_clock()


def configure(works, port, settings='share = "works"', time=', time = "t"'):
    device = f'[devices.gateway]\nprotocol = "mqtt"\nhost = "{LOOPBACK}"\nport = {port}\n{settings}'
    message = f'message = {{ topic = "plant/+/gas", value = "v"{time} }}'
    works.configure(device, point("gas", "gauge", "m3/h", 'device = "gateway"', message))


@pytest.fixture
def broker(works):
    broker = works.enter_context(Mosquitto(works.folder))
    configure(works, broker.port)
    return broker


def send(broker, values):
    broker.publish("plant/1/gas", *(json.dumps({"v": value, "t": T + n}) for n, value in values))


def numbers(*span):
    return [(n, n) for n in range(*span)]


@pytest.mark.both_databases
def test_collectors_share_the_messages_and_one_health_record(works, broker):
    with collector(works) as first, collector(works, "b") as second:
        broker.await_subscriptions(2)
        send(broker, [*numbers(100), *((n, "junk") for n in range(100, 110))])
        eventually(lambda: broker.said("Received PUBACK") == 110)
    assert (first.stored, second.stored, values(works, "gas")) == (50, 50, list(range(100)))
    assert health_of(works, "gateway").set_aside == 10


def test_a_member_that_stops_gives_up_its_share_and_the_first_collector_s_is_kept_for_it(works, broker):
    with collector(works), collector(works, "b"):
        broker.await_subscriptions(2)
    send(broker, numbers(20))
    with collector(works):
        eventually(lambda: values(works, "gas") == list(range(20)))


def test_a_member_that_is_killed_gets_its_share_when_it_returns(works, broker):
    member = works.spawn("collect", "--member", "b")
    with collector(works):
        broker.await_subscriptions(2)
        member.kill()
        member.wait()
        send(broker, numbers(20))
        with collector(works, "b"):
            eventually(lambda: values(works, "gas") == list(range(20)))


def test_the_subscription_from_before_the_sharing_is_dropped(works, broker):
    configure(works, broker.port, "")
    with collector(works):
        broker.await_subscriptions()
    configure(works, broker.port)
    with collector(works), collector(works, "b"):
        eventually(lambda: broker.said("Sending UNSUBACK") == 2)
        send(broker, numbers(20))
        eventually(lambda: len(values(works, "gas")) == 20)
    assert broker.said("Sending PUBLISH") == 20


def test_a_member_s_name_is_its_own_and_it_needs_something_to_share(works, broker):
    with collector(works, "b"):
        assert "already collecting" in works.run("collect", "--member", "b", status=2).stderr
    assert "small letters" in works.run("collect", "--member", "a b", status=2).stderr
    configure(works, broker.port, "")
    assert "with a `share`" in works.run("collect", "--member", "b", status=2).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [({"time": ""}, "only its own time"), ({"settings": 'share = "a"\nversion = "3.1.1"'}, "MQTT 5")],
)
def test_sharing_needs_mqtt_5_and_messages_that_state_their_time(works, options, words):
    with pytest.raises(InputError, match=words):
        configure(works, 1883, **options)
