"""Wires the evaluator to its jobs and to the site's channels."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from kilnwatch.cli.wiring.channels import channel_warnings, senders
from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.jobs import alert_jobs
from kilnwatch.evaluator.jobs.job import Job
from kilnwatch.evaluator.service.evaluator import Evaluator
from kilnwatch.model.time import Clock, Millis
from kilnwatch.reports.issuing.summaries import summary_jobs
from kilnwatch.store.store import Store

log = logging.getLogger(__name__)

_SWITCH_SECONDS = 0.001


def jobs(site: Site, now: Millis) -> list[Job]:
    """Everything that the evaluator runs."""
    return [*alert_jobs(site, now), *summary_jobs(site)]


def evaluator(clock: Clock) -> Evaluator:
    # A notice passes through several threads, and at each database call waits this long behind any that computes.
    sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_SECONDS))
    return Evaluator(clock, lambda site: jobs(site, clock()), senders)


def offer(running: Evaluator, stores: Sequence[Store]) -> None:
    for site in (store.site for store in stores):
        # A URL that cannot be used must not stop collection. Its notices wait until it is mended.
        for finding in channel_warnings(site):
            log.error("%s: %s", site.site.id, finding.line.say(site.language))
    running.add(*stores)


@contextmanager
def evaluating(site: Site, store: Store, clock: Clock) -> Iterator[Evaluator]:
    """Judges readings, keeps the alerts and delivers their notices, in background threads."""
    with evaluator(clock) as running:
        offer(running, [store])
        yield running
