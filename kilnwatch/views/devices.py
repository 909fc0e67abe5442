"""Devices' health, and what was set aside, as JSON."""

from base64 import b64encode

from kilnwatch.config.site import Site
from kilnwatch.model.health import Health, SetAsideEntry
from kilnwatch.model.time import SECOND
from kilnwatch.store import health
from kilnwatch.store.transaction import Transaction
from kilnwatch.views.common_json import Json


def _health_json(site: Site, record: Health) -> Json:
    iso = site.calendar.iso_or_none
    return {
        "protocol": site.devices[record.device].protocol,
        "link": record.link or None,
        "condition": record.condition.value,
        "last_heard": iso(record.last_heard),
        "last_good": iso(record.last_good),
        "errors": record.errors,
        "set_aside": record.set_aside,
        "last_error": record.last_error.say(site.language) or None,
        "last_error_time": iso(record.last_error_time),
        "clock_offset_seconds": None if record.clock_offset is None else record.clock_offset / SECOND,
    }


def devices_json(site: Site, tx: Transaction) -> Json:
    return {"devices": {name: _health_json(site, each) for name, each in health.of_devices(tx, site.devices).items()}}


def content_text(entry: SetAsideEntry) -> str:
    return entry.content.decode("utf-8", "backslashreplace")


def set_aside_json(site: Site, entry: SetAsideEntry) -> Json:
    return {
        "device": entry.device or None,
        "where": entry.where,
        "reason": entry.reason.say(site.language),
        "first": site.calendar.iso(entry.first),
        "last": site.calendar.iso(entry.last),
        "times": entry.times,
        "size": entry.size,
        "content": content_text(entry),
        "content_base64": b64encode(entry.content).decode(),
    }
