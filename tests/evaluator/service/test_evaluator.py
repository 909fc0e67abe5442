"""The whole service, in threads and in processes, against servers on loopback."""

import subprocess
import time
from threading import Event

import pytest

from kilnwatch.cli.wiring.evaluator import evaluating
from kilnwatch.evaluator.alerts.delivery.send_and_retry import retry_pause
from kilnwatch.evaluator.jobs.lease import evaluator_is_running
from kilnwatch.model.readings import Reading
from kilnwatch.model.time import DAY, HOUR, MINUTE, system_clock
from kilnwatch.simulators.ports import free_port
from kilnwatch.store import notices
from kilnwatch.store.store import Store
from tests.evaluator.alerts.watch import stack
from tests.support.notice_servers import channel, mail_server, mail_url, webhook
from tests.support.waiting import eventually

NO_DISK_ALERT = "[alerts]\nmin_free_disk = 0\n"


def configure(works, *tables):
    return works.configure(stack(), NO_DISK_ALERT, *tables)


def late_hour(works, value, ago=3 * HOUR):
    hour = works.site.calendar.hour_of(system_clock() - ago)
    works.add(Reading("dust", hour + minute * MINUTE, value) for minute in range(60))


def waiting(works, name=None):
    with works.store.read() as tx:
        return notices.waiting(tx, name)


def is_running(works):
    with works.store.read() as tx:
        return evaluator_is_running(tx)


@pytest.mark.both_databases
def test_a_late_hour_over_the_limit_reaches_the_webhook(works):
    hook = works.enter_context(webhook())
    with evaluating(configure(works, channel("duty", hook.port)), works.store, system_clock):
        late_hour(works, 17.3)
        (post,) = eventually(lambda: hook.posts)
    assert post["title"] == "[Critical] Hour over the limit: coating, particulates"
    assert "17.3 mg/m³" in post["message"]


def test_another_process_s_reading_crosses_a_threshold(works):
    hook = works.enter_context(webhook())
    site = configure(works, channel("duty", hook.port), '[alerts.thresholds.dusty]\npoint = "dust"\nabove = 50')
    with Store(site) as store, evaluating(site, store, system_clock):
        works.add([Reading("dust", system_clock(), 51)])
        assert "Threshold crossed: dusty" in eventually(lambda: hook.posts)[0]["title"]


def test_a_webhook_and_a_mail_server_that_were_down_get_the_notice_after_a_restart(works):
    web, mail = free_port(), free_port()
    site = configure(works, channel("duty", web), f'[notify.mail]\nurl = "{mail_url(mail)}"')
    with evaluating(site, works.store, system_clock):
        late_hour(works, 17.3)
        eventually(lambda: [each.attempts > 1 for each in waiting(works)] == [True, True])
    with evaluating(site, works.store, system_clock), webhook(web) as hook, mail_server(mail) as messages:
        eventually(lambda: not waiting(works))
    assert len(hook.posts) == len(messages) == 1
    assert "17.3 mg/m³" in messages[0].get_body(["plain"]).get_content()


def test_a_channel_that_hangs_delays_no_other(works):
    freed = Event()
    stuck = works.enter_context(webhook(answer=lambda _: freed.wait() and (200, b"")))
    hook = works.enter_context(webhook())
    hangs = channel("a_stuck", stuck.port).replace("/hook", "/hook?rto=200")
    with evaluating(configure(works, hangs, channel("duty", hook.port)), works.store, system_clock):
        for count, value in enumerate([17.3, 21.9], start=1):
            late_hour(works, value, (5 - count) * HOUR)
            eventually(lambda count=count: len(hook.posts) == count)
        assert stuck.posts == []
        freed.set()
        eventually(lambda: len(stuck.posts) == 2)
    assert stuck.posts == hook.posts


def test_a_notice_that_a_server_always_refuses_holds_up_no_other_alert(works):
    hook = works.enter_context(webhook(answer=lambda post: (400 if "17.3" in post["message"] else 200, b"")))
    site = configure(works, channel("duty", hook.port))
    for value, ago in [(17.3, 9), (1, 7), (21.9, 5)]:
        late_hour(works, value, ago * HOUR)
    with evaluating(site, works.store, system_clock):
        assert "21.9" in eventually(lambda: hook.posts)[0]["message"]
    assert waiting(works)[0].error.en == "The server answered HTTP 400."


def test_retries_slow_down_but_never_stop():
    assert [retry_pause(seconds) for seconds in (0, 30, 600, 10**7)] == [1, 6, 120, 300]


def test_a_week_of_downtime_is_caught_up_in_one_summary_and_the_last_night_on_its_own(works):
    hook = works.enter_context(webhook())
    site = configure(works, channel("duty", hook.port))
    for days in range(3, 8):
        late_hour(works, 12, days * DAY)
        late_hour(works, 1, days * DAY - 2 * HOUR)
    late_hour(works, 17.3, 14 * HOUR)
    with evaluating(site, works.store, system_clock):
        eventually(lambda: len(hook.posts) > 1)
    assert [post["title"][11:18] for post in hook.posts] == ["Hour ov", "Summary"]
    assert "5 from" in hook.posts[1]["message"]


def test_two_evaluators_send_each_notice_once_and_one_takes_over_from_a_killed_one(works):
    hook = works.enter_context(webhook())
    site = configure(works, channel("duty", hook.port))
    first = works.spawn("evaluate", stderr=subprocess.DEVNULL)
    eventually(lambda: is_running(works))
    with evaluating(site, works.store, system_clock) as second:
        late_hour(works, 17.3, 4 * HOUR)
        eventually(lambda: hook.posts and not waiting(works))
        first.kill()
        late_hour(works, 21.9, 2 * HOUR)
        eventually(lambda: len(hook.posts) > 1 and second.active)
        time.sleep(0.5)
    assert ["17.3" in post["message"] for post in hook.posts] == [True, False]
    assert not is_running(works)


def test_evaluate_stops_cleanly_and_logs_no_url(works):
    works.configure(stack(), '[notify.duty]\nurl = "wecombot://s3cr3t!"')
    process = works.spawn("evaluate", stderr=subprocess.PIPE, encoding="utf-8")
    late_hour(works, 17.3)
    eventually(lambda: [each for each in waiting(works) if each.attempts])
    process.terminate()
    log = process.communicate()[1]
    assert process.returncode == 0
    assert "notify.duty.url: Apprise does not know" in log
    assert "17.3" in log
    assert "s3cr3t" not in log
