"""`probe` for devices that send unasked: shows what arrives, and suggests point entries."""

from threading import Event, Thread

import click

from kilnwatch.adapters.hj212 import probe as hj212
from kilnwatch.adapters.mqtt import probe as mqtt
from kilnwatch.adapters.probe_pushed import Heard, Survey
from kilnwatch.cli.printing.screen import Screen, print_json
from kilnwatch.cli.wiring.log_and_signals import stop_signals
from kilnwatch.config.site import Site, look_up
from kilnwatch.model.readings import Reading
from kilnwatch.model.text import Text
from kilnwatch.model.time import ALL_TIME, Millis, show_duration, system_clock

_MOST_READINGS = 40


def probe(site: Site, device_id: str, length_ms: Millis, as_json: bool) -> None:
    """Listens for `length_ms`, or until Ctrl-C. It stores nothing."""
    brokers, loggers = site.mqtt_devices, site.hj212_devices
    look_up({**brokers, **loggers}, device_id, Text("MQTT or HJ 212 device", " MQTT 或 HJ 212 设备"))
    length = show_duration(length_ms)
    listening = Text(f"Listening for {length}; Ctrl-C ends it sooner.", f"监听 {length}；按 Ctrl-C 可提前结束。")
    click.echo(listening.say(site.language), err=True)
    stop = Event()
    with stop_signals() as wait:

        def stop_in_time() -> None:
            wait(length_ms)
            stop.set()

        Thread(target=stop_in_time, daemon=True).start()
        if device_id in brokers:
            found = mqtt.survey(site, device_id, brokers[device_id], system_clock, stop)
        else:
            found = hj212.survey(site, device_id, loggers[device_id], stop)
    if as_json:
        _print_json(site, device_id, found)
    else:
        _show(site, device_id, found)


def _time(site: Site, reading: Reading) -> str:
    return site.calendar.iso(reading.time) if reading.time in ALL_TIME else f"{reading.time}ms"


def _print_json(site: Site, device_id: str, found: Survey) -> None:
    def entry(heard: Heard) -> dict[str, object]:
        readings = [
            {"point": each.point, "time": _time(site, each), "value": each.value, "flag": each.quality.flag}
            for each in heard.readings
        ]
        problems = [each.say(site.language) for each in heard.problems]
        described = {"subject": heard.subject, "times": heard.times, "content": heard.content}
        return described | {"readings": readings, "problems": problems}

    print_json(
        {
            "device": device_id,
            "heard": [entry(heard) for heard in found.heard.values()],
            "problems": [each.say(site.language) for each in found.problems],
            "suggestions": [each.toml(device_id) for each in found.suggestions],
        }
    )


def _show(site: Site, device_id: str, found: Survey) -> None:
    screen = Screen(site.language)
    for problem in found.problems:
        screen.line("! ", problem, style="yellow")
    if not found.heard:
        screen.line(
            Text(
                "Nothing arrived. Listen for longer, and check where the device is set to send and any firewall.",
                "没有收到任何数据。请延长监听时间，并检查设备的上报地址和防火墙。",
            )
        )
    for heard in found.heard.values():
        screen.line(heard.subject, f"  × {heard.times}", style="bold")
        screen.line("  ", " ".join(heard.content.split()))
        for each in heard.readings[:_MOST_READINGS]:
            value = "–" if each.value is None else f"{each.value:.15g} {site.points[each.point].unit}"
            screen.line(f"  → {each.point} = {value}  {_time(site, each)}  ", each.quality.label, style="green")
        for problem in heard.problems:
            screen.line("  ! ", problem, style="yellow")
        screen.line()
    if found.suggestions:
        screen.line(
            Text(
                "# Entries for the site file. Keep those you need; check each kind and unit against the device.",
                "# 可加入站点文件的测点。请只保留需要的，并对照设备核实 kind 和 unit。",
            )
        )
    for suggestion in found.suggestions:
        screen.line()
        screen.line(suggestion.toml(device_id))
