"""Where notices go, and what raises an alert."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field, SecretStr

from kilnwatch.config.fields import Duration, Id, NotNegative, Number, Pause, Section
from kilnwatch.model.alerts import AlertKind, Severity
from kilnwatch.model.errors import InputError
from kilnwatch.model.time import DAY, HOUR, MINUTE


def _url(secret: SecretStr) -> SecretStr:
    if not re.match(r"\s*[A-Za-z][A-Za-z0-9]*://", secret.get_secret_value()):
        raise InputError(
            'must be an Apprise URL, such as "wecombot://KEY" or "json://127.0.0.1:9000/hook".',
            '须为 Apprise URL，如 "wecombot://KEY" 或 "json://127.0.0.1:9000/hook"。',
        )
    return secret


class Channel(Section):
    url: Annotated[SecretStr, AfterValidator(_url)]
    """An Apprise URL, such as wecombot://KEY, dingtalk://TOKEN, feishu://TOKEN, mailtos://…, json://… or mqtt://…."""
    severity: Severity = Severity.INFO
    """The lowest severity that it is told of."""
    kinds: tuple[AlertKind, ...] = ()
    """The only kinds of alert that it is told of. By default, all."""
    escalate_after: Duration | None = None
    """It is told only of alerts that have gone unacknowledged for this long."""

    def takes(self, severity: Severity, kind: AlertKind | None) -> bool:
        return severity.rank >= self.severity.rank and (not self.kinds or kind in self.kinds)


class Threshold(Section):
    point: str
    """The point that it watches. A counter is watched by its use in each hour, any other point by its readings."""
    name: str = ""
    """The name in notices."""
    above: Number | None = None
    """It fires above this value."""
    below: Number | None = None
    """It fires below this value."""
    duration: Pause = 0
    """How long the readings must stay beyond the threshold before it fires."""
    hysteresis: NotNegative = 0
    """How far back inside the threshold a reading must be to resolve it."""
    severity: Severity = Severity.WARNING
    """The severity of its alerts."""


class Reminders(Section):
    critical: Pause = 2 * HOUR
    """How often an unacknowledged critical alert is repeated. "0s" is never."""
    warning: Pause = DAY
    """The same for a warning."""
    info: Pause = 0
    """The same for an alert of severity info."""


class DeviceWatch(Section):
    silent_after: Pause
    """How long this device may go without a good reading. "0s" never raises an alert."""


class PointWatch(Section):
    silent_after: Pause | None = None
    """How long it may lack good readings while its device works. By default 2h; "0s" never raises an alert."""
    frozen_after: Pause | None = None
    """How long this gauge may hold one value. "0s" never raises an alert."""
    overdue_after: Pause | None = None
    """How long after its interval this ledger's entry is due. "0s" never raises an alert."""


class Alerts(Section):
    thresholds: dict[Id, Threshold] = {}
    """Plain thresholds on points."""
    remind: Reminders = Reminders()
    """How often an alert is repeated until someone acknowledges it."""
    severity: dict[AlertKind, Severity] = {}
    """Severities in place of the built-in ones, such as { frozen = "info" }."""
    recent: Duration = 2 * DAY
    """What happened within this time gets its own notice, however late it arrives. Older events are summarised."""
    silent_after: Duration | None = None
    """How long a device may go without a good reading. By default 2min if polled, else 15min, or 3 of its intervals."""
    frozen_after: Pause = 6 * HOUR
    """How long an outlet's pollutant or oxygen monitor may hold one value. "0s" never raises an alert."""
    overdue_after: Pause = 3 * DAY
    """How long after its interval an entry of an amount with no device is due. "0s" never raises an alert."""
    early_warning_after: Duration = 10 * MINUTE
    """The valid minutes that the running hour needs before it can raise an early warning."""
    near_limit: Number = Field(0.05, ge=0, lt=1)
    """An indicator or a capture rate is at risk within this share of its limit."""
    expiry_notice: Duration = 30 * DAY
    """How long before a calibration or a certificate runs out its alert is raised."""
    min_free_disk: NotNegative = 1
    """The free space, in GB, under which the database's disk is low."""
    devices: dict[str, DeviceWatch] = {}
    """Settings for single devices."""
    points: dict[str, PointWatch] = {}
    """Settings for single points."""
