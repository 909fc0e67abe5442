"""The evaluator's jobs, run one at a time under a clock that the test sets."""

from kilnwatch.evaluator.alerts.conditions.hourly_job import HourlyJob
from kilnwatch.evaluator.alerts.conditions.periodic_job import PeriodicJob
from kilnwatch.evaluator.alerts.conditions.silent_devices import SilentDeviceJob
from kilnwatch.evaluator.alerts.conditions.thresholds import ThresholdJob
from kilnwatch.evaluator.alerts.episodes.reminders import follow_up
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.evaluator.jobs.lease import Lease
from kilnwatch.model.time import parse_duration
from kilnwatch.records.alerts import acknowledge_alerts
from kilnwatch.store import notices
from kilnwatch.views.alerts import alert_listing
from tests.support.notice_servers import channel
from tests.support.workspace import point

DUTY = channel("duty", 9)  # nothing is sent here: the tests read the queue


def stack(limit="10", *settings):
    pollutants = f'[outlets.coating.pollutants]\nparticulates = {{ point = "dust", limit = {limit} }}\n'
    return point("dust", "gauge", "mg/m3", *settings) + pollutants


class Watch:
    def __init__(self, works):
        self.works, self.now, self._read = works, None, {}

    def configure(self, *tables, now="2025-03-01T12:00", **options):
        """Also restarts the evaluator."""
        site = self.works.configure(*tables, DUTY, **options)
        self.now = self.now or self.works.at(now)
        self.restart()
        return site

    def restart(self):
        if not hasattr(self, "ctx") or self.ctx.store is not self.works.store:
            if hasattr(self, "ctx"):
                self.ctx.lease.release()
            self.ctx = JobContext(self.works.store, lambda: self.now, Lease(self.works.store))
            assert self.ctx.lease.claim()
        site = self.works.site
        self.hourly, self.thresholds, self.silent_devices = (
            HourlyJob(site, self.now),
            ThresholdJob(site),
            SilentDeviceJob(),
        )

    def go(self, to=None, by=None):
        """Moves the clock and runs every job. Returns the duty channel's new notices, as title and body."""
        self.now = self.works.at(to) if to else self.now + (parse_duration(by) if by else 0)
        self.thresholds(self.ctx)
        self.hourly.catch_up(self.ctx)
        PeriodicJob().catch_up(self.ctx)
        self.silent_devices(self.ctx)
        follow_up(self.ctx)
        return self.notices()

    def notices(self, channel="duty"):
        with self.works.store.write() as tx:
            new = notices.waiting(tx, channel)
            for each in new:
                notices.attempted(tx, each.id, self.now, None)
        return [f"{each.message.title}\n{each.message.body}" for each in new]

    def hours(self, means, start="2025-03-01T08:00", name="dust"):
        """Hourly means."""
        self.works.record(name, means, start, span="1h")

    def entries(self, kind=None):
        with self.works.store.read() as tx:
            found = alert_listing(tx, self.now, most_resolved=None).entries
        return sorted(
            (each for each in found if kind in (None, each.alert.finding.topic.kind)), key=lambda e: e.alert.id
        )

    def alerts(self, kind=None):
        return [each.alert for each in self.entries(kind)]

    def states(self, kind=None):
        return [each.state.value for each in self.alerts(kind)]

    def acknowledge(self, number=1):
        acknowledge_alerts(self.works.store, [number], "Li", "on it", self.now)


def titles(notices):
    return [each.splitlines()[0] for each in notices]
