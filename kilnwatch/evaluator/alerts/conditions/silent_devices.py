"""Silent devices. Those that fall silent together, behind a gateway or across the site, make one alert."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.episodes import recording
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.model.alerts import AlertKind, Finding, Good, Observation, Severity, Topic, Unknown
from kilnwatch.model.health import Condition, Health
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import COMMA, Text, join
from kilnwatch.model.time import HOUR, MINUTE, Millis
from kilnwatch.store import alerts, health

_POLLED, _PUSHED = 2 * MINUTE, 15 * MINUTE
_MISSED = 3  # intervals
_EVERYTHING = "all devices"  # no id holds a space
_BACK = Text("Good readings are arriving again.", "已重新收到正常读数。")


def patience(site: Site, device: str) -> Millis:
    """How long a device may go without a good reading; 0 if it is not watched."""
    if device in site.alerts.devices:
        return site.alerts.devices[device].silent_after
    settings = site.devices[device]
    points = [each for each in site.points_of(device).values() if each.kind is not Kind.RESULT]
    points = [each for each in points if each.kind is not Kind.AMOUNT or each.every]
    if not points:
        return 0
    polled = getattr(settings, "interval", 0)
    interval = max(polled, min(each.every.longest if each.every else 0 for each in points))
    if isinstance(settings, Hj212Device):
        hourly = all(each.code and (each.code.data == "hour" or each.kind is Kind.AMOUNT) for each in points)
        interval = max(interval, HOUR if hourly else 0 if site.alerts.silent_after else settings.minute_interval)
    return max(site.alerts.silent_after or (_POLLED if polled else _PUSHED), _MISSED * interval)


@dataclass(frozen=True, slots=True)
class _Device:
    health: Health
    patience: Millis

    @property
    def heard(self) -> Millis | None:
        """Arrival counts, so that a device whose clock lags is not silent."""
        return self.health.last_heard if self.health.condition is Condition.WORKING else self.health.last_good

    def is_silent(self, now: Millis, waited_from: Millis) -> bool:
        return now - max(self.heard or 0, waited_from) > self.patience

    def is_heard(self, now: Millis) -> bool:
        return self.heard is not None and now - self.heard <= self.patience


def unheard(site: Site, records: Mapping[str, Health], now: Millis) -> list[str]:
    """The watched devices with no good reading lately, whether or not an alert has been raised."""
    waits = {name: patience(site, name) for name in records}
    return [name for name, wait in waits.items() if wait and not _Device(records[name], wait).is_heard(now)]


def silent_devices(
    site: Site, records: Mapping[str, Health], unresolved: set[Topic], waited_from: Mapping[str, Millis], now: Millis
) -> Iterator[Observation]:
    """`waited_from` gives the time from which each device could have been heard."""
    devices = [_Device(record, wait) for name, record in records.items() if (wait := patience(site, name))]
    links: dict[str, list[_Device]] = defaultdict(list)
    for each in devices:
        links[each.health.link or each.health.device].append(each)

    def silent(group: Sequence[_Device]) -> list[_Device]:
        return [each for each in group if each.is_silent(now, waited_from[each.health.device])]

    def is_dead(group: Sequence[_Device]) -> bool:
        """One device is silent, and no other has been heard since about then. They need not be overdue yet."""
        latest = max(each.heard or 0 for each in group)
        gone = silent(group)
        return any(latest <= max(each.heard or 0, waited_from[each.health.device]) + each.patience / 2 for each in gone)

    def observed(subject: str, group: Sequence[_Device], where: Text, *, covered: bool) -> Observation:
        topic = Topic(AlertKind.SILENT, subject)
        if not covered and is_dead(group):
            return _finding(site, topic, where, group, waited_from)
        stays = is_dead(group) or not any(each.is_heard(now) for each in group)
        return Unknown(topic) if stays else Good(topic, _BACK)

    def holds(seen: Observation) -> bool:
        return isinstance(seen, Finding) or (isinstance(seen, Unknown) and seen.topic in unresolved)

    site_is_dead = False
    if len(links) > 1:
        yield (seen := observed(_EVERYTHING, devices, Text("every device", "全部设备"), covered=False))
        site_is_dead = holds(seen)
    for link, group in links.items():
        link_is_dead = site_is_dead
        if len(group) > 1:
            yield (seen := observed(f"link {link}", group, Text.same(link), covered=site_is_dead))
            link_is_dead = site_is_dead or holds(seen)
        for each in group:
            yield observed(each.health.device, [each], Text.same(each.health.device), covered=link_is_dead)


def _finding(
    site: Site, topic: Topic, where: Text, group: Sequence[_Device], waited_from: Mapping[str, Millis]
) -> Finding:
    names = [each.health.device for each in group]
    heard = max(each.heard or 0 for each in group)
    listed, at = join(map(Text.same, names), COMMA, most=8), site.calendar.show(heard)
    if heard:
        detail = Text(f"No good reading from {listed.en} since {at}.", f"{listed.zh} 自 {at} 起没有正常读数。")
    else:
        detail = Text(f"There has never been a good reading from {listed.en}.", f"{listed.zh} 从未上报正常读数。")
    latest = max((each.health for each in group), key=lambda each: each.last_error_time or 0)
    if latest.last_error and (latest.last_error_time or 0) >= heard:
        detail += Text(" The last error: ", "最近一次错误：") + latest.last_error
    elif topic.subject == _EVERYTHING:
        detail += Text(" Is the collector running?", "请确认采集程序是否在运行。")
    since = heard or min(waited_from[name] for name in names)
    points = {point for name in names for point in site.points_of(name)}
    outlets = [key for key, outlet in site.outlets.items() if points & set(outlet.gauges)]
    severity = Severity.CRITICAL if outlets or len(names) > 1 else Severity.WARNING
    about = () if topic.subject == _EVERYTHING else (*names, *(outlets if len(names) == 1 else ()))
    return Finding(topic, severity, where, detail, since, about)


class SilentDeviceJob:
    """The job. After a start or an outage, each device gets its full time to be heard."""

    def __init__(self) -> None:
        self._waited_from: dict[str, Millis] = {}

    def __call__(self, ctx: JobContext) -> None:
        site, now = ctx.site, ctx.clock()
        with ctx.store.read() as tx:
            records = health.of_devices(tx, site.devices)
            unresolved = {alert.finding.topic for alert in alerts.unresolved(tx)}
        self._waited_from = {name: min(self._waited_from.get(name, now), now) for name in records}
        seen = list(silent_devices(site, records, unresolved, self._waited_from, now))
        ended = {each.topic.subject for each in seen if isinstance(each, Good) and each.topic in unresolved}
        if back := [name for name, each in records.items() if ended & {_EVERYTHING, f"link {each.link}"}]:
            self._waited_from |= dict.fromkeys(back, now)
            seen = list(silent_devices(site, records, unresolved, self._waited_from, now))
        recording.observe(ctx, [AlertKind.SILENT], seen)
