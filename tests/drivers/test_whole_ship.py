"""Attitude, wind, weather and salinity."""

from functools import reduce
from operator import xor

import pytest

from support.lines import nmea
from tsuibi_drivers import DRIVERS, Rejected

LEVEL = {"roll": 0.35, "pitch": -1.74, "heave": -0.58}
PSXN = "PSXN,23,0.35,-1.74,218.26,0.58"
PASHR = "PASHR,183944.821,74.52,T,+0.35,-1.74,-0.58,0.020,0.020,0.012"


def gill(body):
    return b"\x02%s\x03%02X" % (body.encode(), reduce(xor, body.encode()))


def last(driver, *lines, **options):
    parse = DRIVERS[driver](**options).parse
    return dict([parse(nmea(line) if isinstance(line, str) else line) for line in lines][-1].values)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([PSXN], LEVEL),
        (["PSXN,20,1,1,1,1", PSXN], LEVEL),
        (["PSXN,20,0,2,0,0", PSXN], {"roll": 0.35, "pitch": -1.74}),
        (["PSXN,20,0,0,0,2", PSXN, PSXN], {"heave": -0.58}),
        (["PSXN,20,2,2,2,2", "PSXN,20,0,0,0,0", PSXN], LEVEL),
        (["PSXN,20,0,0,2,0", "INHDT,1.0,T"], {}),
        (["PSXN,20,2,0,0,0", "INGGA,000000.16,2200.11,S,01756.35,W,1,12,0.7,-2.76,M,4.67,M,,"], {}),
        (["PSXN,22,0.03,-0.80"], {}),
        ([PASHR + ",2,1"], LEVEL),
        ([PASHR + ",0,1"], LEVEL),
        ([PASHR + ",2,0"], {}),
        ([PASHR + ",0"], {}),
        (["PASHR,ACK"], {}),
        *(
            ([f"WIMWV,356,R,{speed},{unit},A"], {"wind_angle": 356, "wind_speed": 10})
            for speed, unit in [(10, "N"), (5.14444, "M"), (18.52, "K"), (11.5078, "S")]
        ),
        (["WIMWV,356,R,10,N,V"], {}),
        (["WIMWV,356,T,10,N,A"], {}),
        (["WIMWD,77.2,T,,M,,N,5.14444,M"], {"true_wind_direction": 77.2, "true_wind_speed": 10}),
        (
            ["WIMDA,30.1,I,1.0196,B,5.4,C,,C,52.6,,,C,,T,,M,,N,,M"],
            {"pressure": 1019.6, "temperature_air": 5.4, "humidity": 52.6},
        ),
        (["WIMDA,30.0,I,,B,,C,9.1,C,,,,C,,T,,M,,N,,M"], {"pressure": 1015.917, "temperature": 9.1}),
    ],
)
def test_sentences(lines, expected):
    assert last("nmea", *lines) == pytest.approx(expected, abs=1e-3)


TSG = {"temperature": 9.4, "conductivity": 3.41}


@pytest.mark.parametrize(
    ("driver", "line", "expected"),
    [
        ("sbe45", b" 9.4000,  3.41000", TSG),
        ("sbe45", b"9.4000, 3.41000, 1483.300", TSG | {"sound_speed": 1483.3}),
        ("sbe45", b"9.4, 3.41, 31.47, 1483.3", TSG | {"salinity": 31.47, "sound_speed": 1483.3}),
        (
            "sbe45",
            b"t1= 9.4, c1= 3.41, s= 31.47, t2= 9.1",
            TSG | {"salinity": 31.47, "temperature_intake": 9.1},
        ),
        ("sbe45", b"S>", {}),
        ("gill", gill("A,356,005.14,M,60,"), {"wind_angle": 356, "wind_speed": 9.9914}),
        ("gill", gill("Q,121,010.00,N,+344.66,+021.76,00,"), {"wind_angle": 121, "wind_speed": 10}),
        ("gill", gill("Q,,000.03,N,00,"), {"wind_speed": 0.03}),
        ("gill", gill("Q,356,006.94,M,04,"), {}),
    ],
)
def test_lines(driver, line, expected):
    assert last(driver, line) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("driver", "line"),
    [
        ("sbe45", b"3.41000, 31.4700, 1483.300"),
        ("sbe45", b"9.4000"),
        ("gill", gill("A,356,006.94,M,60,").replace(b"356", b"357")),
        ("gill", gill("A,+000.04,+000.02,M,00,")),
    ],
)
def test_bad_lines(driver, line):
    with pytest.raises(Rejected):
        last(driver, line)


def test_several_patterns_and_ignored_lines():
    driver = DRIVERS["regex"](
        pattern=[r"T=(?P<temperature>\S+)", r"P=(?P<pressure>\S+)"], ignore="^#"
    )
    assert [list(driver.parse(line).values) for line in (b"T=5.4", b"P=1019", b"# T=0")] == [
        [("temperature", 5.4)],
        [("pressure", 1019)],
        [],
    ]
    with pytest.raises(Rejected):
        driver.parse(b"Q=1")
