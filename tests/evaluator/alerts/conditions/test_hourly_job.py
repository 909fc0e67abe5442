"""What gives way when an evaluator is slow to get round its sites. The test sets the clock that times the rounds."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from kilnwatch.evaluator.alerts.conditions import hourly_job
from kilnwatch.evaluator.jobs import cpu_budget
from tests.evaluator.alerts.watch import stack, titles

WARNING = ["[Warning] Hour heading over the limit: coating, particulates"]


@pytest.fixture
def run_after(watch, monkeypatch):
    """Starts with an hour heading over its limit. Each call runs the hourly job once, and returns the new notices."""
    clock = SimpleNamespace(seconds=1, monotonic=lambda: clock.seconds, thread_time=lambda: 0)
    for module in (hourly_job, cpu_budget):
        monkeypatch.setattr(module, "time", clock)
    watch.configure(stack(), now="2025-03-01T12:23")
    watch.works.record("dust", [4] * 20 + [40] * 3, "2025-03-01T12:00", "1min")

    def run_after(seconds, sites):
        clock.seconds += seconds
        watch.hourly(replace(watch.ctx, sites=sites))
        return titles(watch.notices())

    return run_after


def test_in_a_slow_round_a_finished_hour_goes_before_an_early_warning(watch, run_after):
    watch.works.record("dust", [40] * 60, "2025-03-01T09:00", "1min")
    (notice,) = run_after(2, sites=100) + run_after(2, sites=100)
    assert "Hour over" in notice
    assert run_after(0.5, sites=100) == WARNING


def test_an_early_warning_waits_for_20_seconds_at_most(run_after):
    assert [run_after(5, sites=100) for _ in range(4)] == [[], [], [], WARNING]


def test_with_few_sites_it_never_waits(run_after):
    assert run_after(5, sites=4) == WARNING
