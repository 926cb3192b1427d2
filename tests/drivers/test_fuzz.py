from contextlib import suppress
from itertools import islice
from math import isfinite

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.lines import nmea
from support.mutation import mutated
from tsuibi.simulator.instruments import voyage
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
