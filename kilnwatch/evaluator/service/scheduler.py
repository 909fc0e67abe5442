"""Runs jobs on APScheduler: late rather than never, once however many runs were missed, and never for ever."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from threading import Event, RLock, Thread, current_thread
from typing import Self

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from kilnwatch.evaluator.jobs.job import Job, JobContext, JobFailure
from kilnwatch.evaluator.jobs.lease import SupersededError
from kilnwatch.evaluator.jobs.thread_pool import CoalescedTask, ThreadPool
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import Text
from kilnwatch.model.time import SECOND, show_duration

log = logging.getLogger(__name__)

_MOST_HUNG = 3  # runs of one site's job; a thread cannot be killed, so they must not pile up
_WIDTH, _MOST_THREADS = 1, 4  # for each kind of job
_SUPERVISE_SECONDS = 0.1
_SITES_AT_FULL_SPEED = 10

# APScheduler reports each run.
_quiet = logging.getLogger("apscheduler.kilnwatch")
_quiet.setLevel(logging.ERROR)


class _After(BaseTrigger):  # type: ignore[misc]
    """Counts from now. IntervalTrigger would list every run missed while the machine slept, to drop all but one."""

    def __init__(self, job: Job, sites: Callable[[], int]) -> None:
        self._job, self._sites = job, sites

    @property
    def pause(self) -> timedelta:
        every = self._job.every
        stretched = min(every * self._sites() / _SITES_AT_FULL_SPEED, self._job.slowest)
        return timedelta(milliseconds=max(every, stretched))

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self.pause


@dataclass(frozen=True, slots=True)
class _Run:
    ctx: JobContext
    thread: Thread
    deadline: float


class _Slot:
    """One site's job."""

    def __init__(
        self, job: Job, pool: ThreadPool, new_context: Callable[[], JobContext], failures: dict[str, JobFailure | None]
    ) -> None:
        self.job, self._new_context, self._failures = job, new_context, failures
        self.task = CoalescedTask(pool, self._work)
        self._runs: list[_Run] = []  # under way, abandoned or not
        self._closed = False

    @property
    def running(self) -> bool:
        return bool(self._runs)

    def close(self) -> None:
        self._closed = True
        for run in list(self._runs):
            run.ctx.abandoned.set()

    def check_time(self) -> None:
        for run in list(self._runs):
            if time.monotonic() > run.deadline and not run.ctx.abandoned.is_set():
                limit = show_duration(self.job.timeout)
                self._failed(run.ctx, Text(f"it took over {limit} and was abandoned", f"运行超过 {limit}，已放弃"))
                run.ctx.abandoned.set()
                self.task.abandon(run.thread)

    def _work(self) -> None:
        if len(self._runs) >= _MOST_HUNG:
            return
        ctx = self._new_context()
        self._runs.append(run := _Run(ctx, current_thread(), time.monotonic() + self.job.timeout / SECOND))
        try:
            if not self._closed:
                self.job.run(ctx)
            if not ctx.abandoned.is_set():
                self._failures[self.job.name] = None
        except SupersededError:
            pass
        except InputError as error:
            self._failed(ctx, error.text)
        except Exception as error:
            self._failed(ctx, Text.same(type(error).__name__), error)
        finally:
            self._runs.remove(run)

    def _failed(self, ctx: JobContext, cause: Text, error: Exception | None = None) -> None:
        if ctx.abandoned.is_set():
            return
        name = self.job.name
        before = self._failures.get(name)
        if before is None or before.cause != cause:
            words = Text(f'The job "{name}" failed and will run again: ', f'任务 "{name}" 失败，稍后重试：')
            log.error("%s: %s", ctx.site.site.id, (words + cause).say(ctx.site.language), exc_info=error)
        self._failures[name] = JobFailure(before.since if before else ctx.clock(), cause)


class SiteJobs:
    """One site's jobs."""

    def __init__(
        self, jobs: Sequence[Job], pools: Sequence[ThreadPool], new_context: Callable[["SiteJobs"], JobContext]
    ) -> None:
        self._failures: dict[str, JobFailure | None] = {}
        self.slots = {
            job.name: _Slot(job, pool, lambda: new_context(self), self._failures)
            for job, pool in zip(jobs, pools, strict=True)
        }

    @property
    def running(self) -> bool:
        return any(slot.running for slot in self.slots.values())

    def failures(self) -> dict[str, JobFailure | None]:
        return dict(self._failures)

    def wake(self) -> None:
        """Runs the jobs that wait for commits. One that is running runs again."""
        for slot in self.slots.values():
            if slot.job.on_commit:
                slot.task.ask()


class Scheduler:
    """Each kind of job has one timer and one thread pool for all sites, so slow kinds never hold up quick ones."""

    def __init__(self) -> None:
        self._site_jobs: tuple[SiteJobs, ...] = ()
        self._pools: dict[str, ThreadPool] = {}
        self._lock, self._stop = RLock(), Event()
        self._supervisor = Thread(target=self._supervise, name="timeouts", daemon=True)
        self._timers = BackgroundScheduler(
            executors={"default": DebugExecutor()},  # it runs them in place, and they only hand work to a pool
            job_defaults={"misfire_grace_time": None, "coalesce": True},
            timezone=UTC,
            logger=_quiet,
        )

    def __enter__(self) -> Self:
        self._timers.start()
        self._supervisor.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._supervisor.join()
        self._timers.shutdown()
        for pool in self._pools.values():
            pool.close()

    def sites(self) -> int:
        return len(self._site_jobs)

    def pool(self, name: str, width: int, most: int) -> ThreadPool:
        with self._lock:
            if name not in self._pools:
                self._pools = self._pools | {name: ThreadPool(name, width, most)}
            return self._pools[name]

    def add(self, jobs: Sequence[Job], new_context: Callable[[SiteJobs], JobContext]) -> SiteJobs:
        """Starts a site's jobs. Those of one name have the same intervals at every site."""
        with self._lock:
            for job in jobs:
                if job.name not in self._pools:
                    self._timers.add_job(self._due, _After(job, self.sites), [job.name], id=job.name)
            site_jobs = SiteJobs(jobs, [self.pool(job.name, _WIDTH, _MOST_THREADS) for job in jobs], new_context)
            self._site_jobs = (*self._site_jobs, site_jobs)
        for slot in site_jobs.slots.values():
            slot.task.ask()
        return site_jobs

    def remove(self, site_jobs: SiteJobs) -> None:
        """Runs that are under way can store no more."""
        with self._lock:
            self._site_jobs = tuple(each for each in self._site_jobs if each is not site_jobs)
        for slot in site_jobs.slots.values():
            slot.close()

    def _due(self, name: str) -> None:
        for site_jobs in self._site_jobs:
            if slot := site_jobs.slots.get(name):
                slot.task.ask(again=False)

    def _supervise(self) -> None:
        while not self._stop.wait(_SUPERVISE_SECONDS):
            for site_jobs in self._site_jobs:
                for slot in site_jobs.slots.values():
                    if slot.running:
                        slot.check_time()
            for pool in self._pools.values():
                pool.start_waiting()
            # APScheduler goes by the wall clock, so a clock set back by an hour would stop every job for an hour.
            timers, now = self._timers.get_jobs(), datetime.now(UTC)
            for timer in timers:
                if timer.next_run_time > now + timer.trigger.pause:
                    timer.modify(next_run_time=now)
