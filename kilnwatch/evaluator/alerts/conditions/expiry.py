"""Anything that is valid until a date."""

from kilnwatch.config.site import Site
from kilnwatch.model.alerts import Finding, Good, Severity, Topic
from kilnwatch.model.text import Text
from kilnwatch.model.time import Millis


def expiry(site: Site, topic: Topic, where: Text, due: Millis, now: Millis, about: tuple[str, ...]) -> Finding | Good:
    """`due` is the first instant at which it is no longer valid. Running out makes a second, graver alert."""
    last_day, warned = site.calendar.day(due - 1), due - site.alerts.expiry_notice
    if now < warned:
        return Good(topic, Text(f"It is now valid through {last_day}.", f"有效期已延至 {last_day}。"))
    if now < due:
        detail = Text(f"It is valid only through {last_day}.", f"有效期至 {last_day}，即将到期。")
        return Finding(topic, Severity.INFO, where, detail, warned, about)
    detail = Text(f"It has run out: its last day was {last_day}.", f"有效期至 {last_day}，现已过期。")
    return Finding(topic, Severity.WARNING, where, detail, due, about)
