"""Checks polled devices, the lines that they share, and their points."""

from collections.abc import Iterator
from functools import cache

from kilnwatch.config.devices.lines import SERIAL_KEYS
from kilnwatch.config.devices.polled import BcdDevice, Dlt645Device, ModbusDevice, PolledDevice, by_route
from kilnwatch.config.devices.profiles import Channel, load_profile, profile_name
from kilnwatch.config.fields import Finding
from kilnwatch.config.sections.points import Point
from kilnwatch.config.site import Site
from kilnwatch.model.readings import Kind
from kilnwatch.model.text import Text


def errors(site: Site) -> Iterator[Finding]:
    devices = site.polled_devices
    unreachable = [finding for name, device in devices.items() for finding in _route_errors(f"devices.{name}", device)]
    yield from unreachable
    for sharing in () if unreachable else by_route(devices).values():
        yield from _sharing_errors(sharing)
    for name, point in site.points.items():
        yield from _point_errors(f"points.{name}", point, devices.get(point.device or ""))


def _route_errors(key: str, device: PolledDevice) -> Iterator[Finding]:
    allowed = {
        "modbus-tcp": ("host", "listen"),
        "modbus-rtu-over-tcp": ("host", "listen"),
        "modbus-rtu": ("serial_port",),
    }.get(device.protocol, ("host", "listen", "serial_port"))
    given = [way for way in ("host", "listen", "serial_port") if getattr(device, way) is not None]
    if len(given) != 1 or given[0] not in allowed:
        text = Text(
            f"A {device.protocol} device is reached by exactly one of: {', '.join(allowed)}.",
            f"{device.protocol} 设备须且只须给出以下一项：{'、'.join(allowed)}。",
        )
        if device.protocol == "modbus-rtu" and given:
            text += Text(" Through a gateway, use modbus-rtu-over-tcp.", "经网关连接时请用 modbus-rtu-over-tcp。")
        yield Finding(f"{key}.{given[-1] if given else allowed[0]}", text)
        return
    belongs_to = {"port": "host", "registration": "listen"} | dict.fromkeys(SERIAL_KEYS, "serial_port")
    for setting, way in belongs_to.items():
        if setting in device.model_fields_set and way not in given:
            yield Finding(f"{key}.{setting}", Text(f"applies only with {way}.", f"仅在设置了 {way} 时适用。"))
    if device.listen and device.registration is None:
        text = Text("is missing; it tells this gateway from others.", "缺少此项；须凭注册包识别网关。")
        yield Finding(f"{key}.registration", text)
    if not isinstance(device, ModbusDevice):
        if device.host and "port" not in device.model_fields_set:
            yield Finding(f"{key}.port", Text("is missing.", "缺少此项。"))
    elif device.unit_id == 0 and device.protocol != "modbus-tcp":
        text = Text(
            "cannot be 0, the broadcast address, which no unit answers.", "不能为 0：0 是广播地址，从站不会应答。"
        )
        yield Finding(f"{key}.unit_id", text)


def _sharing_errors(sharing: dict[str, PolledDevice]) -> Iterator[Finding]:
    first_name, first = next(iter(sharing.items()))
    for name, device in sharing.items():
        for setting in SERIAL_KEYS if device.serial_port else ():
            if (ours := getattr(device, setting)) != (theirs := getattr(first, setting)):
                text = Text(
                    f"is {ours}, but {first_name} on the same port has {theirs}.",
                    f"为 {ours}，而同一串口上的 {first_name} 为 {theirs}。",
                )
                yield Finding(f"devices.{name}.{setting}", text)
        alike = sum(other.protocol == device.protocol for other in sharing.values())
        if not isinstance(device, ModbusDevice) and "AA" in device.address and alike > 1:
            text = Text(
                "is a wildcard, which other meters on this line would answer too.",
                "是通配地址，同一线路上的其他表计也会应答。",
            )
            yield Finding(f"devices.{name}.address", text)


def _point_errors(key: str, point: Point, device: PolledDevice | None) -> Iterator[Finding]:
    modbus, bcd = isinstance(device, ModbusDevice), isinstance(device, BcdDevice)
    for setting, value, fits, family in (
        ("register", point.register_, modbus, "Modbus"),
        ("status", point.status, modbus, "Modbus"),
        ("item", point.item, bcd, "DL/T 645, CJ/T 188"),
        ("ratio", point.ratio, modbus or bcd, "Modbus, DL/T 645, CJ/T 188"),
    ):
        if value is not None and not fits:
            text = Text(f"applies only to a point whose device speaks {family}.", f"仅适用于 {family} 设备的测点。")
            yield Finding(f"{key}.{setting}", text)
    if device is None:
        return
    if point.kind is Kind.AMOUNT:
        text = Text(
            "cannot be amount on a polled device: each poll would add it again. A running total is a counter.",
            "轮询设备的测点不能是 amount，否则每次采集都会重复累加。累计量请用 counter。",
        )
        yield Finding(f"{key}.kind", text)
    if isinstance(device, ModbusDevice):
        if point.register_ is None:
            text = Text(
                "is missing. Give it, or a channel of the device's profile.",
                "缺少此项。请填写，或改用设备型号的 channel。",
            )
            yield Finding(f"{key}.register", text)
        elif (
            width := max(cell.width for cell in (*point.register_.parts, point.status or device.status) if cell)
        ) > device.max_registers:
            text = Text(
                f"takes {width} registers, more than the device's max_registers.",
                f"占 {width} 个寄存器，超过了设备的 max_registers。",
            )
            yield Finding(f"{key}.register", text)
    elif point.item is None:
        example = "import" if isinstance(device, Dlt645Device) else "total"
        text = Text(f'is missing. Write channel = "{example}", for example.', f'缺少此项。例如 channel = "{example}"。')
        yield Finding(f"{key}.channel", text)
    elif len(point.item.identifier) != (digits := 8 if isinstance(device, Dlt645Device) else 4):
        text = Text(
            f"must have {digits} digits for {device.protocol}.", f"{device.protocol} 的数据标识须为 {digits} 位。"
        )
        yield Finding(f"{key}.item.identifier", text)


def warnings(site: Site) -> Iterator[Finding]:
    profile = cache(lambda name: load_profile(name, site.folder))
    dials: dict[tuple[object, ...], str] = {}
    for name, device in site.polled_devices.items():
        if not site.points_of(name):
            yield Finding(f"devices.{name}", Text("has no points, so it is never read.", "没有测点，不会被采集。"))
        model = profile_name(device.profile, device.protocol)
        for point_id, point in site.points_of(name).items():
            if point.channel and (text := _ratio_doubt(point, profile(model).channels[point.channel])):
                yield Finding(f"points.{point_id}.ratio", text)
            if point.kind is Kind.COUNTER and (first := dials.setdefault(_dial(device, point), point_id)) != point_id:
                text = Text(
                    f"reads the same dial as {first}, so a sum of the two counts it twice. "
                    "Check the device's unit_id or address, and the point's place.",
                    f"与 {first} 读取的是同一个累计量，两者相加会重复计算。"
                    "请核对设备的 unit_id 或 address，以及测点的位置。",
                )
                yield Finding(f"points.{point_id}", text)


def _ratio_doubt(point: Point, channel: Channel) -> Text | None:
    if channel.needs_ratio and point.ratio is None:
        return Text(
            "is not set, and this meter leaves out its transformer ratios, so use may be far understated. "
            "Give PT × CT, or 1 for a meter that is wired directly.",
            "未设置，而该表读数不含互感器倍率，用量可能被严重低估。请填写 PT × CT；直接接入的表填 1。",
        )
    if channel.includes_ratio and point.ratio not in (None, 1):
        return Text(
            "multiplies a value that already includes the ratios set in the meter. Keep it only if those are 1.",
            "该读数已含表内设置的互感器倍率，再乘会重复计算。仅当表内倍率为 1 时才应保留此项。",
        )
    return None


def _dial(device: PolledDevice, point: Point) -> tuple[object, ...]:
    meter = device.unit_id if isinstance(device, ModbusDevice) else device.address
    cell, item = point.register_, point.item
    return device.route, meter, cell and (cell.table, cell.address, cell.bit), item and (item.identifier, item.at or 0)
