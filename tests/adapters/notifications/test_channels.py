"""Each kind of URL against a server on loopback. The robots' fixed addresses are pointed there."""

import base64
import hmac
import io
import logging
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qs, urlsplit

import pytest
from apprise import Apprise
from pydantic import SecretStr

from kilnwatch.adapters.notifications import channel
from kilnwatch.adapters.notifications.channel import UNUSABLE, Channel
from kilnwatch.model.alerts import Message, Severity
from kilnwatch.simulators.ports import free_port
from tests.support.mosquitto import Mosquitto
from tests.support.notice_servers import mail_server, mail_url, webhook
from tests.support.waiting import LOOPBACK, debian_program, eventually

MARKUP = '<a href="x">镀膜</a> <at user_id="all"></at> *17.3* :smile: \\n'
MESSAGE = Message("【严重】coating", MARKUP, Severity.CRITICAL)
SECRET = "s3cr3tT0ken"


def send(url, message=MESSAGE):
    return Channel(SecretStr(url)).send(message)


@pytest.fixture
def log(caplog):
    """All that reaches the root logger. caplog itself also listens to loggers that are cut off from it."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


@pytest.fixture
def robot(works, monkeypatch):
    def serve(scheme, answer=b'{"errcode": 0, "code": 0}'):
        hook = works.enter_context(webhook(answer=lambda _: (200, answer)))
        service = type(Apprise.instantiate(f"{scheme}://{SECRET}"))
        real = urlsplit(service.notify_url)
        monkeypatch.setattr(
            service, "notify_url", real._replace(scheme="http", netloc=f"{LOOPBACK}:{hook.port}").geturl()
        )
        return hook

    return serve


def test_a_webhook_gets_the_text_unchanged():
    with webhook() as hook:
        assert send(f"json://{LOOPBACK}:{hook.port}/hook") is None
    (post,) = hook.posts
    assert (post["title"], post["message"], post["type"]) == (MESSAGE.title, MARKUP, "failure")


@pytest.mark.parametrize("status", [301, 404, 503])
def test_a_webhook_that_does_not_take_the_notice_is_a_failure(status):
    with webhook(answer=lambda _: (status, b"")) as hook:
        assert send(f"json://{LOOPBACK}:{hook.port}/hook").en == f"The server answered HTTP {status}."


def test_a_url_cannot_have_a_failure_count_as_a_delivery():
    with webhook(answer=lambda _: (503, b"")) as hook:
        assert send(f"json://{LOOPBACK}:{hook.port}/hook?optional=yes") is not None


def test_channels_do_not_wait_for_each_other():
    everyone = threading.Barrier(33, timeout=30)  # more than any ThreadPoolExecutor has by default

    def answer(_):
        everyone.wait()
        return 200, b""

    with webhook(answer=answer) as hook, ThreadPoolExecutor(everyone.parties) as senders:
        hook.socket.listen(everyone.parties)
        urls = [f"json://{LOOPBACK}:{hook.port}/hook?rto=40"] * everyone.parties
        assert set(senders.map(send, urls)) == {None}


def test_an_attempt_that_hangs_is_a_failure_and_is_not_joined_by_more(monkeypatch):
    asked, release = [], threading.Event()

    def answer(posted):
        asked.append(posted)
        release.wait(60)
        return 200, b""

    with webhook(answer=answer) as hook:
        hanging = Channel(SecretStr(f"json://{LOOPBACK}:{hook.port}/hook?rto=60"))
        with monkeypatch.context() as patch:
            patch.setattr(channel, "_MOST_SECONDS", 0.05)
            assert {hanging.send(MESSAGE).en for _ in range(3)} == {"The server did not answer in time."}
        release.set()
        eventually(lambda: hanging.send(MESSAGE) is None)
    assert len(asked) == 2


@pytest.mark.parametrize("option", ["", "&format=html"])
def test_users_text_stays_text_in_an_e_mail(option):
    with mail_server(port := free_port()) as messages:
        assert send(mail_url(port) + option) is None
    (message,) = messages
    assert message["Subject"] == MESSAGE.title
    assert "镀膜" in message.get_body(["plain"]).get_content()
    assert not any("<a href" in part.get_content() for part in message.walk() if part.get_content_type() == "text/html")


@pytest.mark.parametrize("scheme", ["wecombot", "dingtalk", "feishu"])
def test_a_robot_gets_plain_text_with_no_link_or_mention(robot, scheme):
    hook = robot(scheme)
    assert send(f"{scheme}://{SECRET}") is None
    (post,) = hook.posts
    text = post["content"]["text"] if scheme == "feishu" else post["text"]["content"]
    assert text.splitlines() == [MESSAGE.title, MARKUP.replace("<", "＜")]
    assert SECRET in hook.paths[0]


@pytest.mark.parametrize("scheme", ["wecombot", "dingtalk", "feishu"])
def test_a_robots_refusal_under_http_200_is_a_failure(robot, scheme):
    robot(scheme, b'{"errcode": 45009, "code": 45009}')
    assert "45009" in send(f"{scheme}://{SECRET}").en


def test_dingtalks_signature_is_encoded_once(robot):
    hook = robot("dingtalk")
    send(f"dingtalk://SECabc@{SECRET}/13800138000")
    query = parse_qs(urlsplit(hook.paths[0]).query)
    signed = hmac.digest(b"SECabc", f"{query['timestamp'][0]}\nSECabc".encode(), "sha256")
    assert query["sign"] == [base64.b64encode(signed).decode()]
    assert hook.posts[0]["at"]["atMobiles"] == ["13800138000"]


def test_a_long_notice_is_cut_to_what_wecom_takes(robot):
    hook = robot("wecombot")
    send(f"wecombot://{SECRET}", Message("t", "超" * 1000, Severity.INFO))
    assert 2040 < len(hook.posts[0]["text"]["content"].encode()) <= 2048


def test_mqtt_delivers_and_leaves_no_connection_behind(tmp_path):
    with Mosquitto(tmp_path) as broker:
        program = debian_program("mosquitto_sub", "mosquitto-clients")
        words = [program, "-h", LOOPBACK, "-p", str(broker.port), "-t", "plant/alerts", "-C", "1", "-W", "60"]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as subscriber:
            broker.await_subscriptions()
            assert send(f"mqtt://{LOOPBACK}:{broker.port}/plant/alerts") is None
            assert subscriber.stdout.read().decode().splitlines() == [MESSAGE.title, MARKUP]
    assert not [each for each in threading.enumerate() if each.name == "paho-mqtt-client-"]


def test_a_broker_that_turns_us_away_is_a_failure(tmp_path):
    (accounts := tmp_path / "accounts").touch(0o600)
    with Mosquitto(tmp_path, f"password_file {accounts}") as broker:
        assert send(f"mqtt://nobody:{SECRET}@{LOOPBACK}:{broker.port}/plant/alerts?rto=0.5") is not None


@pytest.mark.parametrize(
    "url",
    [
        "json://user:{secret}@{address}/{secret}?key={secret}",
        "mailto://user:{secret}@{address}?from=a@example.com&to=b@example.com",
        "mqtt://user:{secret}@{address}/{secret}",
    ],
)
def test_a_server_that_is_down_is_named_as_the_cause_and_the_url_never_is(url, log):
    error = send(url.format(secret=SECRET, address=f"{LOOPBACK}:{free_port()}"))
    assert error.en == "The connection was refused."
    assert SECRET not in log.getvalue()


@pytest.mark.parametrize("url", [f"wecombot://{SECRET}!", f"nosuch://{SECRET}", f"json://[{SECRET}"])
def test_a_malformed_url_is_refused_without_being_repeated(url, log):
    assert not Channel(SecretStr(url)).usable
    assert send(url) == UNUSABLE
    assert SECRET not in log.getvalue()
