"""When a device that is seldom read has its turn."""

import itertools
from datetime import datetime

import pytest

from kilnwatch.adapters.polled import wait_by_the_clock
from kilnwatch.model.time import SECOND
from tests.adapters.bench import Polling, Units, register, tcp


def every(works, interval, way, *settings):
    head = f'[devices.meter]\nprotocol = "modbus-tcp"\ninterval = "{interval}"'
    return works.configure("\n".join([head, way, *settings, ""]), register("a", "address = 0"))


@pytest.mark.parametrize(
    ("interval", "misses", "seconds"),
    [("1min", 0, 50), ("1h", 0, 590), ("1d", 0, 4190), ("1h", 1, 30), ("1h", 3, 120), ("1h", 10**6, 590)],
)
def test_it_is_read_by_the_sites_clock_and_sooner_after_a_miss(works, interval, misses, seconds):
    site = every(works, interval, tcp())
    now = site.calendar.instant(datetime(2025, 3, 1, 22, 50, 10))
    assert wait_by_the_clock(site.devices["meter"], misses, now, site.calendar) == seconds * SECOND


@pytest.mark.parametrize("interval", ["10s", "7min", "2d"])
def test_an_interval_that_is_short_or_does_not_divide_a_day_runs_free(works, interval):
    site = every(works, interval, tcp())
    assert wait_by_the_clock(site.devices["meter"], 0, 0, site.calendar) is None


def test_a_daily_meter_is_read_again_at_midnight(works):
    site = every(works, "1d", Units({1: {0: 4}}).on_tcp(works))
    assert Polling(works, lambda: site.calendar.instant(datetime(2025, 3, 2)) - 50).values("a", 2) == {4}


def test_one_lost_answer_does_not_cost_a_daily_meter_its_day(works):
    count = itertools.count()
    way = Units({1: {0: 4}}, lambda *_: None if next(count) else b"").on_tcp(works)
    every(works, "1d", way, 'timeout = "200ms"', 'max_backoff = "50ms"')
    assert Polling(works).values("a") == {4}
