from math import isfinite

from hypothesis import given
from hypothesis import strategies as st

from support.mutation import fuzz, mutated
from tsuibi.archive.log import Log
from tsuibi.archive.spans import Span
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp
from tsuibi.replay.log_forms import StampReader
from tsuibi.store.manifest import Manifest
from tsuibi.store.rawlog import raw_row, raw_rows

CORRECTED_LOG = (
    b"time,channel,value,raw,rate,sigma,unit,flag\n2024-05-17T22:30:00.100000Z,a.b,1,2,,,m,ok\n"
    b"2024-05-17T22:30:01.100000Z,a.b,3,4,0.5,0.1,m,pulse\n"
)


@given(
    st.binary(min_size=1) | mutated([b"a\\x41\\\\x", b" # x "]).filter(len),
    st.integers(0, 4 * 10**15),
)
def test_a_raw_row_gives_its_line_back(line, stamp):
    row = raw_rows([format_stamp(stamp)], [line])
    assert row == raw_row(format_stamp(stamp), line)
    assert row[:-1].decode("ascii").isprintable()
    assert StampReader(None).split(row[:-1]) == (stamp, line, None)


def test_a_corrected_log_is_read_or_refused(tmp_path):
    def read(data):
        (path := tmp_path / "fuzz.csv").write_bytes(data)
        log = Log(path, Manifest())
        log.summarise()
        found = list(log.samples([Span(-(1 << 62), 1 << 62)]))
        assert all(isfinite(samples.value[0] + samples.seconds[0]) for samples in found)
        return found

    assert fuzz(mutated([CORRECTED_LOG]), read, InputError) >= 5
