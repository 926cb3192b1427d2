"""Mutated real lines against the framer and the log readers."""

from itertools import pairwise
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from support.lines import devices
from support.mutation import fuzz, mutated
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp
from tsuibi.config.load import parse_config
from tsuibi.replay.recorded import Recordings
from tsuibi.sources.framer import LONGEST_LINE, Framer
from tsuibi.store.rawlog import CUT_MARK

LOGS = [
    b"2024-05-17T22:30:00.100000Z $HEHDT,1.0,T\nd 2024-05-17T22:30:01+09:00 \\x00\n",
    b"05/17/2024,22:30:00.100,A\nname\t2024:138:22:30:00.1000\tB\n24+138:22:30:00.100 C\n",
    b"NAV 2024/05/17 22:30:00.100 GPS A\n1715985000.100 B\n",
    b"$GPZDA,000001,01,08,2014,7\n$GPGLL,2200.097,S,01756.346,W,000002,A\n",
    b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xab\xe0\x02\x00\x1f\x08\xea\x46\x02\x00\x00\x00",
]


@given(st.lists(st.binary(max_size=20) | st.sampled_from([b"\r", b"\n", b"x" * 3000])), st.data())
def test_framer_loses_no_byte_however_the_stream_is_split(parts, data):
    stream = b"".join(parts).replace(CUT_MARK, b"")
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=8)))
    framer, lines = Framer(), []
    for start, end in pairwise([0, *cuts, len(stream)]):
        lines += framer.feed(stream[start:end])
        assert len(framer.pending) <= LONGEST_LINE
    whole = Framer()
    lines += framer.flush()
    assert lines == whole.feed(stream) + whole.flush()
    assert b"".join(lines).replace(CUT_MARK, b"") == stream.translate(None, b"\r\n")


def test_a_recording_is_read_or_refused(tmp_path):
    def read(data):
        (path := tmp_path / "fuzz.log").write_bytes(data)
        with Recordings(parse_config(devices("d"), Path()), 1, None) as recordings:
            recordings.add("d", str(path))
            reads = list(recordings)
        assert all(line for own in reads for line in own.lines)
        assert all(len(format_stamp(stamp)) == 27 for own in reads for stamp in own.stamps)
        return reads

    assert fuzz(mutated(LOGS), read, InputError) >= 5
