"""Meter profiles, and what the site file refuses about polled devices."""

import pytest

from kilnwatch.config.devices.profiles import BUILT_IN, load_profile
from kilnwatch.config.loading import warnings
from kilnwatch.model.errors import InputError
from tests.adapters.bench import Polling, Units, channel, device, register, simulate, tcp

FLOAT = [0x449A, 0x5000]  # 1234.5
TUF = {8: 0xE240, 9: 0x0001, 10: 0x0000, 11: 0x3F00}  # 123456 and 0.5, low word first


def at(address, words):
    return dict(enumerate(words, address))


@pytest.mark.parametrize(
    ("profile", "name", "function", "words", "value"),
    [
        ("eastron-sdm630", "import", 4, at(0x48, FLOAT), 1234.5),
        ("eastron-sdm120", "export", 4, at(0x4A, FLOAT), 1234.5),
        ("acrel-dtsd1352", "import", 3, at(0x0A, [1, 0xE240]) | at(0x8D, [100, 40]), 4938240),
        ("acrel-dtsd1352", "export", 3, at(0x14, [0, 68]) | at(0x8D, [1, 0]), None),
        ("acrel-adl400", "import", 3, at(0x84C, [0, 68]), 6.8),
        ("acrel-adl400", "export", 3, at(0x856, [0, 68]), 6.8),
        ("chint-dtsu666", "import", 3, at(0x101E, FLOAT), 1234.5),
        ("chint-dtsu666-401e", "export", 3, at(0x4028, FLOAT), 1234.5),
        ("schneider-iem3000", "import", 3, at(3203, [0, 1, 0, 5]), 4294967.301),
        ("schneider-pm5000", "export", 3, at(3207, [0, 0, 0, 1500]), 1.5),
        ("tuf-2000m", "total", 3, TUF | {1437: 0, 1438: 4}, 1234565),
        ("tuf-2000m", "total", 3, TUF | {1437: 1, 1438: 2}, 12.34565),
        ("tuf-2000m", "total", 3, TUF | {1437: 2, 1438: 3}, None),
    ],
)
def test_a_profile_reads_its_models_registers(works, profile, name, function, words, value):
    units = Units({1: words})
    works.configure(device("meter", "modbus-tcp", units.on_tcp(works), f'profile = "{profile}"'), channel("a", name))
    assert Polling(works).values("a") == {value}
    assert {request[1] for request in units.requests} == {function}


@pytest.mark.parametrize("model", sorted(path.stem for path in BUILT_IN.glob("*.toml")))
def test_every_channel_can_be_simulated_with_a_ratio(works, model):
    profile = load_profile(model, works.folder)
    keys = ("modbus-tcp",) if profile.protocol == "modbus" else (profile.protocol, 'address = "1"')
    points = [channel(name, name, "ratio = 40") for name in profile.channels]
    works.configure(device("meter", *keys, tcp(), f'profile = "{model}"'), *points)
    simulate(works, **dict.fromkeys(profile.channels, 2740))
    polling = Polling(works)
    assert all(polling.values(name) == {2740} for name in profile.channels)


def own_profile(works, text):
    (works.folder / "meters").mkdir()
    (works.folder / "meters" / "ours.toml").write_text(f'name = "Ours"\nprotocol = "modbus"\n{text}', encoding="utf-8")


OURS = '[channels.total]\nkind = "counter"\nunit = "L"\nrollover = 65536\nregister = { address = 3 }'


def test_a_site_adds_its_own_profile_and_a_point_may_ask_for_another_unit(works):
    own_profile(works, f"device = {{ max_registers = 8, baud = 1200 }}\n{OURS}")
    way = Units({1: {3: 6800}}).on_tcp(works)
    site = works.configure(device("meter", "modbus-tcp", way, 'profile = "ours"'), channel("a", "total", 'unit = "m3"'))
    assert (site.points["a"].kind, site.points["a"].rollover, site.devices["meter"].max_registers) == (
        "counter",
        65.536,
        8,
    )
    assert Polling(works).values("a") == {6.8}


def test_a_fault_in_a_sites_profile_names_the_file_and_the_key(works):
    own_profile(works, OURS.replace("address", "adress"))
    with pytest.raises(InputError, match=r'(?s)ours\.toml.*register\.adress.*Did you mean "address"'):
        works.configure(device("meter", "modbus-tcp", tcp(), 'profile = "ours"'))


@pytest.mark.parametrize(("settings", "warned"), [("", True), ("ratio = 1", False)])
def test_a_meter_that_leaves_out_its_ratios_is_warned_of(works, settings, warned):
    site = works.configure(device("meter", "dlt645", tcp(), 'address = "1"'), channel("a", "import", settings))
    assert ("points.a.ratio" in [finding.key for finding in warnings(site)]) == warned


MODBUS = device("meter", "modbus-tcp", 'host = "127.0.0.1"')
SDM = MODBUS + 'profile = "eastron-sdm630"\n'
SERIAL = 'serial_port = "COM3"'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (MODBUS + 'profile = "eastron-sdm63"', 'devices.meter.profile: .*Did you mean "eastron-sdm630"'),
        (MODBUS + 'profile = "dlt645"', "speaks dlt645"),
        (MODBUS + "unitid = 2", 'Did you mean "unit_id"'),
        (MODBUS + "baud = 9600", "baud: applies only with serial_port"),
        (SDM + channel("a", "imprt"), 'points.a.channel: .*Did you mean "import"'),
        (SDM + channel("a", "import", 'unit = "m3"'), "kWh cannot be converted to m3"),
        (SDM + channel("a", "import", 'kind = "gauge"'), "import is a counter"),
        (SDM + channel("a", "import", "register = { address = 1 }"), "keep one"),
        (SDM + channel("a", "import", "ratio = 0"), "points.a.ratio"),
        (MODBUS + channel("a", "import"), "needs a device that has a profile"),
        (MODBUS + '[points.a]\nkind = "gauge"\nunit = "kW"\ndevice = "meter"', "points.a.register: is missing"),
        (MODBUS + register("a", "address = 1", kind="amount"), "cannot be amount"),
        (MODBUS + register("a", 'address = 65535, type = "int32"'), "past the last address"),
        (MODBUS + register("a", "address = 1, scale = 0"), "register.scale: cannot be 0"),
        (MODBUS + register("a", "address = 1, no_value = [-99.9]"), "before scale"),
        (MODBUS + register("a", "address = 1, bit = 16"), "from 0 to 15"),
        (MODBUS + register("a", 'table = "coil", address = 1, type = "float32"'), "is one bit"),
        (MODBUS + "max_registers = 2\n" + register("a", 'address = 1, type = "int64"'), "takes 4 registers"),
        (MODBUS + 'status = { address = 1, values = { 1 = "fault" } }', 'which number is "ok"'),
        ('[points.a]\nkind = "gauge"\nunit = "kW"\nregister = { address = 1 }', "device speaks Modbus"),
        (device("meter", "modbus-tcp"), "devices.meter.host"),
        (device("meter", "modbus-tcp", 'host = "127.0.0.1:502"'), "port has a key of its own"),
        (device("meter", "modbus-rtu", tcp(502)), "use modbus-rtu-over-tcp"),
        (device("meter", "modbus-rtu", 'port = "COM3"'), "with serial_port"),
        (device("meter", "modbus-rtu", SERIAL, "unit_id = 0"), "broadcast"),
        (
            device("a", "modbus-rtu", SERIAL) + device("b", "modbus-rtu", SERIAL, "baud = 2400"),
            "a on the same port has 9600",
        ),
        (device("meter", "modbus-tcp", 'listen = "127.0.0.1:9000"'), "registration: is missing"),
        (device("meter", "modbus-tcp", 'listen = "127.0.0.1:9000"', 'registration = "hex:0"'), "1 to 128 bytes"),
        (device("meter", "dlt645", SERIAL, 'address = "1234567890123"'), "up to 12 digits"),
        (device("meter", "dlt645", 'host = "127.0.0.1"', "address = 1"), "port: is missing"),
        (
            device("a", "dlt645", SERIAL, "address = 1") + device("b", "dlt645", SERIAL, f'address = "{"A" * 12}"'),
            "wildcard",
        ),
    ],
)
def test_the_site_file_is_refused(works, text, complaint):
    with pytest.raises(InputError, match=complaint):
        works.configure(text)
