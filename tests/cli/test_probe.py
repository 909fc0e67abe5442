"""`kilnwatch probe` on polled devices."""

from kilnwatch.simulators.ports import free_port
from tests.adapters.bench import Units, channel, device, register, simulate, tcp
from tests.support.waiting import LOOPBACK

FLOAT = {8: 0x5000, 9: 0x449A}  # 1234.5, low word first


def meter(works, words, *points):
    units = Units({1: words})
    works.configure(device("meter", "modbus-tcp", units.on_tcp(works)), *points)
    return units


def test_raw_words_stand_beside_the_value_and_the_other_byte_orders(works):
    meter(works, FLOAT, register("a", 'address = 8, type = "uint32"'))
    printed = " ".join(works.run("probe", "meter").stdout.split())
    assert "a holding 8–9 5000 449A 1342194842 kW ok" in printed
    assert "uint32 * 1342194842" in printed and " 1234.5 " in printed


def test_any_register_can_be_read_as_each_type_that_fits(works):
    meter(works, FLOAT)
    (found,) = works.json("probe", "meter", "--register", "0x8")["registers"]
    assert (found["words"], found["as"]["float32"]["CDAB"], found["as"]["uint16"]["BADC"]) == (
        ["5000", "449A"],
        "1234.5",
        "80",
    )
    assert "int64" not in found["as"]


def test_a_point_that_is_refused_is_shown_with_the_reason(works):
    meter(works, FLOAT, register("a", "address = 8"), register("b", "address = 10"))
    found = works.json("probe", "meter")
    assert (found["points"]["a"]["value"], found["points"]["b"]["quality"]) == (0x5000, None)
    assert found["errors"][0].startswith("holding 10: Refused with exception 2")


def test_a_device_that_cannot_be_reached_exits_2_with_the_cause(works):
    works.configure(device("meter", "modbus-tcp", tcp()), register("a", "address = 0"))
    assert "connection refused" in works.run("probe", "meter", status=2).stderr


def test_a_device_with_no_points_shows_every_channel_of_its_profile(works):
    way = Units({1: {0x48: 0x449A, 0x49: 0x5000, 0x4A: 0, 0x4B: 0}}).on_tcp(works)
    works.configure(device("meter", "modbus-tcp", way, 'profile = "eastron-sdm630"'))
    assert {name: each["value"] for name, each in works.json("probe", "meter")["points"].items()} == {
        "import": 1234.5,
        "export": 0,
    }


def test_the_wildcard_address_finds_a_meters_own(works):
    way = tcp()
    works.configure(device("meter", "dlt645", way, 'address = "161"'), channel("a", "import"))
    simulate(works, a=0.26)
    works.configure(device("meter", "dlt645", way, f'address = "{"A" * 12}"'), channel("a", "import"))
    printed = works.run("probe", "meter", "--frames").stdout
    assert "Meter address: 000000000161" in printed
    assert "← FE FE FE FE 68 61 01 00 00 00 00 68 91 08 33 33 34 33 59 33 33 33 8A 16" in printed


def test_it_waits_for_a_gateway_to_dial_in_and_names_a_stranger(works):
    def configure(registration):
        keys = f'listen = "{LOOPBACK}:{port}"', f'registration = "{registration}"'
        works.configure(device("meter", "modbus-rtu-over-tcp", *keys, timeout="1s"), register("a", "address = 0"))

    port = free_port()
    configure("GW1")
    simulate(works, a=4)
    assert works.json("probe", "meter")["points"]["a"]["value"] == 4
    configure("GW2")
    assert 'registered as "GW1"' in works.run("probe", "meter", "--for", "2s", status=2).stderr


def test_bad_arguments_are_named(works):
    meter(works, FLOAT)
    assert 'Did you mean "meter"' in works.run("probe", "metre", status=2).stderr
    assert "--register 0" in works.run("probe", "meter", status=2).stderr
    assert "not an address" in works.run("probe", "meter", "--register", "400001", status=2).stderr


def test_a_device_that_sends_unasked_is_listened_to(works):
    keys = f'listen = "{LOOPBACK}:{free_port()}"\nmn = "010000A8900016F000169DC0"\npassword = "123456"'
    works.configure(f'[devices.logger]\nprotocol = "hj212"\n{keys}')
    assert "Nothing arrived" in works.run("probe", "logger", "--for", "100ms").stdout
    assert "for Modbus devices" in works.run("probe", "logger", "--register", "0", status=2).stderr


def test_a_refused_register_comes_with_what_the_manual_may_have_meant(works):
    meter(works, FLOAT)
    assert "--register 8 --table holding" in works.run("probe", "meter", "--register", "40009").stdout
    assert "--table input" in works.json("probe", "meter", "--register", "72")["warnings"][0]
    assert works.json("probe", "meter", "--register", "8")["warnings"] == []


def test_a_value_that_lacks_its_ratio_is_shown_with_a_warning(works):
    works.configure(device("meter", "dlt645", tcp(), 'address = "161"'), channel("a", "import"))
    simulate(works, a=0.26)
    assert "! points.a.ratio: is not set" in works.run("probe", "meter").stdout
