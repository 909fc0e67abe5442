"""Checks channels, thresholds and the settings for single devices and points."""

from collections.abc import Iterator

from kilnwatch.config.fields import DEVICE, POINT, Finding, unknown
from kilnwatch.config.sections.alerts import Threshold
from kilnwatch.config.site import Site
from kilnwatch.model.alerts import AlertKind, Severity
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text
from kilnwatch.model.time import HOUR


def errors(site: Site) -> Iterator[Finding]:
    for name, threshold in site.alerts.thresholds.items():
        yield from _threshold_errors(site, f"alerts.thresholds.{name}", threshold)
    for name in site.alerts.devices:
        if name not in site.devices:
            yield Finding(f"alerts.devices.{name}", unknown(DEVICE, name, site.devices))
    for name, watch in site.alerts.points.items():
        key, point = f"alerts.points.{name}", site.points.get(name)
        if point is None:
            yield Finding(key, unknown(POINT, name, site.points))
            continue
        if watch.frozen_after is not None and point.kind is not Kind.GAUGE:
            text = Text("applies only to a gauge. A counter has max_flat.", "仅适用于 gauge；累计表请用 max_flat。")
            yield Finding(f"{key}.frozen_after", text)
        if watch.overdue_after is not None and (point.kind is not Kind.AMOUNT or point.every is None):
            text = Text("applies only to an amount that has `every`.", "仅适用于设置了 every 的 amount。")
            yield Finding(f"{key}.overdue_after", text)
    spans = {f"alerts.points.{name}": each.frozen_after for name, each in site.alerts.points.items()}
    for key, span in (spans | {"alerts": site.alerts.frozen_after}).items():
        if span and span < HOUR:
            yield Finding(f"{key}.frozen_after", Text("must be at least 1h.", "不得短于 1h。"))
    if site.alerts.early_warning_after >= HOUR:
        yield Finding("alerts.early_warning_after", Text("must be under 1h.", "须短于 1h。"))


def _threshold_errors(site: Site, key: str, threshold: Threshold) -> Iterator[Finding]:
    if threshold.point not in site.points:
        yield Finding(f"{key}.point", unknown(POINT, threshold.point, site.points))
    above, below = threshold.above, threshold.below
    if above is None and below is None:
        yield Finding(key, Text("needs above, below or both.", "须给出 above 或 below。"))
    elif above is not None and below is not None and below + threshold.hysteresis >= above - threshold.hysteresis:
        text = Text(
            "leaves no normal value: above must exceed below by more than twice the hysteresis.",
            "没有正常区间：above 与 below 之差须大于 hysteresis 的两倍。",
        )
        yield Finding(key, text)


def warnings(site: Site) -> Iterator[Finding]:
    first = [channel for channel in site.notify.values() if channel.escalate_after is None]
    if site.notify and not any(channel.takes(Severity.CRITICAL, AlertKind.EXCEEDANCE) for channel in first):
        text = Text(
            "No channel is told of an exceeded hour at once; each has escalate_after, or kinds that leave it out.",
            "没有任何渠道会立即收到超标通知：各渠道都设置了 escalate_after，或其 kinds 不含 exceedance。",
        )
        yield Finding("notify", text)
