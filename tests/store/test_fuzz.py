from contextlib import suppress
from math import isfinite

from hypothesis import given
from hypothesis import strategies as st

from support.mutation import mutated
from tsuibi.archive.log import Log
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp
from tsuibi.sources.log_forms import StampReader
from tsuibi.store.rawlog import raw_row

CORRECTED_LOG = (
    b"time,channel,value,raw,rate,sigma,unit,flag\n2024-05-17T22:30:00.100000Z,a.b,1,2,,,m,ok\n"
)


@given(
    st.binary(min_size=1) | mutated([b"a\\x41\\\\x", b" # x "]).filter(len),
    st.integers(0, 4 * 10**15),
)
def test_a_raw_row_gives_its_line_back(line, stamp):
    row = raw_row(format_stamp(stamp), line)
    assert row[:-1].decode("ascii").isprintable()
    assert StampReader(None).split(row[:-1]) == (stamp, line, None)


@given(mutated([CORRECTED_LOG]))
def test_a_corrected_log_is_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(data)
    with suppress(InputError):
        log = Log(path)
        log.summarise()
        for samples in log.samples(-(1 << 62), 1 << 62):
            assert isfinite(samples.value[0] + samples.seconds[0])
