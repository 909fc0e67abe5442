"""The words of the notices about an alert."""

from collections.abc import Iterator, Sequence

from kilnwatch.config.site import Site
from kilnwatch.evaluator.alerts.delivery.messages import compose, tagged
from kilnwatch.evaluator.alerts.episodes.transitions import Change, News
from kilnwatch.model.alerts import Alert, AlertKind, Message, Occurrence
from kilnwatch.model.quantities import duration_words
from kilnwatch.model.text import NEWLINE, Text, join
from kilnwatch.model.time import Calendar, Millis

_MOST_LINES = 50
_PREFIXES = {
    News.FURTHER: Text("Update", "续报"),
    News.REMINDER: Text("Reminder", "再次提醒"),
    News.ESCALATED: Text("Escalated", "升级"),
    News.RESOLVED: Text("Resolved", "已解除"),
}


def notice(site: Site, change: Change, now: Millis) -> Message:
    alert, news = change.alert, change.news
    severity = alert.finding.severity
    tags = [_PREFIXES[news]] if news in _PREFIXES else []
    tag = join(tags if news is News.RESOLVED else [severity.label, *tags], Text(", ", "·"))
    title = tagged(tag, alert.title)
    return compose(site, title, _lines(change, site.calendar, now), severity, good_news=news is News.RESOLVED)


def _lines(change: Change, calendar: Calendar, now: Millis) -> Iterator[Text]:
    alert, finding = change.alert, change.alert.finding
    since = calendar.show(finding.since)
    if finding.topic.kind is AlertKind.SUMMARY:
        yield finding.detail
        return
    if change.news is not News.RESOLVED:
        # Some channels, and some programs behind a webhook, drop the title.
        yield finding.where
        yield join([each.detail for each in change.told] or [finding.detail], NEWLINE, _MOST_LINES)
    if alert.until is None:
        yield Text(f"Since {since}. Alert {alert.id}.", f"开始于 {since}，告警编号 {alert.id}。")
    else:
        until = calendar.show(alert.until)
        yield alert.outcome
        yield Text(f"From {since} to {until}. Alert {alert.id}.", f"{since} 至 {until}，告警编号 {alert.id}。")
    if change.news in (News.REMINDER, News.ESCALATED) and alert.announced is not None:
        waited = duration_words(now - alert.announced)
        yield Text(f"Nobody has acknowledged it in {waited.en}.", f"已 {waited.zh}无人确认。")


def summary(unreported: Sequence[tuple[Alert, Sequence[Occurrence]]], calendar: Calendar) -> Text:
    by_topic: dict[Text, list[tuple[Occurrence, str]]] = {}
    for alert, own in sorted(unreported, key=lambda each: -each[0].finding.severity.rank):
        by_topic.setdefault(alert.title, []).extend((each, alert.finding.unit) for each in own)
    count = sum(map(len, by_topic.values()))
    head = Text(
        f"Events found in old data or held back by a silence: {count}. They are listed among the alerts.",
        f"历史数据中或静默期间共发现 {count} 项异常，详见告警列表。",
    )
    lines = [title + _extent(own, calendar) for title, own in by_topic.items()]
    return head + NEWLINE + join(lines, NEWLINE, _MOST_LINES)


def _extent(own: Sequence[tuple[Occurrence, str]], calendar: Calendar) -> Text:
    if len(own) == 1:
        return Text(". ", "。") + own[0][0].detail
    first, last = (calendar.show(pick(each.time for each, _ in own)) for pick in (min, max))
    worst = max((each for each, _ in own), key=lambda each: abs((each.value or 0) - (each.limit or 0)))
    words = Text(f". {len(own)} from {first} to {last}. The worst: ", f"。{first} 至 {last} 共 {len(own)} 项，其中：")
    return words + worst.detail
