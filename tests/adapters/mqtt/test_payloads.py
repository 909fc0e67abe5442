import json
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from paho.mqtt.client import topic_matches_sub

from kilnwatch.adapters.mqtt.payloads import Decoder, document_of
from kilnwatch.adapters.mqtt.suggestions import suggestions
from kilnwatch.adapters.mqtt.topics import covers, fewest
from kilnwatch.config.sections.points import Point
from kilnwatch.model.time import Calendar
from kilnwatch.simulators.pushed.payloads import placed

CALENDAR = Calendar(ZoneInfo("Asia/Shanghai"))
T = CALENDAR.time("2025-03-01T08:00")
S = T // 1000
RECEIVED = T + 777


def decode(payload, retained=False, every=None, encoding="utf-8", **message):
    point = Point.model_validate({"kind": "gauge", "unit": "kW", "every": every, "message": {"topic": "t"} | message})
    raw = payload if isinstance(payload, bytes) else json.dumps(payload, ensure_ascii=False).encode(encoding)
    return Decoder({"p": point}, CALENDAR, encoding).decode("t", raw, RECEIVED, retained)


def read(payload, **message):
    readings, set_aside, _ = decode(payload, **message)
    assert not set_aside
    return [(each.time, each.value, each.quality.flag) for each in readings]


def reason(payload, **message):
    readings, (entry,), _ = decode(payload, **message)
    assert not readings
    return entry.reason.en


SHAPES = {
    "Tasmota": ({"Time": "2025-03-01T08:00:00", "ENERGY": {"Total": 5.5}}, "ENERGY.Total", "Time"),
    "Shelly event": (
        {"params": {"ts": S + 0.0, "emdata:0": {"total_act": 5.5}}},
        'params."emdata:0".total_act',
        "params.ts",
    ),
    "Shelly status": ({"id": 0, "total_act": 5.5}, "total_act", None),
    "Shelly gen 1": (5.5, None, None),
    "Neuron values": ({"timestamp": T, "values": {"gas": 5.5}, "errors": {"o2": 3000}}, "values.gas", "timestamp"),
    "Neuron tags": (
        {"timestamp": T, "tags": [{"name": "o2", "error": 3000}, {"name": "gas", "value": 5.5, "type": 3}]},
        "tags[?name=='gas'].value",
        "timestamp",
    ),
    "ThingsBoard device": ({"ts": T, "values": {"gas": "5.5"}}, "values.gas", "ts"),
    "ThingsBoard gateway": ({"Kiln 1": [{"ts": T, "values": {"gas": 5.5}}]}, '"Kiln 1"[].values.gas', '"Kiln 1"[].ts'),
    "USR": (
        {"params": {"sys_time": str(S), "r_data": [{"name": "gas", "value": "5.5", "err": "0"}]}},
        "params.r_data[?name=='gas'].value | [0]",
        "params.sys_time",
    ),
    "Acrel": ({"time": "20250301080000", "rssi": 5.5}, "rssi", "time"),
    "Aliyun": ({"params": {"gas": {"value": 5.5, "time": T}}}, "params.gas.value", "params.gas.time"),
    "keys that need quotes": ({"数据": {"em:0": 5.5}}, "数据.em:0", None),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_vendors_shape_is_read(shape):
    payload, value, time = SHAPES[shape]
    assert read(payload, value=value, time=time) == [(T if time else RECEIVED, 5.5, "ok")]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_entry_suggested_for_each_shape_reads_it(shape):
    payload, _, time = SHAPES[shape]
    (suggestion,) = suggestions("t", payload, CALENDAR)
    assert read(payload, **suggestion.setting) == [(T if time else RECEIVED, 5.5, "ok")]


@pytest.mark.parametrize("shape", [name for name, (_, _, time) in SHAPES.items() if time])
def test_the_simulator_can_make_each_shape(shape):
    _, value, time = SHAPES[shape]
    point = Point.model_validate(
        {"kind": "gauge", "unit": "kW", "message": {"topic": "t", "value": value, "time": time}}
    )
    payload = placed(placed(None, point.message.value, 7.5), point.message.time, T)
    assert read(payload, value=value, time=time) == [(T, 7.5, "ok")]


@pytest.mark.parametrize(
    "time",
    [
        S,
        T,
        T * 1000,
        T * 10**6,
        float(S),
        str(S),
        str(T),
        20250301080000,
        "20250301080000000",
        "202503010800",
        "2025-03-01 08:00:00",
        "2025/3/1 8:00",
        "2025-03-01T00:00:00Z",
        "2025-03-01T01:00:00.000+01:00",
    ],
)
def test_a_time_is_read_in_any_usual_form(time):
    assert read({"v": 1, "t": time}, value="v", time="t") == [(T, 1, "ok")]


@pytest.mark.parametrize("time", [None, True, "soon", "2025-13-01T00:00", float("nan"), 1e300, {}])
def test_a_time_that_cannot_be_read_is_never_replaced_by_the_time_of_receipt(time):
    assert "time" in reason({"v": 1, "t": time}, value="v", time="t")


@pytest.mark.parametrize("payload", [b"12.5", b" +012.50\r\n\0", b'"12.5"', b"\xef\xbb\xbf1.25e1"])
def test_a_bare_number_takes_the_time_of_receipt(payload):
    assert read(payload) == [(RECEIVED, 12.5, "ok")]


@pytest.mark.parametrize("sent", ["", "on", "1_000", "1,5", "12 kW", True, False, {}])
def test_what_is_not_a_number_never_becomes_one(sent):
    assert "not a number" in reason({"v": sent}, value="v")


@pytest.mark.parametrize("sent", [float("nan"), float("inf"), "NaN", "-Infinity", 32768, 10**400])
def test_a_no_value_code_is_a_fault_and_is_matched_before_scaling(sent):
    assert read({"v": sent}, value="v", scale=0.1, no_value=[32768]) == [(RECEIVED, None, "fault")]


def test_scaling_is_decimal_and_a_real_zero_is_data():
    assert [read(sent, scale=0.1)[0][1:] for sent in (68, 0)] == [(6.8, "ok"), (0, "ok")]


def test_words_are_numbers_only_where_the_site_says_so():
    assert [read(sent, states={"ON": 1, "false": 0})[0][1] for sent in (b"ON", False)] == [1, 0]


def test_a_batch_keeps_each_value_with_its_own_time_when_some_are_missing():
    batch = {"d": [{"ts": T}, {"ts": T + 1, "v": 1}, {"v": 2}, {"ts": T + 3, "v": 3}]}
    readings, (entry,), _ = decode(batch, value="d[].v", time="d[].ts")
    assert [(each.time, each.value) for each in readings] == [(T + 1, 1), (T + 3, 3)]
    assert "no time" in entry.reason.en


def test_a_list_of_messages_is_a_batch():
    assert read([{"t": T, "v": 1}, {"t": T + 1, "v": 2}], value="v", time="t") == [(T, 1, "ok"), (T + 1, 2, "ok")]


@pytest.mark.parametrize(("times", "why"), [(T, "a time for each"), ([T], "pair off")])
def test_several_values_cannot_share_a_time(times, why):
    assert why in reason({"v": [1, 2], "t": times}, value="v", time="t")


@pytest.mark.parametrize(
    ("code", "flag"),
    [("GOOD", "ok"), (True, "ok"), (192, "ok"), ("calibration", "calibration"), (False, "fault"), (7, "fault")],
)
def test_a_quality_that_is_not_known_to_be_good_is_a_fault(code, flag):
    assert read({"v": 1, "q": code}, value="v", quality="q") == [(RECEIVED, 1, flag)]


def test_a_device_may_have_its_own_quality_codes():
    batch = [{"t": T + code, "v": 1, "q": code} for code in (0, 3, 192)]
    found = read(batch, value="v", time="t", quality="q", flags={"0": "ok", "3": "stopped"})
    assert [flag for _, _, flag in found] == ["ok", "stopped", "fault"]


def test_a_missing_quality_is_not_taken_as_good():
    assert read({"v": 1}, value="v", quality="q") == [(RECEIVED, 1, "fault")]


@pytest.mark.parametrize(
    ("payload", "value"),
    [({"tags": [{"name": "a", "error": 2014}]}, None), ({"tags": [{"name": "a", "value": "0", "error": "1"}]}, 0)],
)
def test_an_error_code_makes_a_fault(payload, value):
    assert read(payload, value="tags[?name=='a'].value", error="tags[?name=='a'].error") == [(RECEIVED, value, "fault")]


@pytest.mark.parametrize(("key", "sent"), [("err", "1"), ("error", 2014)])
def test_a_tags_own_error_code_is_heeded_without_being_named(key, sent):
    payload = {"tags": [{"name": "a", "value": "0", key: sent}]}
    assert read(payload, value="tags[?name=='a'].value | [0]") == [(RECEIVED, 0, "fault")]


@pytest.mark.parametrize(
    ("values", "errors", "expected"),
    [
        ({"a": 0}, {"a": 2014}, (0, "fault")),
        ({}, {"a": 2014}, (None, "fault")),
        ({"a": 0}, {"b": 2014}, (0, "ok")),
        ({"a": 0}, {}, (0, "ok")),
    ],
)
def test_an_error_listed_beside_the_values_is_heeded_without_being_named(values, errors, expected):
    assert read({"values": values, "errors": errors}, value="values.a") == [(RECEIVED, *expected)]


def test_a_message_without_the_value_is_set_aside_unless_that_is_expected():
    assert "no value for v" in reason({"other": 1}, value="v")
    assert read({"other": 1}, value="v", optional=True) == []


def test_a_retained_message_counts_only_with_its_own_time():
    assert read({"v": 1, "t": T}, value="v", retained=True) == []
    assert read({"v": 1, "t": T}, value="v", time="t", retained=True) == [(T, 1, "ok")]


def test_a_point_with_an_interval_gives_its_readings_that_span():
    assert decode({"v": 1, "t": T}, value="v", time="t", every="15min").readings[0].span == 900_000


def test_gbk_is_read_where_the_device_says_so():
    assert read({"流量": 2}, value="流量", encoding="gb18030") == [(RECEIVED, 2, "ok")]
    assert "not utf-8" in reason('{"流量": 2}'.encode("gbk"), value="流量")


@pytest.mark.parametrize(
    "payload", [b"[" * 100_000, b"[" * 900 + b"]" * 900, b'{"v": 1,}', b"9" * 5000, b" " * 2**23], ids=len
)
def test_an_outlandish_payload_is_set_aside(payload):
    assert reason(payload, value="v")


KEYS = st.sampled_from(["v", "t", "q", "name"])
ATOMS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.just(T)
DOCUMENTS = st.recursive(ATOMS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner))


@given(DOCUMENTS | st.binary(), st.sampled_from(["v", "[].v", "*.v", "v[?name>'a'].v", "sum(v)", "ceil(v)", "v[::0]"]))
def test_no_payload_raises_or_goes_unaccounted_for(payload, value):
    readings, set_aside, _ = decode(payload, value=value, time="t", quality="q", every="1mo")
    assert readings or set_aside
    if not isinstance(payload, bytes):
        assert all(each.seen for each in suggestions("t", document_of(json.dumps(payload).encode(), "utf-8"), CALENDAR))


LEVELS = st.lists(st.sampled_from(["a", "b", "", "$x"]), min_size=1, max_size=3)


@given(st.lists(st.sampled_from(["a", "b", "+"]), max_size=3), st.sampled_from(["a", "+", "#"]), LEVELS)
def test_wildcards_match_as_pahos_do(levels, last, topic):
    wide, narrow = "/".join([*levels, last]), "/".join(topic)
    assert covers(wide, narrow) == topic_matches_sub(wide, narrow)


def test_a_filter_that_another_covers_is_not_subscribed():
    assert fewest(["a/b", "a/+", "a/#", "a/#", "b/+", "b/c/d"]) == ["a/#", "b/+", "b/c/d"]
