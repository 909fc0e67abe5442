"""The work on one site, from gaining its lease to losing it."""

from collections.abc import Mapping, Sequence

from kilnwatch.evaluator.alerts.delivery.send_and_retry import NoticeSender, Send
from kilnwatch.evaluator.jobs.job import Job, JobContext
from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.evaluator.service.scheduler import Scheduler, SiteJobs
from kilnwatch.model.time import Clock


class SiteWorker:
    def __init__(
        self, scheduler: Scheduler, lease: Lease, clock: Clock, jobs: Sequence[Job], channels: Mapping[str, Send]
    ) -> None:
        self._scheduler, self._lease, self._clock = scheduler, lease, clock
        self._revision: int | None = None
        pools = scheduler.pool("notify", width=4, most=32), scheduler.pool("notified", width=1, most=4)
        self.senders = {name: NoticeSender(lease, clock, name, send, *pools) for name, send in channels.items()}
        self._site_jobs = scheduler.add(jobs, self._new_context)
        self.ended = False

    @property
    def is_sending(self) -> bool:
        """Another evaluator would now repeat a notice."""
        return any(sender.busy for sender in self.senders.values())

    @property
    def is_busy(self) -> bool:
        return self.is_sending or self._site_jobs.running

    def saw_revision(self, revision: int) -> None:
        if revision != self._revision:
            self._revision = revision
            self._site_jobs.wake()

    def end(self) -> None:
        self.ended = True
        self._scheduler.remove(self._site_jobs)
        for sender in self.senders.values():
            sender.close()

    def _new_context(self, site_jobs: SiteJobs) -> JobContext:
        lease, sites = self._lease, self._scheduler.sites()
        return JobContext(lease.store, self._clock, lease, self._committed, site_jobs.failures, self._revision, sites)

    def _committed(self) -> None:
        for sender in self.senders.values():
            sender.wake()
