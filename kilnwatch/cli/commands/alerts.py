"""List, acknowledge and silence alerts, and send a test notice."""

import logging
from collections.abc import Sequence

import click

from kilnwatch.cli.app import SITE_FILE
from kilnwatch.cli.options import by_option, json_option, with_site
from kilnwatch.cli.printing.screen import Cell, Screen, print_json
from kilnwatch.cli.wiring.channels import senders
from kilnwatch.cli.wiring.store import store_of
from kilnwatch.config.loading import load_site
from kilnwatch.config.site import Site, look_up
from kilnwatch.evaluator.alerts.delivery.messages import compose
from kilnwatch.evaluator.alerts.jobs import catch_up
from kilnwatch.evaluator.jobs.lease import evaluator_is_running
from kilnwatch.model.alerts import AlertKind, Severity, Silence
from kilnwatch.model.errors import InputError
from kilnwatch.model.text import COLON, NOTHING, Text
from kilnwatch.model.time import ALL_TIME, Period, parse_duration, system_clock
from kilnwatch.records.alerts import acknowledge_alerts, add_silence, lift_silence
from kilnwatch.store.store import Store
from kilnwatch.views import alerts as views

_HEADERS = (
    Text("Id", "编号"),
    Text("State", "状态"),
    Text("Severity", "级别"),
    Text("Since", "开始时间"),
    Text("Alert", "告警"),
)
_MOST_RESOLVED = 50


class _ListsByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        bare = not args or (args[0].startswith("-") and args[0] not in ctx.help_option_names)
        return super().parse_args(ctx, ["list", *args] if bare else args)


@click.group(
    "alerts", cls=_ListsByDefault, help=f"{__doc__} Alone, it lists them.", epilog="Example: kilnwatch alerts --open"
)
def command() -> None:
    # What is found here is shown in the list, not logged as well.
    logging.getLogger("kilnwatch.evaluator.alerts").addHandler(logging.NullHandler())


@command.command("list", epilog="Example: kilnwatch alerts --period 2025 --all --json")
@click.option("--open", "only_open", is_flag=True, help="Leave out resolved alerts.")
@click.option("--all", "everything", is_flag=True, help=f"Every resolved alert, not only the last {_MOST_RESOLVED}.")
@click.option("--period", metavar="P", help="Only alerts that touch this period, such as 2025-Q3.")
@with_site
@json_option
def list_alerts(site: Site, only_open: bool, everything: bool, period: str | None, as_json: bool) -> None:
    """List open alerts, then resolved ones. If no evaluator is running, the stored readings are judged first."""
    asked = ALL_TIME if period is None else site.calendar.period(period)
    # Notices are in the site's own language, whatever --language says.
    with Store(load_site(click.get_current_context().meta[SITE_FILE])) as store:
        catch_up(store, system_clock)
        with store.read() as tx:
            listing = views.alert_listing(
                tx, system_clock(), asked, 0 if only_open else None if everything else _MOST_RESOLVED
            )
            running = evaluator_is_running(tx)
    if as_json:
        print_json(views.listing_json(listing, site) | {"evaluator_running": running})
        return
    print_listing(site, listing)
    if not running:
        words = Text(
            "No evaluator is running, so no notice goes out and no device is watched. Start one: kilnwatch run",
            "评估服务未运行，不会发送通知，也不会监视设备。请运行 kilnwatch run。",
        )
        Screen(site.language).line(words, style="yellow")


@command.command(epilog="Example: kilnwatch alerts show 12")
@click.argument("number", type=int, metavar="ID")
@with_site
@json_option
def show(site: Site, number: int, as_json: bool) -> None:
    """Show one alert, with its hours and its notices."""
    with store_of(site).read() as tx:
        entry = views.alert_entry(tx, number, system_clock())
    if as_json:
        print_json(views.alert_json(entry, site))
        return
    screen, at = Screen(site.language), site.calendar.show
    screen.table(_HEADERS, [_row(site, entry)], right=[0])
    if len(entry.occurrences) > 1:
        screen.points([each.detail for each in entry.occurrences], most=200)
    if entry.notices:
        rows: list[Sequence[Cell]] = [
            [
                at(each.queued),
                each.channel,
                each.message.title,
                Text("waiting. ", "待发送。") + each.error if each.delivered is None else at(each.delivered),
            ]
            for each in entry.notices
        ]
        screen.line()
        screen.table(
            [
                Text("Queued", "生成时间"),
                Text("Channel", "渠道"),
                Text("Notice", "通知"),
                Text("Delivered", "送达时间"),
            ],
            rows,
        )


@command.command(epilog='Example: kilnwatch alerts acknowledge 12 --by "Li Wei" --note "filter bags being changed"')
@click.argument("numbers", type=int, nargs=-1, required=True, metavar="ID...")
@click.option("--note", default="", metavar="TEXT", help="What is being done about it.")
@by_option
@with_site
def acknowledge(site: Site, numbers: tuple[int, ...], note: str, who: str) -> None:
    """Stop an alert's reminders and escalation. It stays open until good data resolve it."""
    for alert in acknowledge_alerts(store_of(site), list(numbers), who, note, system_clock()):
        Screen(site.language).line(Text(f"Acknowledged {alert.id}. ", f"已确认告警 {alert.id}。"), alert.title)


@command.command(epilog='Example: kilnwatch alerts silence coating --for 4h --reason "monitor maintenance"')
@click.argument("target", required=False)
@click.option("--for", "length", metavar="DURATION", help="From now, such as 90min or 4h.")
@click.option("--period", metavar="P", help="A planned time, such as 2026-03-02T08:00..2026-03-02T17:00.")
@click.option(
    "--kind", type=click.Choice([each.value for each in AlertKind]), metavar="KIND", help="Only this kind of alert."
)
@click.option("--reason", required=True, metavar="TEXT", help="Why; it is kept on record.")
@by_option
@with_site
@json_option
def silence(
    site: Site,
    target: str | None,
    length: str | None,
    period: str | None,
    kind: str | None,
    reason: str,
    who: str,
    as_json: bool,
) -> None:
    """Hold back notices about an outlet, device, point, product or threshold, or else the whole site."""
    now = system_clock()
    if length and not period:
        span = Period(now, now + parse_duration(length))
    elif period and not length:
        span = site.calendar.period(period)
    else:
        raise InputError("Give either --for or --period.", "请给出 --for 或 --period 中的一项。")
    made = add_silence(store_of(site), span, target, AlertKind(kind) if kind else None, who, reason, now)
    if as_json:
        print_json(views.silence_json(made, site))
    else:
        Screen(site.language).line(_silence_line(site, made))


@command.command(epilog="Example: kilnwatch alerts unsilence 3")
@click.argument("number", type=int, metavar="ID")
@by_option
@with_site
def unsilence(site: Site, number: int, who: str) -> None:
    """End a silence early."""
    lift_silence(store_of(site), number, who, system_clock())
    Screen(site.language).line(Text(f"Silence {number} is lifted.", f"静默 {number} 已解除。"))


@command.command("test", epilog="Example: kilnwatch alerts test duty")
@click.argument("channels", nargs=-1, metavar="[CHANNEL]...")
@with_site
@json_option
def send_test(site: Site, channels: tuple[str, ...], as_json: bool) -> None:
    """Send a test notice now, to these channels or to all. Exits 1 if one of them does not take it."""
    if not site.notify:
        raise InputError(
            'The site has no channel. Add one, like [notify.duty] with url = "wecombot://KEY".',
            '站点未配置通知渠道。请添加，例如 [notify.duty] 下的 url = "wecombot://KEY"。',
        )
    for name in channels:
        look_up(site.notify, name, Text("channel", "通知渠道"))
    send, errors, screen = senders(site), {}, Screen(site.language)
    for name in dict.fromkeys(channels or site.notify):
        body = Text(
            f"This is a test of the channel {name}. Nothing is wrong.", f"这是渠道 {name} 的测试通知，无需处理。"
        )
        errors[name] = error = send[name](compose(site, Text("Test notice", "测试通知"), [body], Severity.INFO))
        if not as_json:
            screen.line("✗ " if error else "✓ ", name, COLON, error or Text("delivered", "已送达"))
    if as_json:
        outcomes = {
            name: {"delivered": not each, "error": each and each.say(site.language)} for name, each in errors.items()
        }
        print_json({"channels": outcomes})
    if any(errors.values()):
        raise click.exceptions.Exit(1)


def print_listing(site: Site, listing: views.AlertListing) -> None:
    screen = Screen(site.language)
    if listing.entries:
        screen.table(_HEADERS, [_row(site, each) for each in listing.entries], right=[0])
    else:
        screen.line(
            Text("No open alerts.", "没有未解除的告警。") if listing.omitted else Text("No alerts.", "没有告警。")
        )
    if count := listing.omitted:
        screen.line(
            Text(
                f"Resolved alerts not shown: {count}. --all lists them.",
                f"另有 {count} 条已解除的告警，可用 --all 查看。",
            )
        )
    for each in listing.silences:
        screen.line(_silence_line(site, each))
    for channel in dict.fromkeys(each.channel for each in listing.undelivered):
        own = [each for each in listing.undelivered if each.channel == channel]
        gone = (
            NOTHING if channel in site.notify else Text("The site file no longer has it.", "站点文件中已没有该渠道。")
        )
        waiting = Text(f"Notices waiting for {channel}: {len(own)}. ", f"渠道 {channel} 有 {len(own)} 条通知待发送。")
        screen.line(waiting, gone or own[0].error)


def _row(site: Site, entry: views.AlertEntry) -> list[Cell]:
    alert, at = entry.alert, site.calendar.show
    words = alert.title + Text.same("\n") + alert.finding.detail
    if (count := len(entry.occurrences)) > 1:
        words += Text(f" It is the latest of {count}.", f"（共 {count} 项，此为最近一项）")
    if alert.until is not None and alert.outcome:
        words += Text.same(f"\n{at(alert.until)} ") + alert.outcome
    if signed := alert.acknowledgement:
        words += Text(
            f"\n{at(signed.time)} Acknowledged by {signed.who}. ", f"\n{at(signed.time)} {signed.who} 已确认。"
        )
        words += Text.same(signed.note)
    state = alert.state.label + (Text(", silenced", "，静默中") if entry.silenced else NOTHING)
    return [str(alert.id), state, alert.finding.severity.label, at(alert.finding.since), words]


def _silence_line(site: Site, silence: Silence) -> Text:
    start, end = (site.calendar.show(each) for each in (silence.period.start, silence.period.end))
    what = Text.same(silence.target) if silence.target else Text("the whole site", "全站")
    if silence.kind:
        what += Text(f" ({silence.kind})", f"（{silence.kind.label.zh}）")
    return Text(
        f"Silence {silence.id}: {what.en}, from {start} to {end}, by {silence.who}: {silence.reason}",
        f"静默 {silence.id}：{what.zh}，{start} 至 {end}，{silence.who} 设置：{silence.reason}",
    )
