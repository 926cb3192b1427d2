import re
from contextlib import suppress
from functools import partial
from itertools import islice
from math import isfinite
from random import Random

import pytest
from hypothesis import strategies as st

from support.lines import gill, nmea
from support.mutation import fuzz, mutated
from tsuibi.simulator.instruments import voyage
from tsuibi.simulator.makers import BY_DRIVER
from tsuibi.simulator.ship import Ship
from tsuibi_drivers import DRIVERS, Rejected

LINES = [
    *{
        line[:6]: line for *_, data in islice(voyage(0, 1), 20) for line in data.splitlines()
    }.values(),
    *(own.speak(Ship(), Random(1), 0).splitlines()[-1] for own in BY_DRIVER.values()),
    b"$PANZHRP,1,35.4,1.3,-0.6,0.1,0.3,0.0,A,A",
    b"$PTNL,AVR,090000.00,+18.6,Yaw,+0.32,Tilt,,,6.2,3,1.7,14",
    b"$PHTRO,0.80,M,1.50,B",
    b"$PHINF,0800002F",
    b"$LCRMA,A,4120.00,N,06955.00,W,13980.4,43871.6,9.4,2.0,15.0,W",
    b"$PNORBT7,1748854800.0,41.2,-95.1,2.31,-0.14,0.01,0.01,31.2,31.4,31.1,31.3",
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
    b"IWG1,20250602T090000,43.5,141.25,300" + b",1.5" * 28,
    b"9.4, 3.41, 31.47, 1483.3",
    b"t1= 9.4, c1= 3.41, s= 31.47, t2= 9.1",
    gill("Q,121,010.00,N,+344.66,+021.76,00,"),
    gill("Q,170,005.14,1019.5,035.0,+024.7,+008.3,+04.9,00,"),
    b"$PRDID,-1.20,3.40,210.50",
    b"$IIVWR,40.0,L,12.0,N,,M,,K",
    b"$WIXDR,P,1.012,B,DQ1,C,17.0,C,DQ1,A,1.0,D,ROLL,",
    b"0R0,Dm=205D,Sm=5.0M,Ta=11.0C,Ua=80.0P,Pa=1004.0H",
    b"3.5kHz,4390.10,1,12.0kHz,4388.70,1,1500,50.2,-4.5",
]


def values_of(driver, line):
    with suppress(Rejected):
        values = driver.parse(line).values
        assert all(isfinite(value) and driver.gives(key) for key, value in values)
        return values
    return ()


@pytest.mark.parametrize("name", DRIVERS)
def test_a_driver_gives_finite_values_or_a_reason(name):
    build = partial(DRIVERS[name], **{"names": ["", "flow"]} if name == "columns" else {})
    own = [line for line in LINES if values_of(build(), line)]
    assert own, "no sample line is for this driver"

    def read(lines):
        driver, resummed, found = build(), build(), []
        for line in lines:
            body = re.split(b"[*\x03]", line[1:])[0].decode("ascii", "ignore")
            mended = gill(body) if name == "gill" else nmea(body)
            found += [*values_of(driver, line), *values_of(resummed, mended)]
        return found

    lines = st.lists(mutated(own) | mutated(LINES), min_size=2, max_size=6)
    assert fuzz(lines, read, Rejected) >= 5
