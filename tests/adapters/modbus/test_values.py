"""Registers to figures, and read planning."""

import itertools
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.adapters.modbus import values
from kilnwatch.adapters.modbus.planning import Span, plan, spans_of_value
from kilnwatch.config.devices.registers import Register, Status
from kilnwatch.model.readings import Quality


def test_a_float32_becomes_the_decimal_that_numpy_prints():
    random = np.random.default_rng(1)
    any_bits = random.integers(0, 2**32, 50_000, dtype=np.uint32).view(np.float32)
    written = (random.integers(1, 10**6, 50_000) / 10.0 ** random.integers(0, 9, 50_000)).astype(np.float32)
    powers = np.float32(2) ** np.arange(-20, 30, dtype=np.float32)
    singles = np.concatenate((any_bits[np.isfinite(any_bits)], written, powers, np.nextafter(powers, np.float32(0))))
    assert [each for each in singles if values.shortest(float(each)) != float(str(each))] == []


def decoded(words, **keys):
    register = Register.model_validate({"address": 0} | keys)
    data = bytes.fromhex(words)
    raw = [values.unpack(data[2 * part.address :], part.type, part.order) for part in register.parts]
    return values.converter(register)(raw)


@pytest.mark.parametrize(
    ("order", "words"),
    [
        ("ABCD", "0102 0304 0506 0708"),
        ("CDAB", "0708 0506 0304 0102"),
        ("BADC", "0201 0403 0605 0807"),
        ("DCBA", "0807 0605 0403 0201"),
    ],
)
def test_an_order_applies_to_all_four_words_of_a_64_bit_number(order, words):
    assert values.unpack(bytes.fromhex(words), "uint64", order) == 0x0102030405060708


@pytest.mark.parametrize(
    ("words", "keys", "value"),
    [
        ("FFBC", {"type": "int16", "scale": 0.1}, -6.8),
        ("4400", {"order": "BADC"}, 68),
        ("0044", {"order": "CDAB"}, 68),
        ("8000", {}, 32768),
        ("41F0 CCCD", {"type": "float32"}, 30.1),
        ("41F0 CCCD", {"type": "float32", "scale": 3}, 90.3),
        ("8000 0000", {"type": "float32"}, 0),
        ("1234 5678", {"type": "bcd32", "scale": 0.01}, 123456.78),
        ("12A4", {"type": "bcd16"}, None),
        ("0FA0", {"scale": 0.00625, "offset": -25}, 0),
        ("8004", {"type": "int16", "bit": 2}, 1),
        ("8000", {"type": "int16", "bit": 15}, 1),
        ("FFFF", {"no_value": [-1], "scale": 0.1}, None),
        ("FFFF", {"type": "int16", "no_value": [0xFFFF]}, None),
        ("8000", {"type": "int16", "no_value": [0x7FFF]}, None),
        ("C2C7 CCCD", {"type": "float32", "no_value": [-99.9]}, None),
        ("8000 0000 0000 0000", {"type": "int64"}, None),
        ("7FF0 0000 0000 0000", {"type": "float64"}, None),
        ("0002 0007", {"scale": 10000, "plus": [{"address": 1}]}, 20007),
        ("0002 8000", {"plus": [{"address": 1, "type": "int16"}]}, None),
        ("0002 0005", {"times": [{"address": 1, "codes": {0: 1}}]}, None),
        ("0002 FFFF", {"times": [{"address": 1, "power_of_ten": True}]}, None),
    ],
)
def test_registers_decode_to(words, keys, value):
    assert decoded(words, **keys) == value


@given(st.integers(0, 2**32 - 1), st.integers(0, 6))
def test_a_scaled_integer_is_the_nearest_float_to_its_decimal(raw, places):
    assert decoded(f"{raw:08x}", type="uint32", scale=float(f"1e-{places}")) == float(Decimal(raw).scaleb(-places))


@pytest.mark.parametrize(("raw", "quality"), [(0, "ok"), (8, "ok"), (1, "stopped"), (3, "calibration"), (7, "fault")])
def test_of_several_status_bits_the_instruments_trouble_comes_first(raw, quality):
    status = Status(address=0, bits={0: "stopped", 1: "calibration", 2: "fault"})
    assert values.quality_of(status, raw).flag == quality


def test_an_unlisted_status_is_a_fault():
    assert values.quality_of(Status(address=0, values={0: "ok"}), 9) is Quality.FAULT


spans = st.builds(
    lambda table, at, size: Span(table, at, at + size),
    st.sampled_from(["holding", "input"]),
    st.integers(0, 60),
    st.sampled_from([1, 2, 4]),
)


@given(st.lists(spans, max_size=40), st.integers(4, 30), st.integers(0, 3))
def test_a_plan_reads_each_value_whole_in_one_request_within_the_limits(wanted, most, gap):
    blocks = plan(wanted, most, gap)
    assert sorted(value for block in blocks for value in block.values) == sorted(set(wanted))
    for block in blocks:
        assert block.span.size <= most and all(block.span.holds(value) for value in block.values)
        used = sorted({at for value in block.values for at in range(value.start, value.end)})
        assert all(after - before <= gap + 1 for before, after in itertools.pairwise(used))


def test_a_total_and_its_fraction_are_never_read_apart():
    register = Register(address=8, type="int32", plus=[{"address": 10, "type": "float32"}])
    blocks = plan([Span("holding", 6, 8), *spans_of_value(register.parts, 4)], 4)
    assert [block.span[1:] for block in blocks] == [(6, 8), (8, 12)]
