"""Wires a site's channels to Apprise."""

from typing import TYPE_CHECKING

from kilnwatch.config.fields import Finding
from kilnwatch.config.site import Site

if TYPE_CHECKING:
    from kilnwatch.evaluator.alerts.delivery.send_and_retry import Send


def senders(site: Site) -> dict[str, "Send"]:
    if not site.notify:
        return {}
    from kilnwatch.adapters.notifications.channel import Channel  # slow to import

    return {name: Channel(each.url).send for name, each in site.notify.items()}


def channel_warnings(site: Site) -> list[Finding]:
    """The URLs that Apprise cannot use."""
    if not site.notify:
        return []
    from kilnwatch.adapters.notifications.channel import UNUSABLE, Channel

    return [
        Finding(f"notify.{name}.url", UNUSABLE) for name, each in site.notify.items() if not Channel(each.url).usable
    ]
