"""Mutated real lines against the framer, the drivers and the log readers."""

from contextlib import suppress
from itertools import islice, pairwise
from math import isfinite
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.lines import devices, nmea
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp
from tsuibi.commissioning.examples import example_text
from tsuibi.config.load import parse_config
from tsuibi.simulator.instruments import voyage
from tsuibi.sources.framer import LONGEST_LINE, Framer
from tsuibi.sources.log_forms import split_stamp
from tsuibi.sources.recorded import Recordings
from tsuibi.store.rawlog import CUT_MARK, raw_row
from tsuibi.store.reading import Selection, read_samples
from tsuibi.tables.reader import TableOptions, TableReader
from tsuibi_drivers import DRIVERS, Rejected

LINES = [
    *{
        line[:6]: line for *_, data in islice(voyage(0, 1), 20) for line in data.splitlines()
    }.values(),
    b"$GPVTG,220.6,T,,M,009.7,N,018.0,K,A",
    b"$GPZDA,000001,01,08,2014,7",
    b"$GPGLL,2200.097,S,01756.346,W,000001,A",
    b"$HCHDG,359.0,2.0,E,3.5,W",
    b"$VWVHW,1.0,T,2.0,M,,N,12.2,K",
    b"$PUHAW,UVH,-4.5,-6.0,219.2",
    b"$YXXDR,C,18.4,C,SST,C,50.0,F,AIR",
    b"*24.138/22:30:01.0 F:047812.204 S:141 D:+012.5m L0 0965ms Q:99",
    b"05-17-2024 223001.0 47812.20 99",
    b"04:024950 00",
    b"21.7652",
]
LOGS = [
    b"2024-05-17T22:30:00.100000Z $HEHDT,1.0,T\nd 2024-05-17T22:30:01+09:00 \\x00\n",
    b"05/17/2024,22:30:00.100,A\nname\t2024:138:22:30:00.1000\tB\n24+138:22:30:00.100 C\n",
    b"NAV 2024/05/17 22:30:00.100 GPS A\n1715985000.100 B\n",
    b"$GPZDA,000001,01,08,2014,7\n$GPGLL,2200.097,S,01756.346,W,000002,A\n",
    b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\xab\xe0\x02\x00\x1f\x08\xea\x46\x02\x00\x00\x00",
]
TABLES = [
    b'Title\ntime;value\n17.05.2024 22:30;"1,5"\n17.05.2024 22:31;2\n',
    b"DATE TIME value\n2024-05-17 22:30:00.0 1.5\n2024-05-17 22:30:01.0 2\n",
    b"year,month,day,hour,value\n2024,5,17,22,1\n2024,5,17,23,2\n",
    b"time,channel,value,raw,rate,sigma,unit,flag\n2024-05-17T22:30:00.100000Z,a.b,1,2,,,m,ok\n",
]
_PIECES = st.sampled_from([b"", b",", b"9" * 30, b"-", b".", b"*", b"$", b"\n", b'"', b"nan", b"0"])


@st.composite
def mutated(draw, samples):
    data = draw(st.sampled_from(samples))
    for _ in range(draw(st.integers(1, 3))):
        at, cut = draw(st.integers(0, len(data))), draw(st.integers(0, 4))
        data = data[:at] + draw(_PIECES | st.binary(max_size=3)) + data[at + cut :]
    return data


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


@pytest.mark.parametrize("name", DRIVERS)
@given(st.lists(mutated(LINES), max_size=6))
def test_a_driver_gives_finite_values_or_a_reason(name, lines):
    driver, resummed = DRIVERS[name](), DRIVERS[name]()
    for line in lines:
        body = line[1:].partition(b"*")[0].decode("ascii", "ignore")
        for reader, text in (driver, line), (resummed, nmea(body)):
            with suppress(Rejected):
                values = reader.parse(text).values
                assert all(isfinite(value) and reader.gives(key) for key, value in values)


@given(
    st.binary(min_size=1) | mutated([b"a\\x41\\\\x", b" # x "]).filter(len),
    st.integers(0, 4 * 10**15),
)
def test_a_raw_row_gives_its_line_back(line, stamp):
    row = raw_row(format_stamp(stamp), line)
    assert row[:-1].decode("ascii").isprintable()
    assert split_stamp(row[:-1]) == (stamp, line, None)


@given(mutated(LOGS))
def test_a_recording_is_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzz.log"
    path.write_bytes(data)
    with (
        suppress(InputError),
        Recordings(parse_config(devices("d"), Path()), 1, None) as recordings,
    ):
        recordings.add("d", str(path))
        assert all(line and len(format_stamp(stamp)) == 27 for stamp, _, line in recordings)


@given(mutated(TABLES))
def test_a_table_is_read_or_refused(data):
    with suppress(InputError):
        for sample in TableReader(iter(data.splitlines(True)), TableOptions("value"), False):
            assert isfinite((sample.value or 0) + (sample.seconds or 0))


@given(mutated(TABLES[-1:]))
def test_a_corrected_log_is_read_or_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(data)
    with suppress(InputError):
        for samples in read_samples([path], Selection(bool)):
            assert isfinite(samples.value[0] + samples.seconds[0])


@given(mutated([example_text(name).encode() for name in ("ship", "observatory")]))
def test_a_config_is_read_or_refused(data):
    with suppress(InputError):
        assert parse_config(data.decode("latin-1"), Path()).devices
