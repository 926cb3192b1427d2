import pytest

from tsuibi_drivers import DRIVERS, Rejected

SEASPY = b"*24.138/22:30:01.0 F:047812.204 S:141 D:+012.5m L0 0965ms Q:99"
FISH = {"field": 47812.204, "signal": 141, "quality": 99, "leak": 0}


@pytest.mark.parametrize(
    ("driver", "line", "expected"),
    [
        ("heitronics", b"  18.40 C", {"temperature": 18.4}),
        ("heitronics", b" - 1.50 C", {"temperature": -1.5}),
        ("heitronics", b" 291.55 K", {"temperature": 18.4}),
        ("heitronics", b"  65.12 F", {"temperature": 18.4}),
        ("heitronics", b"ERROR 21: OVERFLOW", {}),
        (
            "geometrics",
            b"$ 47812.204,1187,0412",
            {"field": 47812.204, "signal": 1187, "depth_counts": 412},
        ),
        ("geometrics", b"$100012.204,1187", {"field": 100012.204, "signal": 1187}),
        (
            "geometrics",
            b"$ 47812.204,1187, 47813.100,1190",
            {"field": 47812.204, "signal": 1187, "field_2": 47813.1, "signal_2": 1190},
        ),
        ("geometrics", b"$ 00000.000,0003", {}),
        ("seaspy", SEASPY, FISH | {"depth": 12.5}),
        ("seaspy", SEASPY.replace(b" D:+012.5m", b"") + b" WG", FISH),
        (
            "seaspy",
            SEASPY.replace(b"m L0", b"m A:008.1m L0"),
            FISH | {"depth": 12.5, "altitude": 8.1},
        ),
        ("gem", b"223001.0 47812.20 99", {"field": 47812.2, "quality": 99}),
        ("gem", b"05-17-2024 223001.0 47812.20", {"field": 47812.2}),
        ("gem", b"223001.0 47812.20 90", {}),
        ("gem", b"223001.0 47812.20 099", {"field": 47812.2, "quality": 99}),
        ("gem", b"99-99-2024 9999999.0 47812.20", {"field": 47812.2}),
        ("seaspy", SEASPY.replace(b"24.138/22", b"00.000/77"), FISH | {"depth": 12.5}),
        ("seaspy", SEASPY.replace(b"Q:99", b"Q:00 WGP"), {"leak": 0}),
        ("geometrics", b"$ 47812.204,1187,D999H99M00S00_00", {"field": 47812.204, "signal": 1187}),
        ("bgm3", b"04:024950 00", {"gravity": 24950}),
        ("bgm3", b"04:024950 02", {}),
        ("regex", b" -1.5e2 ", {"value": -150}),
    ],
)
def test_line(driver, line, expected):
    assert dict(DRIVERS[driver]().parse(line).values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("driver", "line"),
    [
        ("heitronics", b"  18.40"),
        ("heitronics", b"-400.00 C"),
        ("geometrics", b"812.204,1187,0412"),
        ("geometrics", b"$ 4782.204,1187"),
        ("seaspy", SEASPY[:30]),
        ("gem", b"223001.0 4781.20 99"),
        ("bgm3", b"04:02495 00"),
        *(("regex", text) for text in (b"nan", b"1e999", b"1_0", b"12 13", b"\xff\xfe")),
    ],
)
def test_bad_line(driver, line):
    with pytest.raises(Rejected):
        DRIVERS[driver]().parse(line)


def test_a_leak_is_an_alarm_even_with_no_field():
    driver = DRIVERS["seaspy"]()
    report = driver.parse(SEASPY.replace(b"L0", b"L7").replace(b"047812.204", b"000000.000"))
    assert "leak" in report.alarm
    assert dict(report.values) == {"leak": 7}
    assert driver.parse(SEASPY).alarm == ""


def test_gravimeter_calibration():
    assert DRIVERS["bgm3"](scale=5, bias=100).parse(b"04:024950 00").values == [
        ("gravity", 124_850)
    ]


def test_pattern():
    driver = DRIVERS["regex"](pattern=r"T=(?P<temperature>\S+)°( S=(?P<salinity>\S+))?")
    assert driver.parse("T=18.4° S=35".encode()).values == [("temperature", 18.4), ("salinity", 35)]
    assert driver.parse("T=18.4°".encode("latin-1")).values == [("temperature", 18.4)]


def test_a_slow_pattern_is_given_up_and_named():
    driver = DRIVERS["regex"](pattern=r"^(?P<n>(\d|\d\d|\d+?)+)+x(?<=y.)")
    with pytest.raises(Rejected, match="pattern too slow"):
        driver.parse(b"1" * 400 + b"x")
    assert "nested repeats" in driver.notice()
