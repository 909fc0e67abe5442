import pytest

from kilnwatch.config.loading import warnings
from kilnwatch.model.errors import InputError
from tests.support.workspace import point

MQTT = '[devices.d]\nprotocol = "mqtt"\nhost = "192.0.2.11"\n'
HJ212 = '[devices.d]\nprotocol = "hj212"\nlisten = "127.0.0.1:9212"\nmn = "M1"\npassword = "1"\n'


def own(setting, kind="gauge"):
    return point("p", kind, "kg", 'device = "d"', setting)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (MQTT + own(""), "points.p.message: is missing"),
        (MQTT + own('code = "01"'), "points.p.code: needs a device whose protocol is hj212"),
        (MQTT + own('message = { topic = "a/#/b" }'), "is not a topic"),
        (MQTT + own('message = { topic = "$share/g/a" }'), "shared subscription"),
        (MQTT + own('message = { topic = "a", value = "a[" }'), "not a JMESPath"),
        (MQTT + own('message = { topic = "a", value = "to_numbr(a)" }'), 'Did you mean "to_number"'),
        (MQTT + own('message = { topic = "a", time = "t" }'), "message.value: is missing"),
        (MQTT + own('message = { topic = "a", vale = "v" }'), 'Did you mean "value"'),
        (MQTT + own('message = { topic = "a", scale = 0 }'), "must not be 0"),
        (MQTT.replace("192.0.2.11", "mqtt://a:1883"), "only a name or an address"),
        (MQTT + 'password = "x"', "username: is missing"),
        (MQTT + "embedded = true", "needs passwords"),
        (MQTT + 'embedded = true\nusers = { a = "" }', "needs passwords"),
        (MQTT + 'tls = { key = "k.pem" }', "tls.certificate: is missing"),
        (HJ212 + own(""), "points.p.code: is missing"),
        (HJ212 + own('code = { id = "01", data = "hour" }', "counter"), "must be real-time"),
        (HJ212 + 'minute_interval = "90s"', "whole minutes"),
        (HJ212 + 'flags = { F = "stoped" }', 'Did you mean "stopped"'),
        (HJ212 + HJ212.replace("devices.d", "devices.e"), 'devices.e.mn: is also that of device "d"'),
    ],
    ids=lambda each: each[-30:],
)
def test_a_mistake_is_named_by_its_key(works, tables, words):
    with pytest.raises(InputError) as refusal:
        works.configure(tables)
    assert words in str(refusal.value)


def test_the_embedded_brokers_weaker_promise_and_an_untimed_amount_are_warned_of(works):
    site = works.configure(MQTT + 'embedded = true\nusers = { a = "b" }\n' + own('message = { topic = "a" }', "amount"))
    assert {"devices.d.embedded", "points.p.message.time"} <= {finding.key for finding in warnings(site)}


def test_settings_survive_being_written_out_and_hold_no_secret(works):
    site = works.configure(
        MQTT + 'username = "u"\npassword = "hunter2"\n' + own('message = { topic = "a", value = "b.c" }')
    )
    assert site.model_dump(mode="json")["points"]["p"]["message"]["value"] == "b.c"
    assert "hunter2" not in repr(site) + site.model_dump_json()
