"""The jobs that keep alerts up to date."""

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.conditions import self_monitoring
from kilnwatch.evaluator.alerts.conditions.hourly_job import HourlyJob
from kilnwatch.evaluator.alerts.conditions.periodic_job import PeriodicJob
from kilnwatch.evaluator.alerts.conditions.silent_devices import SilentDeviceJob
from kilnwatch.evaluator.alerts.conditions.thresholds import ThresholdJob
from kilnwatch.evaluator.alerts.episodes.reminders import follow_up
from kilnwatch.evaluator.jobs.job import Job, JobContext
from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.model.time import HOUR, MINUTE, SECOND, Clock, Millis
from kilnwatch.store.store import Store


def alert_jobs(site: Site, now: Millis) -> list[Job]:
    live = [Job("thresholds", ThresholdJob(site), 2 * SECOND, 2 * MINUTE, on_commit=True)]
    return [
        *(live if site.alerts.thresholds else []),
        Job("hours", HourlyJob(site, now), SECOND // 2, timeout=HOUR, slowest=SECOND // 2),
        Job("reviews", PeriodicJob(), 2 * SECOND, timeout=HOUR),
        Job("devices", SilentDeviceJob(), SECOND),
        Job("reminders", follow_up, SECOND),
        Job("upkeep", self_monitoring.watch, 10 * SECOND, slowest=MINUTE),
    ]


def catch_up(store: Store, clock: Clock) -> None:
    """Where no evaluator is running, judges what is stored, once. The notices wait for the next evaluator."""
    with Lease(store).briefly() as lease:
        if lease:
            ctx = JobContext(store, clock, lease)
            HourlyJob(store.site, clock()).catch_up(ctx)
            if store.site.alerts.thresholds:
                ThresholdJob(store.site)(ctx)
            PeriodicJob().catch_up(ctx)
