from contextlib import suppress
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.adapters.hj212.history import Held, History
from kilnwatch.adapters.hj212.packets import RESOLUTIONS, Packet
from kilnwatch.adapters.hj212.source import refusal
from kilnwatch.adapters.hj212.uploads import UploadReader
from kilnwatch.adapters.numbers_and_times import UnreadableError
from kilnwatch.config.devices.hj212 import Hj212Device
from kilnwatch.config.sections.points import Point
from kilnwatch.model.time import DAY, HOUR, MINUTE, Calendar, Period

CALENDAR = Calendar(ZoneInfo("Asia/Shanghai"))
T = CALENDAR.time("2025-03-01T08:00")
AT = "DataTime=20250301080000"


def device(**settings):
    base = {"protocol": "hj212", "listen": "127.0.0.1:9212", "mn": "M1", "password": "1", "minute_interval": "10min"}
    return Hj212Device.model_validate(base | settings)


def reader(code="a34013", kind="gauge", every=None, **settings):
    point = Point.model_validate({"kind": kind, "unit": "kg", "code": code, "every": every})
    return UploadReader(device(**settings), {"p": point}, CALENDAR)


def packet(data, command=2011, head="Flag=5;", mn="M1"):
    return Packet.parse(f"QN=7;ST=31;CN={command};PW=1;MN={mn};{head}CP=&&{data}&&".encode())


def read(data, command=2011, head="Flag=5;", **settings):
    upload = reader(**settings).read(packet(f"{AT};{data}", command, head))
    return [(each.value, each.quality.flag, each.span) for each in upload.readings]


@pytest.mark.parametrize(
    ("command", "expected"), [(2011, (1, "ok", 0)), (2051, (2, "ok", 10 * MINUTE)), (2061, (2, "ok", HOUR))]
)
def test_each_upload_carries_its_span_and_the_uncorrected_figure(command, expected):
    assert read("a34013-ZsRtd=8,a34013-Rtd=1,a34013-Avg=2,a34013-ZsAvg=9,a34013-Max=7", command) == [expected]


def test_real_time_data_takes_the_points_own_span():
    assert read("a34013-Rtd=1", every="5min") == [(1, "ok", 5 * MINUTE)]


def test_an_instant_inside_minute_data_does_not_stand_for_the_interval():
    assert read("a34013-Rtd=1", 2051) == [(1, "ok", 0)]


@pytest.mark.parametrize(
    ("kind", "data", "taken"),
    [
        ("amount", None, [(3, "ok", HOUR)]),
        ("amount", "minute", [(3, "ok", 10 * MINUTE)]),
        ("counter", None, [(1, "ok", 0)]),
    ],
)
def test_an_amount_or_a_dial_takes_one_resolution_so_nothing_counts_twice(kind, data, taken):
    fields, code = "w00000-Rtd=1,w00000-Avg=2,w00000-Cou=3", {"id": "w00000", "data": data}
    assert [each for command in RESOLUTIONS for each in read(fields, command, kind=kind, code=code)] == taken


FLAGS = {
    "Flag=1;": "N ok, F stopped, P fault, C calibration",
    "Flag=5;": "N ok, F fault, B fault, M maintenance, S manual, D fault, C calibration, T over_range, St fault",
    "Flag=9;": "F stopped, B stopped, D fault, X fault, "
    + ", ".join(f"{flag} uncertain" for flag in ("St", "Stc", "Sth", "Sd", "Sr", "Td")),
}


@pytest.mark.parametrize("head", FLAGS)
def test_flags_are_read_by_edition(head):
    expected = dict(pair.split() for pair in FLAGS[head].split(", "))
    assert {letter: read(f"a34013-Rtd=0,a34013-Flag={letter}", head=head)[0][1] for letter in expected} == expected


@pytest.mark.parametrize(
    ("sent", "settings", "flag"),
    [
        (packet(f"{AT};01-Rtd=0,01-Flag=F", head=""), {}, "stopped"),
        (packet(f"{AT};01-Rtd=0,01-Flag=F", head="", mn="1" * 24), {}, "fault"),
        (packet(f"{AT};a34013-Rtd=0,a34013-Flag=F", head=""), {}, "fault"),
        (packet("DataTime=20210301080000;01-Rtd=0,01-Flag=F", head="Flag=8;"), {}, "fault"),
        (packet(f"{AT};01-Rtd=0,01-Flag=F", head="Flag=8;"), {"edition": 2017}, "fault"),
        (packet(f"{AT};01-Rtd=0,01-Flag=F"), {"flags": {"F": "stopped"}}, "stopped"),
    ],
)
def test_a_doubtful_f_excuses_no_hour_unless_the_site_says_so(sent, settings, flag):
    assert reader(**settings).read(sent).readings[0].quality.flag == flag


@pytest.mark.parametrize(
    ("code", "data", "expected"),
    [
        ("a34013", "01-Rtd=2,01-Flag=N", (2, "ok")),
        ("S01", "a19001-Rtd=2", (2, "ok")),
        ("a34013", "01-Rtd=9;A34013-RTD=2", (2, "ok")),
        ("a34013", ",;a34013-Flag=C;;a34013-Rtd=002.0,;", (2, "calibration")),
        ("a34013", "a34013-Rtd=0,01-Flag=D", (0, "fault")),
        ("a34013", "01-Rtd=0,a34013-Flag=C", (0, "calibration")),
        ("a34013", "01-Rtd=0,01-Flag=D;a34013-Rtd=2", (2, "ok")),
        ("Nh3-scr", "Nh3-Rtd=9;Nh3-scr-Rtd=2", (2, "ok")),
        ("a34013", "a34013-Rtd=2;Flag=M", (2, "maintenance")),
        ("a34013", "a34013-Rtd=-99.000,a34013-Flag=N", (None, "fault")),
        ("a34013", "a34013-Rtd=", (None, "fault")),
        ("a34013", "a34013-Rtd=0.00,a34013-Flag=D", (0, "fault")),
        ("a34013", "a34013-Flag=D", (None, "fault")),
        ({"id": "a01013", "scale": 0.001}, "a01013-Rtd=-271.755", (-0.271755, "ok")),
    ],
)
def test_the_quirks_of_real_loggers_are_read(code, data, expected):
    assert read(data, code=code) == [(*expected, 0)]


def test_a_data_time_may_have_milliseconds():
    assert reader().read(packet(f"{AT}250;01-Rtd=1")).readings[0].time == T + 250


@pytest.mark.parametrize(
    ("data", "why"), [("01-Rtd=3.x", "not a number"), ("01-Rtd=1;01-Rtd=2", "twice"), ("02-Rtd=1", "no value")]
)
def test_a_doubtful_figure_is_not_stored(data, why):
    _, readings, (fault,) = reader().read(packet(f"{AT};{data}"))
    assert (readings, why in fault.en) == ([], True)


def test_a_later_part_takes_the_first_parts_time_and_a_value_waits_for_its_flag():
    parts, logger = [f"{AT};02-Avg=1,02-Flag=N;01-Avg=4", "01-Flag=C;03-Avg=1,03-Flag=N"], reader()
    first, second, again = (logger.read(packet(parts[n - 1], 2051, f"Flag=7;PNUM=2;PNO={n};")) for n in (1, 2, 2))
    assert (first.readings, second) == ([], again)
    assert [(each.time, each.value, each.quality.flag) for each in second.readings] == [(T, 4, "calibration")]


def test_a_part_with_no_flag_at_all_waits_if_the_logger_is_known_to_send_flags():
    logger = reader()
    logger.read(packet(f"{AT};01-Rtd=1,01-Flag=N"))
    parts = enumerate((f"{AT};01-Avg=0", f"{AT};01-Flag=D"), 1)
    found = [logger.read(packet(data, 2051, f"Flag=7;PNUM=2;PNO={n};")).readings for n, data in parts]
    assert [[(each.value, each.quality.flag) for each in part] for part in found] == [[], [(0, "fault")]]


def test_values_of_two_times_in_one_frame_are_not_stored_under_the_first():
    with pytest.raises(UnreadableError, match="more than one DataTime"):
        read("02-Rtd=1;DataTime=20250301085900;01-Rtd=2")


def test_a_later_part_never_borrows_the_time_of_another_message():
    logger = reader()
    logger.read(packet(f"{AT};02-Avg=1", 2051, "Flag=7;PNUM=2;PNO=1;"))
    with pytest.raises(UnreadableError, match="not a time"):
        logger.read(packet("01-Avg=4", 2051, "QN=20250301090000000;Flag=7;PNUM=2;PNO=2;"))


@pytest.mark.parametrize(
    ("command", "head", "answer"),
    [
        (2011, "Flag=5;", b"QN=7;ST=91;CN=9014;PW=1;MN=M1;Flag=4;CP=&&&&"),
        (2051, "FLAG=7;PNUM=2;PNO=1;", b"QN=7;ST=91;CN=9014;PW=1;MN=M1;Flag=4;CP=&&&&"),
        (2061, "Flag=9;RF=1;", b"QN=7;ST=91;CN=9014;PW=1;MN=M1;Flag=8;CP=&&&&"),
        (2061, "Flag=1;", b"ST=91;CN=9014;CP=&&QN=7;CN=2061&&"),
        (9015, "Flag=9;", b"QN=7;ST=91;CN=9013;PW=1;MN=M1;Flag=8;CP=&&&&"),
        (2011, "Flag=4;", b""),
        (2011, "", b""),
        (9012, "Flag=5;", b""),
    ],
)
def test_the_answer_is_in_the_senders_edition_and_only_if_asked_for(command, head, answer):
    assert packet("", command, head).answer() == answer


def test_header_fields_may_be_missing_or_anywhere():
    assert Packet.parse(b"MN=M1;,CN=2011;PW=1;CP=&&&&;Flag=5").answer() == b"ST=91;CN=9014;PW=1;MN=M1;Flag=4;CP=&&&&"


@pytest.mark.parametrize("data", ["9F3A" * 16, "c2VjcmV0c2VjcmV0c2VjcmV0cw==", "\x91\x02密"])
def test_encrypted_data_is_refused_by_name(data):
    assert "SM4" in refusal(packet(data, head="Flag=9;")).en


@given(
    st.integers(0, 110), st.integers(0, 4), st.binary(max_size=3) | st.sampled_from([b";", b"=", b"-", b"&&", b"99"])
)
def test_no_damage_that_slips_past_the_crc_raises_anything_unforeseen(start, length, noise):
    sound = f"ST=31;CN=2051;PW=1;MN=M1;Flag=7;PNUM=2;PNO=1;CP=&&{AT};01-Avg=3.2,01-Flag=N;02-Avg=1&&".encode()
    with suppress(UnreadableError):
        sent = Packet.parse(sound[:start] + noise + sound[start + length :])
        if sent.command in RESOLUTIONS and not refusal(sent):
            assert all(each.point == "p" and sent.answer().isascii() for each in reader().read(sent).readings)


def wanted(covered_until, *seen, **settings):
    history, requests = History(device(**settings), CALENDAR), []
    history.recall(Held(covered_until))
    history.connected()
    for start, length in seen:
        history.saw(Period(start, start + length), T + 30 * DAY)
    while request := history.due(T + 31 * DAY):
        requests.append((request.command, request.period.start - T, request.period.end - T))
        history.finished()
    return requests


def test_a_gap_is_asked_for_as_minute_data_and_then_as_hour_data():
    assert wanted(T + 15 * MINUTE, (T + 130 * MINUTE, 0)) == [
        ("2051", 10 * MINUTE, 130 * MINUTE),
        ("2061", 0, 2 * HOUR),
    ]


def test_nothing_is_asked_of_a_new_logger_or_one_that_catches_up_by_itself():
    assert wanted(None, (T, 0)) == wanted(T, (T - HOUR, HOUR), (T, 10 * MINUTE), (T + DAY, 0)) == []


def minute_data(*starts):
    return [(T + start * MINUTE, 10 * MINUTE) for start in starts]


def test_what_a_connected_logger_skips_is_asked_for_unless_it_sends_it_by_itself():
    assert wanted(None, *minute_data(0, 40, 50, 10)) == [("2051", 20 * MINUTE, 40 * MINUTE)]
    assert wanted(None, *minute_data(0, 20, 10)) == []
    assert wanted(None, (T, HOUR), (T + 2 * HOUR, HOUR))[1] == ("2061", HOUR, 2 * HOUR)


def test_a_logger_with_a_slower_pace_than_the_site_file_says_is_asked_only_once():
    assert len(wanted(None, *minute_data(0, 20, 40, 60, 80))) == 1


def test_a_gap_is_asked_for_even_if_the_database_could_only_be_read_later():
    history = History(device(), CALENDAR)
    history.connected()
    history.saw(Period(T + 30 * MINUTE, T + 30 * MINUTE), T + DAY)
    history.recall(Held(T))
    assert history.due(T).period == Period(T, T + 30 * MINUTE)


def test_history_reaches_back_no_further_than_its_setting():
    assert wanted(T, (T + 20 * DAY, 0), history="1d")[0] == ("2051", 19 * DAY, 20 * DAY)
    assert wanted(T, (T + 20 * DAY, 0), history="0s") == []


def test_a_request_that_a_lost_connection_cut_short_is_made_again():
    history = History(device(), CALENDAR)
    history.recall(Held(T))
    history.connected()
    history.saw(Period(T + 30 * MINUTE, T + 30 * MINUTE), T + DAY)
    first, meanwhile = history.due(T), history.due(T)
    history.connected()
    assert (meanwhile, history.due(T)) == (None, first)
