from datetime import date
from string import ascii_letters

import pytest

from support.lines import nmea
from tsuibi_drivers import DRIVERS, Rejected

WHERE = "3143.2000,N,13818.6000,E"
FIX = {"latitude": 31.72, "longitude": 138.31}
GGA = f"GPGGA,223000.00,{WHERE},1,09,0.9,12.5,M,38.0,M,,"
RMC = f"GPRMC,223000.00,A,{WHERE},10.5,94.0,170524,6.5,W,A"
STATUS = {"altitude": 12.5, "satellites": 9, "hdop": 0.9}


def values(*lines, **options):
    """What the last line gives, after the others."""
    driver = DRIVERS["nmea"](**options)
    reports = [driver.parse(nmea(line) if isinstance(line, str) else line) for line in lines]
    return dict(reports[-1].values)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (GGA, FIX | STATUS | {"fix_quality": 1}),
        (RMC, FIX | {"sog": 10.5, "cog": 94, "variation": -6.5}),
        (f"GNGNS,223000,{WHERE},ANNN,09,0.9,12.5,38.0,,", FIX | STATUS),
        ("LCGLL,2200.097,S,01756.346,W", {"latitude": -22.0016167, "longitude": -17.9391}),
        (f"GPGLL,{WHERE},235960,A", FIX),
        ("GPVTG,220.6,T,,M,009.7,N,018.0,K", {"sog": 9.7, "cog": 220.6}),
        ("GPVTG,220.6,245.1,009.7,018.0", {"sog": 9.7, "cog": 220.6}),
        ("GPVTG,,T,,M,,N,18.52,K,A", {"sog": 10}),
        (
            "LCGLC,9970,,,18366.4,A,38326.8,B,60520.4,A,,,,",
            {"td1": 18366.4, "td3": 60520.4, "gri": 9970},
        ),
        ("LCGTD,18366.4,38326.8,,,", {"td1": 18366.4, "td2": 38326.8}),
        ("HEHDT,360.0,T", {"heading": 0}),
        ("HETHS,12.5,A", {"heading": 12.5}),
        ("TIROT,-12.5,A", {"rate_of_turn": -12.5}),
        ("HCHDM,12.5,M", {"heading_magnetic": 12.5}),
        ("HCHDG,359.0,2.0,E,3.5,W", {"heading_magnetic": 1, "variation": -3.5}),
        ("VDVBW,-1.5,,A,,,V", {"water_speed": -1.5}),
        (
            "VDVBW,9.5,-0.2,A,10.1,0.3,A,0.1,A,0.1,A",
            {
                "water_speed": 9.5,
                "water_speed_across": -0.2,
                "ground_speed": 10.1,
                "ground_speed_across": 0.3,
            },
        ),
        ("VWVHW,,T,,M,6.6,N,12.2,K", {"water_speed": 6.6}),
        (
            "PUHAW,UVH,-4.5,-6.0,219.2",
            {"water_east": -4.5, "water_north": -6, "water_heading": 219.2},
        ),
        ("YXMTW,18.4,C", {"temperature": 18.4}),
        (
            "YXXDR,C,18.4,C,SST,P,1.02,B,BARO,C,50.0,F,AIR",
            {"temperature": 18.4, "pressure": 1020, "temperature_air": 10},
        ),
        ("SDDPT,5.3,0.4,", {"depth": 5.3, "depth_offset": 0.4}),
        ("SDDBT,100.0,f,,M,,F", {"depth": 30.48}),
        ("SDDBT,,f,0.0,M,10,F", {"depth": 18.288}),
        ("PHHDT,12.5,T", {"heading": 12.5}),
        ("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30", {}),
        ("GPGLL,512.30,S,30.60,W", {"latitude": -5.205, "longitude": -0.51}),
        (RMC.replace("170524", "1705"), FIX | {"sog": 10.5, "cog": 94, "variation": -6.5}),
        (
            RMC.replace("223000.00", "99:99").replace("94.0", "999.9").replace("6.5", "x"),
            FIX | {"sog": 10.5},
        ),
        (
            GGA.replace("223000", "253000").replace("09,0.9,12.5", "xx,-,1e9"),
            FIX | {"fix_quality": 1},
        ),
        ("HCHDG,10.0,999.9,E,999.9,W", {"heading_magnetic": 10}),
        ("VWVHW,999.9,T,,M,6.6,N,12.2,K", {"water_speed": 6.6}),
        ("WIXDR,C,6.1,C,0,C,25.0,C,1", {"temperature_air": 6.1, "temperature_1": 25}),
        ("YXXDR,C,6.1,C,,C,6.2,C,TEMP", {"temperature_1": 6.1, "temperature_temp": 6.2}),
        ("IIXDR,C,6.1,C,AirTemp,C,-,C,WTHI", {"temperature_air": 6.1, "temperature_airtemp": 6.1}),
        ("IIXDR,C,82,C,ENGINE_WATER,P,1.1,B,OIL", {"temperature_engine_water": 82}),
        (
            "IIXDR,C,9.5,C,ENV_WATER_T,P,100800,P,ENV_ATMOS_P",
            {"temperature": 9.5, "pressure": 1008},
        ),
    ],
)
def test_sentence(line, expected):
    assert values(line) == pytest.approx(expected)
    assert values(b"$" + line.encode()) == pytest.approx(expected)


@pytest.mark.parametrize(
    "line",
    [
        "GPGGA,223000,,,,,0,00,,,M,,M,,",
        "GPGGA,223000,,,,,1,00,,,M,,M,,",
        "GPGGA,223000,0000.000,N,00000.000,E,1,00,,,M,,M,,",
        GGA.replace(",1,09", ",0,09"),
        GGA.replace(",1,09", ",6,09"),
        RMC.replace(",A,3", ",V,3"),
        RMC[:-1] + "N",
        f"GPGLL,{WHERE},223000,V",
        f"GNGNS,223000,{WHERE},NNNN,09,0.9,12.5,38.0,,",
        "GPVTG,220.6,T,,M,009.7,N,018.0,K,N",
        *(f"HETHS,12.5,{mode}" for mode in "VMES"),
        *(RMC[:-1] + mode for mode in "SU"),
        GGA.replace(",1,09", ",8,09"),
        "SDDPT,0.0,0.4,",
        "SDDBT,0.0,f,0.0,M,0.0,F",
        "TIROT,1.0,V",
        "GPHDT,,T",
        "VDVBW,9.5,0.1,V,,,V",
        "GPGLC,9960,,,,,,,,,,,,",
    ],
)
def test_invalid_measurement_gives_nothing(line):
    report = DRIVERS["nmea"]().parse(nmea(line))
    assert not report.values
    assert report.invalid


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (b"$HEHDT,218.5,T*00", "bad checksum"),
        (b"$HEHDT,218.5,T*2", "bad checksum"),
        (b"$HEHDT,218.5,\xffT", "cut short"),
        (b"8.5,T*21", "no sentence"),
        (b"\xf8\x80\x00x\xfe", "garbage"),
        (nmea("HEHDT,218.5"), "wrong field count"),
        (nmea(GGA.replace(",N,138", ",138")), "bad position"),
        (nmea(GGA.replace(",N,", ",E,")), "bad hemisphere"),
        (nmea(GGA.replace("3143.", "3163.")), "bad position"),
        (nmea("GPGLL,36.2500,N,12.5000,W"), "bad position"),
        (nmea(GGA.replace("3143.", "9143.")), "out of range"),
        (nmea("HEHDT,361.0,T"), "out of range"),
        (b"$GPVTG,220.6,T,,M", "bad number"),
        *(
            (nmea(f"HEHDT,{text},T"), "bad number")
            for text in ("nan", "inf", "1e2", "1_0", "1.2.3")
        ),
    ],
)
@pytest.mark.parametrize("before", [(), (GGA, "HEHDT,1.0,T")])
def test_bad_line(line, reason, before):
    with pytest.raises(Rejected, match=reason if b"*" in line or not before else None):
        values(*before, line)


@pytest.mark.parametrize(
    "line",
    [
        b"$HEHDT,218.19,T*1c",
        b"\\s:gyro,c:1715985000*5B\\$HEHDT,218.19,T*1C",
        b"gyro: $HEHDT,218.19,T*1C ",
        b"\xb5b\x01\x07\x00$HEHDT,218.19,T*1C\x00\xff",
        b"$HEHDT,21$HEHDT,218.19,T*1C",
        b"!AIVDM,1,1,,B,13aG,0*24$HEHDT,218.19,T*1C",
    ],
)
def test_sentence_among_other_bytes(line):
    assert values("HEHDT,1.0,T", line) == {"heading": 218.19}


def test_checksum_of_zero_and_a_long_line():
    lines = (
        nmea(f"YXXDR,C,{n / 10},C,SEA{letter}")
        for n in range(99)
        for letter in ascii_letters + "0123456789"
    )
    zero = next(line for line in lines if line.endswith(b"*00"))
    assert "temperature" in values(zero)
    assert values("HEHDT,218.5" + "0" * 90 + ",T") == {"heading": 218.5}


def test_two_sentences_on_one_line():
    line = nmea("HEHDT,1.0,T") + nmea("HEROT,2.0,A")
    assert values(line, line) == {"heading": 1, "rate_of_turn": 2}


def test_checksums_once_seen_are_required():
    driver = DRIVERS["nmea"]()
    driver.parse(nmea("HEHDT,1.0,T"))
    for _ in range(20):
        with pytest.raises(Rejected, match="missing checksum"):
            driver.parse(b"$HEHDT,2.0,T")


def test_a_kind_that_never_has_a_checksum_comes_to_be_read():
    driver = DRIVERS["nmea"]()
    driver.parse(nmea("HEHDT,1.0,T"))
    for _ in range(5):
        with pytest.raises(Rejected):
            driver.parse(b"$YXMTW,18.4,C")
    assert driver.parse(b"$YXMTW,18.4,C").values == [("temperature", 18.4)]


def test_one_fix_in_several_sentences_is_seen_once():
    assert values(GGA, RMC).keys() == {"sog", "cog", "variation"}
    assert values(GGA, RMC, "GPVTG,94.0,T,,M,10.5,N,19.4,K,A") == {}
    assert values(GGA, "GPGLL,3143.20,N,13818.60,E") == {}
    assert values(GGA.replace("000.00", "000.76"), f"GPGLL,{WHERE},223000.758,A") == {}
    assert values(GGA, GGA) == {}


def test_a_ship_at_rest_still_gives_each_fix():
    assert "latitude" in values(GGA, RMC, GGA.replace("223000", "223001"))
    assert "latitude" in values(f"GPGLL,{WHERE}", f"GPGLL,{WHERE}")
    assert values("HEHDT,1.0,T", "HEHDT,1.0,T") == {"heading": 1}


def test_sentences_with_no_status_fall_with_the_fix():
    lost = RMC.replace(",A,3", ",V,3")
    assert values(lost, f"GPGLL,{WHERE}") == {}
    assert values(lost, "GPVTG,220.6,T,,M,009.7,N,018.0,K") == {}


def test_a_logs_copy_of_the_heading_yields_to_the_compass():
    vhw = "VWVHW,182.4,T,181.7,M,6.6,N,12.2,K"
    assert values("HCHDG,181.9,,,,", vhw) == {"water_speed": 6.6, "heading": 182.4}


def test_clock():
    parse = DRIVERS["nmea"]().parse
    assert parse(nmea(RMC)).clock == (date(2024, 5, 17), 81_000)
    assert parse(nmea("GPZDA,000001,01,08,2014,7")).clock == (date(2014, 8, 1), 1)


def test_sentences_can_be_limited():
    assert values("GPHDT,1.0,T", sentences=["HEHDT"]) == {}
    assert values("HEHDT,1.0,T", sentences=["HDT"]) == {"heading": 1}


def test_a_lost_digit_does_not_pass_for_a_short_longitude():
    with pytest.raises(Rejected, match="bad position"):
        values(GGA, GGA.replace("13818.", "1318."))


def heard(*bodies):
    """Each line's first value, and the notice at the end."""
    driver = DRIVERS["nmea"]()
    reports = [driver.parse(nmea(body)) for body in bodies]
    return [
        r.values[0][1] if r.values else "invalid" if r.invalid else None for r in reports
    ], driver.notice()


def test_two_talkers_are_kept_apart_until_the_first_falls_silent():
    both = ["HEHDT,10.0,T", "INHDT,12.0,T"] * 5
    found, notice = heard(*both, *both[1::2])
    assert found == [10, None] * 5 + [None] * 2 + [12] * 3
    assert 'sentences = ["INHDT"]' in notice


@pytest.mark.parametrize("faster", [1, 10, 40])
def test_a_faster_rival_never_alternates(faster):
    found, _ = heard(*["HEHDT,10.0,T", *["INHDT,12.0,T"] * faster] * 20)
    assert len(set(found[-10 * (faster + 1) :]) - {None}) == 1


def test_a_rival_with_no_fix_does_not_invalidate_the_other():
    assert set(heard(*["HEHDT,10.0,T", "INHDT,,T"] * 20)[0]) == {10, None}


def test_one_receiver_under_two_names_is_no_rival():
    lines = []
    for second in range(20):
        time = f"2230{second:02}"
        gga, rmc = (line.replace("223000", time) for line in (GGA, RMC))
        lines += [gga.replace("GP", "GN" if second % 7 > 3 else "GP"), rmc.replace("GP", "GN")]
    found, notice = heard(*lines)
    assert found == [31.72, 10.5] * 20
    assert not notice
