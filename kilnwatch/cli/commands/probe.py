"""Read a device once, and show what it sent beside what that means."""

from collections.abc import Iterator
from typing import get_args

import click

from kilnwatch.adapters.probe_polled import ORDERS, Interpretations, Probe, ProbedPoint, probe
from kilnwatch.cli import probe_pushed
from kilnwatch.cli.options import json_option, with_site
from kilnwatch.cli.printing.screen import Cell, Screen, print_json
from kilnwatch.config.checks.polled import warnings
from kilnwatch.config.devices.polled import PolledDevice
from kilnwatch.config.devices.registers import Table
from kilnwatch.config.site import Site
from kilnwatch.model.errors import InputError
from kilnwatch.model.quantities import printed_unit
from kilnwatch.model.text import NEWLINE, Language, Text, join
from kilnwatch.model.time import parse_duration, show_duration, system_clock

_NONE = "–"


@click.command(
    "probe",
    help=f"{__doc__} It stores nothing, and writes nothing to the device.",
    epilog="\b\nExamples: kilnwatch probe intake\n          kilnwatch probe intake --register 0x48 --table input",
)
@click.argument("device_id", metavar="DEVICE")
@click.option(
    "--register", metavar="ADDRESS", help="Modbus: read this address, counted from 0, in place of the points."
)
@click.option(
    "--table", type=click.Choice(get_args(Table)), default="holding", show_default=True, help="Of --register."
)
@click.option("--frames", is_flag=True, help="Polled devices: also show the bytes that were sent and received.")
@click.option(
    "--for",
    "length",
    default="60s",
    show_default=True,
    metavar="DURATION",
    help="How long to listen to an MQTT or HJ 212 device, or to wait for a gateway to dial in.",
)
@with_site
@json_option
def command(
    site: Site, device_id: str, register: str | None, table: Table, frames: bool, length: str, as_json: bool
) -> None:
    device, patience = site.device(device_id), parse_duration(length)
    if not isinstance(device, PolledDevice):
        if register is not None:
            raise InputError("--register is for Modbus devices.", "--register 仅适用于 Modbus 设备。")
        probe_pushed.probe(site, device_id, patience, as_json)
        return
    place = None if register is None else (table, _address(register))
    if device.listen:
        waiting = Text(
            f"Waiting up to {show_duration(patience)} for the gateway to dial in to {device.listen}.",
            f"等待网关连入 {device.listen}，最长 {show_duration(patience)}。",
        )
        click.echo(waiting.say(site.language), err=True)
    found = probe(site, device_id, system_clock, patience, place)
    doubts = list(_place_doubts(*place, found) if place else _point_doubts(site, device_id))
    if as_json:
        head = {"device": device_id, "protocol": device.protocol}
        print_json(head | _as_json(found, site.language) | {"warnings": [each.say(site.language) for each in doubts]})
    else:
        screen = Screen(site.language)
        _show(screen, f"{device_id} ({device.protocol}, {found.line})", found, frames)
        for doubt in doubts:
            screen.line("! ", doubt, style="yellow")
    if not found.answered:
        raise InputError.of(join(found.errors, NEWLINE))


def _point_doubts(site: Site, device_id: str) -> Iterator[Text]:
    """A value that lacks its ratio agrees with the meter's display, so comparing the two would not show it."""
    keys = {f"points.{name}{key}" for name in site.points_of(device_id) for key in ("", ".ratio")}
    return (Text(f"{each.key}: ", f"{each.key}：") + each.text for each in warnings(site) if each.key in keys)


def _place_doubts(table: Table, address: int, found: Probe) -> Iterator[Text]:
    if found.registers or not found.answered:
        return
    if numbered := {3: "input", 4: "holding"}.get((address - 1) // 10_000):
        meant = f"--register {(address - 1) % 10_000} --table {numbered}"
        yield Text(f"A manual's {address} usually means {meant}.", f"手册中的 {address} 通常是指 {meant}。")
    elif table == "holding":
        yield Text("If the manual says function 04, add --table input.", "若手册写的是功能码 04，请加 --table input。")


def _address(text: str) -> int:
    try:
        address = int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        address = -1
    if not 0 <= address <= 65535:
        raise InputError(
            f'"{text}" is not an address. Write 0 to 65535, or hex like 0x48.',
            f'"{text}" 不是地址。请写 0 至 65535，或 0x48 这样的十六进制数。',
        )
    return address


def _show(screen: Screen, title: str, found: Probe, frames: bool) -> None:
    screen.line(title, style="bold")
    if found.meter_address:
        screen.line(Text("Meter address: ", "表地址："), found.meter_address)
    if found.answered and found.points:
        headers = [
            ("Point", "测点"),
            ("Place", "位置"),
            ("Raw", "原始数据"),
            ("Value", "数值"),
            ("Unit", "单位"),
            ("Quality", "质量"),
        ]
        screen.line()
        screen.table(
            [Text(*each) for each in headers], [row for each in found.points for row in _point_rows(each)], [3]
        )
    for each in found.registers:
        if each.point is None:
            screen.line(f"{each.raw.place}: {' '.join(each.raw.words)}")
    if rows := [row for each in found.registers for row in _register_rows(each)]:
        screen.line()
        screen.line(
            Text("As each type and byte order, before any scale", "按各种类型和字节序解读（未乘 scale）"),
            _legend(found),
        )
        screen.table([Text("Place", "位置"), Text("Type", "类型"), *ORDERS], rows, range(2, 6))
    if frames:
        screen.line()
        for sent, data in found.traffic:
            screen.line("→ " if sent else "← ", data.hex(" ").upper())
    for error in found.errors if found.answered else ():
        screen.line(error, style="yellow")


def _legend(found: Probe) -> Text:
    return Text("; * is the site file's choice:", "，* 为站点文件所选：") if found.points else Text(":", "：")


def _point_rows(point: ProbedPoint) -> Iterator[list[Cell]]:
    reading, first = point.reading, point.raw[0]
    value = _NONE if reading is None or reading.value is None else repr(reading.value).removesuffix(".0")
    quality = reading.quality.label if reading else Text("not read", "未读到")
    yield [point.name, first.place, " ".join(first.words) or _NONE, value, printed_unit(point.unit), quality]
    for raw in point.raw[1:]:
        yield ["", raw.place, " ".join(raw.words) or _NONE, "", "", ""]


def _register_rows(register: Interpretations) -> Iterator[list[Cell]]:
    for index, (type_, by_order) in enumerate(register.numbers.items()):
        cells = [("* " if register.chosen == (type_, order) else "") + (by_order[order] or _NONE) for order in ORDERS]
        yield ["" if index else register.point or register.raw.place, type_, *cells]


def _as_json(found: Probe, language: Language) -> dict[str, object]:
    return {
        "line": found.line,
        "answered": found.answered,
        "meter_address": found.meter_address,
        "points": {
            each.name: {
                "value": each.reading.value if each.reading else None,
                "unit": each.unit,
                "quality": each.reading.quality.flag if each.reading else None,
                "raw": [{"place": raw.place, "words": raw.words} for raw in each.raw],
            }
            for each in found.points
        },
        "registers": [
            {"point": each.point, "place": each.raw.place, "words": each.raw.words, "as": each.numbers}
            for each in found.registers
        ],
        "errors": [error.say(language) for error in found.errors],
        "frames": [{"sent" if sent else "received": data.hex().upper()} for sent, data in found.traffic],
    }
