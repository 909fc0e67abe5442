import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.framer import FramerRTU

from kilnwatch.adapters.hj212.frames import LONGEST_SEGMENT, Damaged, Deframer, Frame, crc, encode, modbus_crc

SEGMENT = b"QN=20250301080000123;ST=31;CN=2011;PW=1;MN=M1;Flag=5;CP=&&DataTime=20250301080000;a34013-Rtd=3.2&&"
FRAME = encode(SEGMENT)
SEGMENTS = st.text("abcN=;,&-.019 ", max_size=60).map(lambda text: b"ST=31;" + text.encode())


def events(*chunks):
    deframer = Deframer()
    return [event for chunk in chunks for event in deframer.feed(chunk)] + deframer.close()


def segments(*chunks):
    return [event.segment for event in events(*chunks) if isinstance(event, Frame)]


def in_three_ways(stream):
    whole, by_byte = segments(stream), segments(*(stream[n : n + 1] for n in range(len(stream))))
    assert whole == by_byte == segments(stream + b"##01")
    return whole


def bit_by_bit(segment):
    register = 0xFFFF
    for byte in segment:
        register = register // 256 ^ byte
        for _ in range(8):
            register, dropped = divmod(register, 2)
            register ^= 0xA001 * dropped
    return register


def test_the_check_value_and_the_standards_own_example_agree():
    assert crc(b"123456789") == 0x2F80
    example = b"QN=20160801085857223;ST=32;CN=1062;PW=100000;MN=010000A8900016F000169DC0;Flag=5;CP=&&RtdInterval=30&&"
    assert encode(example) == b"##0101" + example + b"1C80\r\n"


@given(st.binary())
def test_both_crcs_agree_with_other_implementations(data):
    assert (crc(data), modbus_crc(data)) == (bit_by_bit(data), FramerRTU.compute_CRC(data))


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME[:-2], FRAME[:-6] + FRAME[-6:].lower(), encode(SEGMENT, modbus=True), b"\0\r\n" + FRAME]
)
def test_a_frame_is_taken_with_each_known_quirk(frame):
    assert in_three_ways(frame * 2) == [SEGMENT] * 2
    assert not [event for event in events(frame * 2) if isinstance(event, Damaged)]


def test_a_frame_may_be_as_long_as_its_length_can_say():
    longest = b"ST=31;".ljust(LONGEST_SEGMENT, b"x")
    assert segments(encode(longest)) == [longest]


@pytest.mark.parametrize(
    "before",
    [
        FRAME[:40],
        FRAME[:-4],
        FRAME[:4],
        b"##9999ST=31",
        b"#",
        b"hello\n",
        FRAME.replace(b"3.2", b"3.3"),
        b"##0001" + FRAME[6:],
    ],
)
def test_the_frame_after_a_cut_or_corrupt_one_is_found_without_waiting_for_more(before):
    assert in_three_ways(before + FRAME) == [SEGMENT]
    damaged, sound = Deframer().feed(before + FRAME)
    assert (damaged.raw, sound.segment) == (before.strip(), SEGMENT)


def test_endless_noise_is_given_up_in_pieces():
    deframer = Deframer()
    given_up = sum(len(event.raw) for _ in range(100) for event in deframer.feed(b"#" * 1000))
    assert given_up >= 100_000 - 2 * LONGEST_SEGMENT


@given(st.lists(st.tuples(SEGMENTS, st.booleans())), st.lists(st.integers(0, 600)))
def test_frames_come_out_the_same_however_the_stream_is_split(sent, cuts):
    stream = b"".join(encode(segment, modbus=modbus) for segment, modbus in sent)
    edges = sorted({0, len(stream), *cuts})
    assert segments(*map(stream.__getitem__, map(slice, edges, edges[1:]))) == [segment for segment, _ in sent]


@given(SEGMENTS, st.integers(0, 80), st.integers(0, 80), st.binary(max_size=8))
def test_damage_yields_only_frames_that_pass_their_checks_and_spares_the_next(segment, start, length, noise):
    frame = encode(segment)
    stream = frame[:start] + noise + frame[start + length :] + FRAME
    *survivors, last = in_three_ways(stream)
    assert last == SEGMENT
    for each in survivors:
        stated = (bit_by_bit(each), FramerRTU.compute_CRC(each))
        assert any((b"##%04d%s%04X" % (len(each), each, check)).upper() in stream.upper() for check in stated)
