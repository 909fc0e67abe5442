"""Kilnwatch's own state: its disk, its channels and its jobs."""

import shutil
from collections.abc import Iterator

from kilnwatch.evaluator.alerts.episodes import recording
from kilnwatch.evaluator.jobs.job import JobContext
from kilnwatch.model.alerts import AlertKind, Finding, Good, Observation, Severity, Topic, Unknown
from kilnwatch.model.quantities import duration_words
from kilnwatch.model.ranges import show
from kilnwatch.model.text import Text
from kilnwatch.model.time import MINUTE
from kilnwatch.store import alerts, notices

_GB = 1e9
_ROOMY = 1.2  # times the least
_UNDELIVERED = 10 * MINUTE
_FAILING = MINUTE


def watch(ctx: JobContext) -> None:
    kinds = (AlertKind.DISK, AlertKind.CHANNEL, AlertKind.EVALUATOR)
    recording.observe(ctx, kinds, [*_disk(ctx), *_channels(ctx), *_jobs(ctx)])


def _disk(ctx: JobContext) -> Iterator[Observation]:
    file, least = ctx.store.database.file, ctx.site.alerts.min_free_disk
    if not least:
        return
    folder, topic = file.parent if file else ctx.site.folder, Topic(AlertKind.DISK, "")
    free = shutil.disk_usage(folder).free / _GB
    shown = show(free, least, digits=2)
    if free >= least:
        yield (
            Good(topic, Text(f"{shown} GB are free.", f"剩余空间 {shown} GB。"))
            if free >= _ROOMY * least
            else Unknown(topic)
        )
        return
    detail = Text(
        f"{shown} GB are free, under the least of {show(least)}. On a full disk no reading can be stored.",
        f"剩余空间 {shown} GB，低于下限 {show(least)} GB。磁盘写满后将无法保存读数。",
    )
    severity = Severity.CRITICAL if free < least / 5 else Severity.WARNING
    yield Finding(topic, severity, Text.same(str(folder)), detail, ctx.clock(), (), round(free, 2), least, "GB")


def _channels(ctx: JobContext) -> Iterator[Observation]:
    with ctx.store.read() as tx:
        waiting = notices.waiting(tx)
    for name in ctx.site.notify:
        topic, failed = (
            Topic(AlertKind.CHANNEL, name),
            [each for each in waiting if each.channel == name and each.error],
        )
        if not failed:
            yield Good(topic, Text("Its notices have been delivered.", "积压的通知已送达。"))
        elif ctx.clock() - failed[0].queued < _UNDELIVERED:
            yield Unknown(topic)
        else:
            at = ctx.site.calendar.show(failed[0].queued)
            detail = (
                Text(f"Its notices have waited since {at}. ", f"该渠道的通知自 {at} 起未能送达。") + failed[0].error
            )
            yield Finding(topic, Severity.WARNING, Text.same(f"notify.{name}"), detail, failed[0].queued)


def _jobs(ctx: JobContext) -> Iterator[Observation]:
    failures = ctx.failures()
    with ctx.store.read() as tx:
        unresolved = [alert.finding.topic for alert in alerts.unresolved(tx)]
    yield from (
        Unknown(each) for each in unresolved if each.kind is AlertKind.EVALUATOR and each.subject not in failures
    )
    for name, failure in failures.items():
        topic = Topic(AlertKind.EVALUATOR, name)
        if failure is None:
            yield Good(topic, Text("It runs again.", "任务已恢复运行。"))
        elif ctx.clock() - failure.since < _FAILING:
            yield Unknown(topic)
        else:
            limit = duration_words(_FAILING)
            detail = Text(
                f"It has failed for over {limit.en}, so alerts may be missing; see the log. The cause: ",
                f"该任务持续失败超过 {limit.zh}，可能漏报告警，请查看日志。原因：",
            )
            yield Finding(topic, Severity.CRITICAL, Text.same(name), detail + failure.cause, failure.since)
