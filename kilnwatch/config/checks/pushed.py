"""Checks MQTT and HJ 212 devices, and their points."""

from collections.abc import Iterator

from kilnwatch.config.devices.mqtt import MqttDevice
from kilnwatch.config.fields import Finding, is_loopback
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text
from kilnwatch.model.time import DAY, HOUR, MINUTE, SECOND


def errors(site: Site) -> Iterator[Finding]:
    for name, point in site.points.items():
        yield from _point_errors(site, f"points.{name}", point)
    for name, device in site.mqtt_devices.items():
        yield from _mqtt_errors(f"devices.{name}", device)
    client_ids = {name: (each.address, each.client_id) for name, each in site.mqtt_devices.items() if each.client_id}
    loggers = {name: (each.listen.port, each.mn.upper()) for name, each in site.hj212_devices.items()}
    brokers = {name: each.address.port for name, each in site.mqtt_devices.items() if each.embedded}
    for setting, identities in (("client_id", client_ids), ("mn", loggers), ("port", brokers)):
        owners: dict[object, str] = {}
        for name, identity in identities.items():
            if (first := owners.setdefault(identity, name)) != name:
                text = Text(f'is also that of device "{first}".', f'与设备 "{first}" 的重复。')
                yield Finding(f"devices.{name}.{setting}", text)


def _point_errors(site: Site, key: str, point: Point) -> Iterator[Finding]:
    protocol = site.devices[point.device].protocol if point.device else None
    for setting, owner, example in (("message", "mqtt", '{ topic = "plant/gas" }'), ("code", "hj212", '"a34013"')):
        given = getattr(point, setting) is not None
        if given and protocol != owner:
            text = Text(f"needs a device whose protocol is {owner}.", f"仅适用于 protocol 为 {owner} 的设备的测点。")
            yield Finding(f"{key}.{setting}", text)
        elif protocol == owner and not given:
            text = Text(
                f"is missing. Write it like {setting} = {example}.", f"缺少此项。写法如 {setting} = {example}。"
            )
            yield Finding(f"{key}.{setting}", text)
    if message := point.message:
        if message.value is None and (message.time or message.quality or message.error):
            text = Text(
                "is missing: a bare number has no time, quality or error to find.",
                "缺少此项：纯数字消息中没有时间、质量或错误码可取。",
            )
            yield Finding(f"{key}.message.value", text)
        if message.time is None and getattr(site.devices.get(point.device or ""), "share", None):
            text = Text(
                "is missing. With `share`, a message may reach two collectors, and only its own time shows that it is "
                "the same one.",
                "缺少此项。使用 share 时，同一条消息可能送达两个采集程序，只有凭消息自带的时间才能识别重复。",
            )
            yield Finding(f"{key}.message.time", text)
        if message.flags and message.quality is None:
            yield Finding(f"{key}.message.flags", Text("needs `quality` beside it.", "须与 quality 同用。"))
    if point.code and point.kind is Kind.AMOUNT and point.code.data == "real-time":
        text = Text(
            "must be minute or hour: only they state an amount.", "须为 minute 或 hour：只有这两类数据带累计量。"
        )
        yield Finding(f"{key}.code.data", text)
    if point.code and point.kind is Kind.COUNTER and point.code.data in ("minute", "hour"):
        text = Text("must be real-time: a mean is not a dial's reading.", "须为 real-time：平均值不是表计示数。")
        yield Finding(f"{key}.code.data", text)


def _mqtt_errors(key: str, device: MqttDevice) -> Iterator[Finding]:
    if device.password and device.username is None:
        yield Finding(f"{key}.username", Text("is missing; a password needs one.", "缺少此项；有密码就须有用户名。"))
    if not SECOND <= device.keepalive <= 18 * HOUR:
        yield Finding(f"{key}.keepalive", Text("must be from 1s to 18h.", "须在 1s 到 18h 之间。"))
    if not MINUTE <= device.session_expiry <= 3650 * DAY:
        yield Finding(f"{key}.session_expiry", Text("must be from 1min to 3650d.", "须在 1min 到 3650d 之间。"))
    if device.tls and device.tls.key and not device.tls.certificate:
        yield Finding(f"{key}.tls.certificate", Text("is missing; a key needs one.", "缺少此项；有私钥就须有证书。"))
    if device.share and (device.embedded or device.version == "3.1.1"):
        yield Finding(f"{key}.share", Text("needs a broker of its own, and MQTT 5.", "须使用独立的代理和 MQTT 5。"))
    if not device.embedded:
        if device.users:
            yield Finding(f"{key}.users", Text("needs embedded = true.", "须同时设置 embedded = true。"))
        return
    if device.tls:
        yield Finding(f"{key}.tls", Text("The embedded broker has no TLS.", "内置代理不支持 TLS。"))
    if device.version == "5":
        yield Finding(f"{key}.version", Text("The embedded broker speaks only 3.1.1.", "内置代理仅支持 3.1.1。"))
    if not all(device.accounts.values()) or not (device.accounts or is_loopback(device.host)):
        text = Text(
            'An embedded broker on the network needs passwords, none empty: users = { gateway = "${PASSWORD}" }.',
            '对网络开放的内置代理须设置非空密码：users = { gateway = "${PASSWORD}" }。',
        )
        yield Finding(f"{key}.users", text)


def warnings(site: Site) -> Iterator[Finding]:
    for name, device in site.mqtt_devices.items():
        if device.embedded:
            text = Text(
                "This broker acknowledges a message before it is on disk and holds none while Kilnwatch is down, so "
                "a crash or a restart can lose readings. A broker of its own, such as Mosquitto, does not.",
                "内置代理在消息落盘前即予确认，Kilnwatch 停止期间也不暂存消息，崩溃或重启可能丢失读数。"
                "独立的代理（如 Mosquitto）没有此问题。",
            )
            yield Finding(f"devices.{name}.embedded", text)
    for name, point in site.points.items():
        if point.message and point.message.time is None and point.kind is Kind.AMOUNT:
            text = Text(
                "is not set, so an amount that is sent twice may be counted twice.",
                "未设置：同一条数量若被重发，可能重复计入。",
            )
            yield Finding(f"points.{name}.message.time", text)
