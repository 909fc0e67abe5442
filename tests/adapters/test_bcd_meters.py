"""DL/T 645 and CJ/T 188 against published frames."""

from contextlib import suppress

import pytest

from kilnwatch.model.readings import Quality
from tests.adapters.bench import Polling, channel, device, listening

WATER = "68 10 45 41 10 05 15 33 78 81 16 90 1F AA 00 59 59 00 2C FF FF FF FF 2C FF FF FF FF FF FF FF 00 00 C2 16"
ENERGY = "68 01 00 00 00 00 00 68 91 08 33 33 34 33 59 B3 55 44 DC 16"


def changed(frame, old, new):
    body = bytes.fromhex(frame.replace(old, new))[:-2]
    return (body + bytes([sum(body) % 256, 0x16])).hex()


def answering(works, protocol, address, answer, *settings, timeout="5s"):
    """`answer` is a frame in hex, or a function from the request to one."""
    requests = []

    def talk(read, write):
        with suppress(OSError):
            while request := read(20):
                requests.append(request)
                write(bytes.fromhex(answer(request) if callable(answer) else answer))

    keys = works.enter_context(listening(talk)), f'address = "{address}"'
    works.configure(
        device("meter", protocol, *keys, timeout=timeout),
        channel("a", "import" if protocol == "dlt645" else "total", *settings),
    )
    return Polling(works), requests


def test_the_published_dlt645_request_is_sent_and_its_answer_read(works):
    polling, requests = answering(works, "dlt645", "161", "68 61 01 00 00 00 00 68 91 08 33 33 34 33 59 33 33 33 8A 16")
    assert polling.values("a") == {0.26}
    assert requests[0] == bytes.fromhex("FE FE FE FE 68 61 01 00 00 00 00 68 11 04 33 33 34 33 14 16")


@pytest.mark.parametrize(
    ("answer", "settings", "value"),
    [
        (f"FE FE {ENERGY}", "", 112280.26),
        (ENERGY, "ratio = 40", 4491210.4),
        (ENERGY, 'unit = "MWh"', 112.28026),
        (changed(ENERGY, "59 B3 55 44", "9A 78 56 B4"), "", 812345.67),
    ],
)
def test_an_energy_total_is(works, answer, settings, value):
    assert answering(works, "dlt645", "1", answer, settings)[0].values("a") == {value}


@pytest.mark.parametrize(
    ("protocol", "address", "answer", "reason"),
    [
        ("dlt645", "1", changed(ENERGY, "59 B3", "5D B3"), "not a BCD number"),
        ("dlt645", "1", changed(ENERGY, "08 33 33 34 33 59", "07 33 33 34 33"), "do not fit the format"),
        ("cjt188", "78331505104145", changed(WATER, "59 00 2C", "59 00 05"), "unit 05"),
    ],
)
def test_digits_that_cannot_be_trusted_are_a_fault_and_are_kept(works, protocol, address, answer, reason):
    polling, _ = answering(works, protocol, address, answer)
    assert polling.seen("a") == {(None, Quality.FAULT)}
    assert reason in polling.set_aside()[0].reason.en


@pytest.mark.parametrize(
    "answer", [changed(ENERGY, "68 01", "68 02"), changed(ENERGY, "34 33 59", "35 33 59"), ENERGY.replace("DC", "DD")]
)
def test_another_meters_answer_another_items_or_a_wrong_sum_gives_no_value(works, answer):
    polling, _ = answering(works, "dlt645", "1", answer, timeout="100ms")
    assert polling.error("00010000") and not polling.of("a")


def test_an_error_answer_is_reported(works):
    polling, _ = answering(works, "dlt645", "1", changed(ENERGY, "91 08 33 33 34 33 59 B3 55 44", "D1 01 35"))
    assert polling.error("no such data item")


@pytest.mark.parametrize("identifier", ["90 1F", "1F 90"])
def test_the_published_cjt188_answer_is_read_whichever_byte_order_the_meter_wants(works, identifier):
    def answer(request):
        return changed(WATER, "90 1F", identifier) if request[15:17] == bytes.fromhex(identifier) else ""

    polling, requests = answering(works, "cjt188", "78331505104145", answer, timeout="300ms")
    assert polling.values("a", 2) == {5959}
    assert requests[0][:15] == bytes.fromhex("FE FE FE FE 68 10 45 41 10 05 15 33 78 01 03")


def test_a_total_of_ff_is_no_value(works):
    polling, _ = answering(works, "cjt188", "A" * 14, changed(WATER, "00 59 59 00", "FF FF FF FF"))
    assert polling.seen("a") == {(None, Quality.FAULT)}
