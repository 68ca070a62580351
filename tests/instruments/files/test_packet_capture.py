import struct
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instruments.errors import BadInput
from instruments.files.packet_capture import ACK, read_frames
from instruments.files.sources import InputFile, Sources
from tests.instruments.files.captures import ack, data, octets, pcap, pcapng

A, B = "02:00:5e:10:00:01", "02:00:5e:10:00:02"
RADIO_HEADERS = {
    105: b"",
    119: struct.pack("<2I", 0x44, 144) + bytes(136),
    127: struct.pack("<2BHI", 0, 0, 8, 0),
    163: struct.pack(">2I", 0x80211001, 64) + bytes(56),
    192: struct.pack("<2BHI", 0, 0, 8, 105),
}
addresses = st.binary(min_size=6, max_size=6).map(lambda each: each.hex(":"))
writers = st.sampled_from([pcap, pcapng])


def read(content):
    return read_frames(InputFile("air.pcap", content, Sources()))


@given(
    st.lists(st.tuples(addresses, addresses), min_size=1, max_size=5),
    writers,
    st.sampled_from(list(RADIO_HEADERS)),
    st.sampled_from("<>"),
    st.booleans(),
)
def test_every_layout_gives_the_same_frames(pairs, write, link_type, order, nano):
    packets = [RADIO_HEADERS[link_type] + data(*pair) for pair in pairs]
    frames = read(write(packets, link_type, order, nano, step_us=1_500_000))
    assert [(each.receiver, each.transmitter) for each in frames] == pairs
    assert [each.time_s for each in frames] == pytest.approx([1.5 * n for n in range(len(pairs))])


@given(writers, st.integers(1, 46))
def test_a_file_that_ends_inside_a_packet_is_refused(write, lost):
    with pytest.raises(BadInput, match="cut off"):
        read(write([data(A, B)] * 2)[:-lost])


@given(writers, st.data())
def test_damage_gives_frames_or_a_message(write, draws):
    content = bytearray(write([RADIO_HEADERS[127] + data(A, B)] * 2, 127, nano=True))
    for _ in range(3):
        content[draws.draw(st.integers(0, len(content) - 1))] = draws.draw(st.integers(0, 255))
    with suppress(BadInput):
        assert all(len(frame.receiver) == 17 for frame in read(bytes(content)))


@pytest.mark.parametrize(("flags", "count"), [(0x10, 1), (0x50, 0)])
def test_a_frame_with_a_bad_checksum_is_left_out(flags, count):
    # Two bitmaps, padding, the time stamp, and then the flags.
    header = struct.pack("<2BH2I4xQB", 0, 0, 25, 0x80000003, 0, 2**64 - 1, flags)
    assert len(read(pcap([header + data(A, B)], 127))) == count


def test_control_frames_name_their_sender_only_where_they_have_one():
    rts = b"\xb4\x00\x00\x00" + octets(A) + octets("03" + B[2:])
    first, second = read(pcap([rts, ack(B) + b"FCS!" * 2]))
    assert (first.transmitter, first.wants_answer) == (B, True)
    assert (second.kind, second.transmitter, second.wants_answer) == (ACK, None, False)


@pytest.mark.parametrize(
    ("content", "words"),
    [(b"", "empty"), (b"\x1f\x8b" + bytes(40), "uncompressed"), (pcap([bytes(60)], 1), "monitor")],
)
def test_another_kind_of_file_is_named(content, words):
    with pytest.raises(BadInput, match=words):
        read(content)
