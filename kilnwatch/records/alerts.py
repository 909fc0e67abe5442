"""Acknowledges and silences alerts."""

from dataclasses import replace

from kilnwatch.config.site import Site
from kilnwatch.model.alerts import Acknowledgement, Alert, AlertKind, Silence
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import suggest
from kilnwatch.model.time import DAY, Millis, Period
from kilnwatch.store import alerts, silences
from kilnwatch.store.store import Store
from kilnwatch.store.transaction import Transaction

LONGEST_SILENCE = 92 * DAY
_LONGEST_TEXT = 1000


def acknowledge_alerts(store: Store, numbers: list[int], who: str, note: str, now: Millis) -> list[Alert]:
    """Stops their reminders and escalation: for all of them, or for none."""
    signed = Acknowledgement(now, _name(who), _words(note))
    with store.write() as tx:
        found = [find_alert(tx, number) for number in dict.fromkeys(numbers)]
        for alert in found:
            if first := alert.acknowledgement:
                when = store.site.calendar.show(first.time)
                raise InputError(
                    f"Alert {alert.id} was already acknowledged by {first.who} at {when}.",
                    f"告警 {alert.id} 已由 {first.who} 于 {when} 确认。",
                )
        return [alerts.save(tx, replace(alert, acknowledgement=signed)) for alert in found]


def add_silence(
    store: Store, period: Period, target: str | None, kind: AlertKind | None, who: str, reason: str, now: Millis
) -> Silence:
    """`target` is one of `silence_targets(site)`, or None for the whole site."""
    known = silence_targets(store.site)
    if target is not None and target not in known:
        raise InputError(
            f'The site has no outlet, device, point, product or threshold "{target}".',
            f'站点没有名为 "{target}" 的排放口、设备、测点、产品或阈值。',
            suggest(target, known),
        )
    if period.end <= max(now, period.start):
        raise InputError(
            "A silence must end in the future, and after it starts.", "静默的结束时间须晚于现在和开始时间。"
        )
    if period.length > LONGEST_SILENCE:
        days = LONGEST_SILENCE // DAY
        raise InputError(f"A silence may last {days} days at most.", f"静默最长 {days} 天。")
    if not reason.strip():
        raise InputError("A silence needs a reason.", "请填写静默原因。")
    with store.write() as tx:
        return silences.add(tx, Silence(period, target, kind, _name(who), _words(reason), now))


def lift_silence(store: Store, number: int, who: str, now: Millis) -> None:
    with store.write() as tx:
        if number not in [each.id for each in silences.current(tx, now)]:
            raise InputError(f"No silence {number} is in force or planned.", f"没有生效中或待生效的静默 {number}。")
        silences.lift(tx, number, _name(who), now)


def silence_targets(site: Site) -> list[str]:
    return list(dict.fromkeys([*site.outlets, *site.devices, *site.products, *site.alerts.thresholds, *site.points]))


def find_alert(tx: Transaction, number: int) -> Alert:
    if (alert := alerts.get(tx, number)) is None:
        raise InputError(f"There is no alert {number}.", f"没有编号为 {number} 的告警。")
    return alert


def _name(who: str) -> str:
    if not who.strip():
        raise InputError("Say who is doing this.", "请填写操作人。")
    return _words(who)


def _words(text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"Keep it to {_LONGEST_TEXT} characters.", f"内容不得超过 {_LONGEST_TEXT} 个字符。")
    return text.strip()
