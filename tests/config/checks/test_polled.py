"""Site files that load, but would count use twice."""

import pytest

from kilnwatch.config.checks.polled import warnings
from tests.adapters.bench import channel, device, tcp


@pytest.mark.parametrize("profile", ["acrel-adl400", "acrel-dtsd1352"])
@pytest.mark.parametrize(("ratio", "keys"), [("ratio = 40", ["points.a.ratio"]), ("ratio = 1", []), ("", [])])
def test_a_ratio_that_the_meter_has_applied_is_warned_of(works, profile, ratio, keys):
    meter = device("meter", "modbus-tcp", tcp(), f'profile = "{profile}"')
    assert [each.key for each in warnings(works.configure(meter, channel("a", "import", ratio)))] == keys


@pytest.mark.parametrize(("unit", "which", "keys"), [(1, "import", ["points.b"]), (2, "import", []), (1, "export", [])])
def test_two_counters_on_one_dial_are_warned_of(works, unit, which, keys):
    shared = "modbus-tcp", tcp(), 'profile = "eastron-sdm630"'
    meters = device("meter", *shared), device("copy", *shared, f"unit_id = {unit}")
    site = works.configure(*meters, channel("a", "import"), channel("b", which, on="copy"))
    assert [each.key for each in warnings(site)] == keys
