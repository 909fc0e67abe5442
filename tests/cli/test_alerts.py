import json

import pytest

from kilnwatch.model.errors import InputError
from kilnwatch.simulators.ports import free_port
from tests.evaluator.alerts.watch import DUTY, stack
from tests.support.notice_servers import channel, webhook


@pytest.fixture
def exceeded(works):
    works.configure(stack(), DUTY)
    works.record("dust", [12, 5, 17.3, 21], span="1h")
    return works


def test_bare_alerts_judges_what_is_stored_and_lists_open_alerts_first(exceeded):
    listed = exceeded.json("alerts")
    first = listed["alerts"][0]
    assert [each["state"] for each in listed["alerts"]] == ["firing", "resolved", "resolved"]
    assert (first["subject"], first["value"], first["limit"]) == ("coating/particulates", 21, 10)
    assert first["occurrences"][0]["time"] == "2025-03-01T02:00:00+08:00"
    assert (listed["undelivered"], listed["evaluator_running"]) == (1, False)
    assert exceeded.json("alerts") == listed


def test_the_list_can_be_narrowed(exceeded):
    assert [each["id"] for each in exceeded.json("alerts", "--open")["alerts"]] == [2]
    assert exceeded.json("alerts", "list", "--period", "2024")["alerts"] == []


def test_the_table_says_what_is_wrong_and_that_no_notice_is_going_out(exceeded):
    assert "小时均值 21 mg/m³" in exceeded.run("alerts", "--language", "zh").stdout
    table = exceeded.run("alerts").stdout
    assert "Notices waiting for duty: 1." in table
    assert "No evaluator is running" in table
    assert "Summary of earlier events" in exceeded.json("alerts", "show", 3)["notices"][0]["title"]


def test_an_acknowledgement_keeps_who_and_the_note_and_is_not_overwritten(exceeded):
    exceeded.run("alerts")
    exceeded.run("alerts", "acknowledge", 2, "--by", "李伟", "--note", "[red]bags[/red]")
    assert "already acknowledged by 李伟" in exceeded.run("alerts", "acknowledge", 1, 2, status=2).stderr
    assert "Acknowledged by 李伟. [red]bags[/red]" in exceeded.run("alerts", "show", 2).stdout
    assert [exceeded.json("alerts", "show", number)["state"] for number in (1, 2)] == ["resolved", "acknowledged"]
    assert exceeded.json("alerts", "show", 1)["acknowledged"] is None


def test_a_silence_is_listed_until_it_is_lifted(exceeded):
    made = exceeded.json("alerts", "silence", "coating", "--for", "4h", "--reason", "new probe")
    assert exceeded.json("alerts")["silences"] == [made]
    exceeded.run("alerts", "unsilence", made["id"])
    assert exceeded.json("alerts")["silences"] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("acknowledge 99999999999999999999", "There is no alert"),
        ("silence caoting --for 1h --reason x", 'Did you mean "coating"'),
        ("silence --reason x", "either --for or --period"),
        ("silence --period 2025-03-01 --reason x", "must end in the future"),
        ("silence --for 999999999d --reason x", "92 days at most"),
        ("unsilence 4", "No silence 4"),
        ("test dutty", 'Did you mean "duty"'),
    ],
)
def test_bad_input_is_refused_with_its_cause(exceeded, words, cause):
    assert cause in exceeded.run("alerts", *words.split(), status=2).stderr


def test_a_test_notice_says_which_channels_took_it(works):
    hook = works.enter_context(webhook())
    works.configure(channel("up", hook.port), channel("down", free_port()))
    assert json.loads(works.run("alerts", "test", "--json", status=1).stdout)["channels"] == {
        "up": {"delivered": True, "error": None},
        "down": {"delivered": False, "error": "The connection was refused."},
    }
    assert works.run("alerts", "test", "up").stdout == "✓ up: delivered\n"
    assert [post["title"] for post in hook.posts] == ["Test notice"] * 2


def test_what_is_no_url_is_refused_without_being_repeated(works):
    with pytest.raises(InputError, match=r"notify\.duty\.url") as refusal:
        works.configure('[notify.duty]\nurl = "s3cr3t"')
    assert "s3cr3t" not in str(refusal.value)
