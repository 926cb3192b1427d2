"""Attitude, wind, weather and salinity."""

import pytest

from support.lines import gill, nmea
from tsuibi_drivers import DRIVERS, Rejected
from tsuibi_drivers.wxt import crc

LEVEL = {"roll": 0.35, "pitch": -1.74, "heave": -0.58, "heading": 74.52}
PSXN = "PSXN,23,0.35,-1.74,74.52,0.58"
PASHR = "PASHR,183944.821,74.52,T,+0.35,-1.74,-0.58,0.020,0.020,0.012"


def last(driver, *lines, **options):
    parse = DRIVERS[driver](**options).parse
    return dict([parse(nmea(line) if isinstance(line, str) else line) for line in lines][-1].values)


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ([PSXN], LEVEL),
        (["PSXN,20,1,1,1,1", PSXN], LEVEL),
        (["PSXN,20,0,2,0,0", PSXN], {"roll": 0.35, "pitch": -1.74, "heading": 74.52}),
        (["PSXN,20,0,0,0,2", PSXN, PSXN], {"heave": -0.58, "heading": 74.52}),
        (["PSXN,20,2,2,2,2", "PSXN,20,0,0,0,0", PSXN], LEVEL),
        (["PSXN,20,0,0,2,0", "INHDT,1.0,T"], {}),
        (["PSXN,20,2,0,0,0", "INGGA,000000.16,2200.11,S,01756.35,W,1,12,0.7,-2.76,M,4.67,M,,"], {}),
        (["PSXN,22,0.03,-0.80"], {}),
        ([PASHR + ",2,1"], LEVEL),
        ([PASHR + ",0,1"], LEVEL),
        ([PASHR + ",2,1"] * 3 + [PASHR + ",2,0"], {}),
        ([PASHR + ",1"] * 3 + [PASHR + ",0"], {}),
        (["PSXN,20,0,0,2,0", PSXN], {"roll": 0.35, "pitch": -1.74, "heave": -0.58}),
        (["PRDID,-1.2,+3.4,"], {"roll": 3.4, "pitch": -1.2}),
        (["PRDID,-1.2,+3.4,000.00"], {"roll": 3.4, "pitch": -1.2}),
        (["PRDID,1,1,359.9", "PRDID,1,2,0.0"], {"roll": 2, "pitch": 1, "heading": 0}),
        (["YXXDR,A,2.5,D,Pitch,A,-3,D,roll,A,9,D,RUDDER"], {"pitch": 2.5, "roll": -3}),
        (["IIVWR,40,R,,N,5.14444,M,,K"], {"wind_angle": 40, "wind_speed": 10}),
        (["IIVWR,0,L,,N,,M,18.52,K"], {"wind_angle": 0, "wind_speed": 10}),
        (["IIVWR,40,,10,N"], {"wind_speed": 10}),
        (["IIMWV,200,R,011.5078,P,62"], {"wind_angle": 200, "wind_speed": 10}),
        (["IIMWV,200,R,007.00,M,04"], {}),
        (["SDDBK,10.0,f,,M,,F"], {"depth_keel": 3.048}),
        (["SDDBS,0.0,f,0.0,M,0.0,F"], {}),
        (["SDDPT,20.0,,"], {"depth": 20}),
        (["SDDPT,20.0,999.9"], {"depth": 20}),
        (["SDDPT,20.0,-1.5", "SDDBT,,f,20.0,M,,F"], {}),
        (["SDDPT,20.0,-1.5", "SDDBT,,f,21.0,M,,F"], {"depth": 21, "depth_offset": -1.5}),
        *(
            ([f"WIXDR,P,{fields}"], {"pressure": 1012})
            for fields in (
                *("101200,B,BARO", "1012,P,BARO", "1.012,H,BARO", "29.88433,I,0", "759.0622,M,0"),
                *("1012,B,SN42", "101200,P,PTB330", "1.012,B", "1.012,B,,,"),
                "1.05,B,X1,P,1.012,B,BARO",
            )
        ),
        *(([f"IIXDR,P,{fields}"], {}) for fields in ("1.0,B,HYDRAULIC", "0.3,B,X1", "1000,P,X1")),
        (["WIXDR,P,1.012,B,BARO", "WIXDR,P,1.05,B,X1"], {}),
        ([*(f"YXXDR,C,1,C,T{n}" for n in range(20)), "YXXDR,P,1,B,BARO"], {"pressure": 1000}),
        (["WIMDA,,I,1012,B,,C,,C,,,,C,,T,,M,,N,,M"], {"pressure": 1012}),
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
WIND = {"wind_angle": 170, "wind_speed": 9.9914}
AIR = {"pressure": 1019.5, "humidity": 35, "temperature_air": 24.7}
METPAK = "Q,170,005.14,1019.5,035.0,+024.7,+008.3,+04.9,00,"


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
        (
            "sbe45",
            b"9.4000, 31.4700, 3.41000, 1483.300",
            TSG | {"salinity": 31.47, "sound_speed": 1483.3},
        ),
        ("sbe45", b"9.4000,  5.7100", {"temperature": 9.4, "salinity": 5.71}),
        ("sbe45", b"9.4000, 1483.300", {"temperature": 9.4, "sound_speed": 1483.3}),
        ("gill", gill("Q,170,005.14,+000.06,M,+345.83,+023.77,00,"), WIND),
        ("gill", gill("Q,170.0,005.140,-000.060,M,0A,+1.1111,+2.2222,+0.0,+0.0,+23.13C,"), WIND),
        ("gill", gill("Q,,,,M,,,07,"), {}),
        ("gill", gill("A,M15,170,005.14,M,253,006.83,51,"), WIND),
        ("gill", gill("A,170,0999.5,F,00,"), {"wind_angle": 170, "wind_speed": 9.8698}),
        ("gill", gill("A,999,999.99,M,00,"), {}),
        *(("gill", gill(f"A,170,005.14,M,{status},"), {}) for status in ("08", "0B", "10")),
        ("gill", gill(METPAK), WIND | AIR),
        (
            "gill",
            gill("Q,170,005.14,+000.02,1019.5,035.0,+024.7,+009.4,,#,#,#,+04.9,00,"),
            WIND | AIR,
        ),
        ("gill", gill("Q,,,1019.5,035.0,+024.7,+008.3,+04.9,66,"), AIR),
        ("gill", gill(METPAK.replace(",00,", ",1B,")), {"pressure": 1019.5}),
        (
            "gill",
            gill("Q,170,005.14,,035.0,+024.7,+008.3,+04.9,80,"),
            WIND | {"humidity": 35, "temperature_air": 24.7},
        ),
        (
            "wxt",
            b"aR0,Dm=170D,Sm=5.14M,Ta=76.46F,Ua=35.0P,Pa=101950P,Th=9.0C,Vh=0.0#,Id=A b",
            WIND | AIR,
        ),
        *(
            ("wxt", b"0R1,Sm=" + speed, {"wind_speed": 10})
            for speed in (b"10N", b"18.52K", b"11.508S")
        ),
        *(
            ("wxt", b"0R2,Pa=" + text, {"pressure": 1000})
            for text in (b"1.000B", b"750.062M", b"29.53I")
        ),
        ("wxt", b"0R2,Ta=-1.5C,Ua=0.0#", {"temperature_air": -1.5}),
        ("wxt", b"0r2,Ta=-1.5C" + crc(b"0r2,Ta=-1.5C"), {"temperature_air": -1.5}),
        *(
            ("wxt", line, {})
            for line in (b"0TX,Start-up", b"0tX,Use chksum GoeIU~", b"0R3,Rc=0.10M")
        ),
        (
            "knudsen",
            b"3.5kHz,4390.10,1,12.0kHz,4388.70,1,1500,50.2,-4.5",
            {"depth": 4390.1, "depth_2": 4388.7},
        ),
        ("knudsen", b"$PKEL99,3.5kHz,4390.10,0,,,,1500,50.2,-4.5", {"depth": 4390.1}),
        ("knudsen", nmea("PKEL99,3.5kHz,0.00,0,12.0kHz,88.70,1,1500"), {"depth": 88.7}),
        ("knudsen", b",,,,,,1500,50.2,-4.5", {}),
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
        ("gill", gill("A,001.59,1,M,00,")),
        ("gill", gill("Q,+000.04,+000.02,-000.01,M,00,")),
        ("gill", gill("Q,170,005.14,+024.7,1019.5,+04.9,00,")),
        ("wxt", b"0R2,Ta=11.0C,Pa=100"),
        ("wxt", b"0R1,Dn=0m=032D,Sm=0.1M"),
        ("wxt", b"0r2,Ta=-1.6C" + crc(b"0r2,Ta=-1.5C")),
        ("knudsen", b"3.5kHz,439"),
        ("knudsen", b",12,1,,13,1,1500"),
        ("knudsen", b"$PKEL99,3.5kHz,4390.10,0,,,,1500*00"),
        ("gill", gill("A,356,006.94,M,60,").replace(b"356", b"357")),
        ("gill", gill("A,+000.04,+000.02,M,00,")),
    ],
)
def test_bad_lines(driver, line):
    with pytest.raises(Rejected):
        last(driver, line)


def test_a_metpaks_unit_is_assumed_aloud_until_it_is_stated():
    assumed, stated = DRIVERS["gill"](), DRIVERS["gill"](speed_unit="kn")
    assumed.parse(gill(METPAK))
    assert dict(stated.parse(gill(METPAK)).values)["wind_speed"] == 5.14
    assert ("speed_unit" in assumed.notice(), stated.notice()) == (True, "")


def test_a_conductivity_that_lost_a_digit_is_no_salinity():
    with pytest.raises(Rejected, match="cut short"):
        last("sbe45", b"9.4000, 3.41000", b"9.4000, 3.4100")


def test_two_weather_stations_on_a_port_are_not_blended():
    lines = [b"0R2,Ta=1.0C", b"1R2,Ta=9.0C"] * 2
    assert last("wxt", *lines) == {}
    assert last("wxt", *lines, address="1") == {"temperature_air": 9}


@pytest.mark.parametrize(
    ("good", "flags", "read", "has_notice"),
    [
        (None, "11111", "11111", False),
        (None, "00100", "00100", True),
        (None, "0011100", "00111--", True),
        (0, "0111000", "0---000", False),
        (1, "0012", "--12", False),
    ],
)
def test_pashrs_last_flag(good, flags, read, has_notice):
    driver = DRIVERS["nmea"](pashr_good=good)
    found = [flag if driver.parse(nmea(f"{PASHR},2,{flag}")).values else "-" for flag in flags]
    assert ("".join(found), "pashr_good" in driver.notice()) == (read, has_notice)


@pytest.mark.parametrize("faster", [1, 50])
@pytest.mark.parametrize(
    ("best", "lesser", "quantity"),
    [
        ("HEHDT,10.0,T", PASHR + ",2,1", "heading"),
        ("INTHS,10.0,A", PSXN, "heading"),
        ("PRDID,1,1,10.0", "VWVHW,182.4,T,,M,6.6,N,,K", "heading"),
        ("PSXN,23,10.0,1,,", "YXXDR,A,1,D,PTCH,A,4,D,ROLL", "roll"),
        ("WIMWV,10,R,5,M,A", "IIVWR,40,L,9.7,N,,M,,K", "wind_angle"),
    ],
)
def test_a_lesser_sentence_is_read_only_while_the_best_is_silent(best, lesser, quantity, faster):
    driver = DRIVERS["nmea"]()

    def read(bodies):
        return [v for body in bodies for q, v in driver.parse(nmea(body)).values if q == quantity]

    [copy] = read([lesser])
    assert read([best, *[lesser] * faster] * 10) == [10] * 10
    assert not driver.notice()
    assert set(read([lesser] * 4 * faster)) == {copy}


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
