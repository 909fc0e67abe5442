import threading
import time
from datetime import datetime, timedelta
from threading import Event

import pytest

from kilnwatch.evaluator.jobs.job import Job, JobContext
from kilnwatch.evaluator.jobs.lease import Lease, SupersededError
from kilnwatch.evaluator.service.scheduler import Scheduler
from kilnwatch.model.time import DAY, HOUR, system_clock
from kilnwatch.store import leases
from kilnwatch.store.leases import TERM
from tests.support.waiting import eventually


@pytest.fixture
def scheduler(works):
    works.configure()
    return works.enter_context(Scheduler())


@pytest.fixture
def schedule(works, scheduler):
    lease = Lease(works.store)
    lease.claim()
    return lambda *jobs: scheduler.add(jobs, lambda _: JobContext(works.store, system_clock, lease))


def shift(scheduler, name, delta):
    """Moves a job's next run, as a sleeping machine or a changed clock does."""
    scheduler._timers.modify_job(name, next_run_time=datetime.now().astimezone() + delta)


@pytest.mark.parametrize("late", [timedelta(seconds=2), timedelta(days=400)])
def test_a_late_job_runs_late_and_once(scheduler, schedule, late):
    runs = []
    site_jobs = schedule(Job("daily", runs.append, DAY))
    eventually(lambda: runs and not site_jobs.slots["daily"].task.busy)
    shift(scheduler, "daily", -late)
    eventually(lambda: len(runs) > 1)
    time.sleep(0.2)
    assert len(runs) == 2


def test_a_clock_set_back_does_not_stop_the_jobs(scheduler, schedule):
    runs = []
    schedule(Job("often", runs.append, 20))
    shift(scheduler, "often", timedelta(hours=8))
    before = len(runs)
    assert eventually(lambda: len(runs) > before + 2)


def test_two_hundred_sites_share_a_few_threads(schedule):
    threads = []
    for _ in range(200):
        schedule(Job("daily", lambda _: threads.append(threading.current_thread()), DAY))
    eventually(lambda: len(threads) == 200)
    assert len(set(threads)) < 10


def test_one_site_s_slow_job_does_not_hold_up_another_s(schedule):
    runs, freed = [], Event()
    schedule(Job("hours", lambda _: freed.wait(), DAY))
    schedule(Job("hours", runs.append, DAY))
    assert eventually(lambda: runs)
    freed.set()


def test_a_commit_during_a_run_makes_it_run_again(schedule):
    runs, proceed = [], Event()
    site_jobs = schedule(Job("live", lambda ctx: runs.append(ctx) or proceed.wait(), DAY, on_commit=True))
    eventually(lambda: runs)
    site_jobs.wake()
    proceed.set()
    assert eventually(lambda: len(runs) > 1)


def test_a_hung_job_times_out_runs_again_and_can_then_store_nothing(schedule):
    contexts, others, freed = [], [], Event()
    hangs = Job("hangs", lambda ctx: contexts.append(ctx) or freed.wait(), 10, timeout=50)
    site_jobs = schedule(hangs, Job("other", others.append, 10))
    eventually(lambda: len(contexts) == 3 and contexts[2].abandoned.is_set())
    assert "took over 50ms" in site_jobs.failures()["hangs"].cause.en
    before = len(others)
    eventually(lambda: len(others) > before + 5)
    assert len(contexts) == 3
    with pytest.raises(SupersededError), contexts[0].write():
        pass
    freed.set()
    assert eventually(lambda: site_jobs.failures()["hangs"] is None)


def test_a_job_that_fails_is_logged_once_and_runs_again(schedule, caplog):
    runs = []
    site_jobs = schedule(Job("fails", lambda ctx: runs.append(ctx) or 1 / (len(runs) > 3), 10))
    eventually(lambda: len(runs) > 4 and site_jobs.failures()["fails"] is None)
    assert caplog.text.count('The job "fails" failed') == 1


@pytest.mark.both_databases
def test_a_lease_passes_on_only_when_it_has_run_out_and_then_shuts_its_holder_out(works, monkeypatch):
    works.configure()
    now = [10 * DAY]
    monkeypatch.setattr(leases, "now", lambda _: now[0])
    first, second = Lease(works.store), Lease(works.store)
    assert first.claim()
    now[0] += TERM - 1
    assert not second.claim()
    now[0] += 1
    assert second.claim()
    assert not first.claim()
    with pytest.raises(SupersededError), first.write():
        pass
    second.release()
    assert first.claim()


def test_a_dead_holders_lease_does_not_outlast_a_clock_set_back(works, monkeypatch):
    works.configure()
    for now in (10 * DAY, 10 * DAY - HOUR):
        monkeypatch.setattr(leases, "now", lambda _, now=now: now)
        assert Lease(works.store).claim()
