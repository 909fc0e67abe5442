"""The parsers, fed whole, split and damaged frames."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kilnwatch.adapters import cjt188, dlt645
from kilnwatch.adapters.modbus import frames
from kilnwatch.adapters.modbus.frames import Reply
from kilnwatch.adapters.modbus.late_replies import LateReplies, fence_for
from kilnwatch.adapters.modbus.planning import Span
from tests.adapters.bench import with_crc


def modbus(framing, size=0):
    return lambda buffer: frames.take_reply(framing, buffer, lambda unit, shape: (unit, shape) == (1, (3, size)))


def framed(kind, data):
    """A frame built here, and its parser."""
    body = bytes([1, 3, len(data)]) + data
    if kind == "tcp":
        return b"\0\7\0\0" + len(body).to_bytes(2) + body, modbus(kind, len(data))
    if kind == "rtu":
        return with_crc(body), modbus(kind, len(data))
    if kind == "ascii":
        return f":{body.hex()}{-sum(body) % 256:02x}\r\n".upper().encode(), modbus(kind)
    if kind == "dlt645":
        body, parser = b"\x68\1\0\0\0\0\0\x68\x91" + bytes([len(data), *((byte + 51) % 256 for byte in data)]), dlt645
    else:
        body, parser = b"\x68\x10\1\0\0\0\0\0\0\x81" + bytes([len(data), *data]), cjt188
    return body + bytes([sum(body) % 256, 0x16]), parser.take_frame


def fed(take, stream, step):
    buffer, found = bytearray(), []
    for at in range(0, len(stream), step):
        buffer += stream[at : at + step]
        while frame := take(buffer):
            found.append(frame.data)
    return found


KINDS = ["tcp", "rtu", "ascii", "dlt645", "cjt188"]
payloads = st.binary(min_size=2, max_size=40)


@pytest.mark.parametrize("kind", KINDS)
@given(
    data=payloads,
    step=st.integers(1, 200),
    before=st.sampled_from([b"", b"\xfe\xfe", b"\0", b"heartbeat:", b"\x68\x03\xff"]),
)
def test_a_frame_is_found_whole_or_split_and_between_stray_bytes(kind, data, step, before):
    frame, take = framed(kind, data)
    assert fed(take, before + frame + frame + b"\0\xff", step) == [data, data]


@pytest.mark.parametrize("kind", KINDS[1:])
@given(data=payloads, step=st.integers(1, 200), choice=st.data())
def test_a_frame_with_one_bit_wrong_gives_no_other_value(kind, data, step, choice):
    frame, take = framed(kind, data)
    at, bit = choice.draw(st.integers(0, len(frame) - 1)), choice.draw(st.integers(0, 7))
    damaged = frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :]
    only_the_case_of_a_hex_digit = kind == "ascii" and damaged.upper() == frame
    assert fed(take, damaged, step) == ([data] if only_the_case_of_a_hex_digit else [])


@pytest.mark.parametrize("kind", KINDS)
@given(data=payloads, cut=st.integers(1, 6))
def test_a_frame_that_is_cut_short_gives_nothing(kind, data, cut):
    frame, take = framed(kind, data)
    assert fed(take, frame[:-cut], 1) == []


@pytest.mark.parametrize("kind", KINDS)
@given(
    pieces=st.lists(
        st.binary(max_size=4) | st.sampled_from([b"\x68", b"\x16", b"\1\3", b"\1\x83", b":01", b"\r\n", b"\0\0\0"])
    )
)
def test_noise_never_stops_a_parser_from_finding_the_next_frame(kind, pieces):
    frame, take = framed(kind, b"\x12\x34")
    assert fed(take, b"".join(pieces) + frame * 2, 7)[-1] == b"\x12\x34"


def test_data_that_looks_like_a_frame_is_not_taken_for_one():
    data = with_crc(b"\1\3\2\0\x09") + b"\0"
    frame, take = framed("rtu", data)
    assert fed(take, frame, 1) == [data]


@given(
    st.lists(st.tuples(st.sampled_from([(0, 1), (9, 1), (20, 2), (30, 2), (40, 3)]), st.booleans(), st.integers(0, 3)))
)
def test_however_replies_are_delayed_or_lost_none_is_credited_to_another_request(turns):
    owed, on_the_way = LateReplies(), []
    for (start, size), lost, arriving in turns:
        span = Span("holding", start, start + size)
        is_fence = frames.shape_of(span) in owed
        shape = frames.shape_of(fence_for(span) if is_fence else span)
        debt = owed.add(shape, until=1)
        on_the_way += [] if lost else [debt]
        for answered in on_the_way[:arriving]:
            credited = owed.settle(Reply(1, 0, 3, bytes(answered.shape.size), None))
            assert is_fence or (credited is debt) == (answered is debt)
        del on_the_way[:arriving]


@pytest.mark.parametrize(
    "span", [Span("holding", 65535, 65536), Span("input", 0, 2), Span("coil", 65535, 65536), Span("coil", 0, 9)]
)
def test_a_fence_has_another_shape_and_stays_within_the_addresses(span):
    assert frames.shape_of(fence_for(span)) != frames.shape_of(span) and fence_for(span).end <= 65536


def test_an_ascii_request_is_upper_case_hex_with_its_lrc():
    assert frames.request("ascii", 17, Span("holding", 107, 110)) == b":1103006B00037E\r\n"
