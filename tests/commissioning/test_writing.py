from itertools import count

import pytest

from support.lines import Bench, nmea
from support.shared import CASES
from tsuibi.commissioning.probing import Finding, identify
from tsuibi.commissioning.writing import config_text
from tsuibi.config.schema import PortConfig

PORTS = count()
CESIUM = b"$ 45012.204,1187"


def found(name, driver, *quantities):
    port = f"/dev/{name}"
    return Finding(port, name, PortConfig(port=port), driver, name, list(quantities))


def test_a_magnetometer_and_a_position_make_an_anomaly():
    gps, fish = found("gps", "nmea", "latitude", "longitude"), found("mag", "seaspy", "field")
    assert Bench(config_text([gps, fish])).pipeline.config.derived["magnetic"] == {
        "kind": "magnetic_anomaly",
        "magnetometer": "mag",
        "position": "gps",
        "model": "igrf",
    }
    for alone in gps, fish:
        assert not Bench(config_text([alone])).pipeline.derived


def heard(*lines):
    port = f"/dev/{next(PORTS)}"
    return identify(port, PortConfig(port=port), b"\r\n".join([*lines * 3, b""]))


@pytest.mark.parametrize(
    ("case", "driver", "name"),
    [
        ("wxt", "wxt", "weather"),
        ("knudsen", "knudsen", "sounder"),
        ("sbe45-format-2", "sbe45", "tsg"),
        ("pashr-heading", "nmea", "mru"),
        ("dbs", "nmea", "sounder"),
        ("vwr", "nmea", "anemometer"),
        ("xdr-met4", "nmea", "weather"),
    ],
)
def test_an_instrument_gets_its_own_driver(case, driver, name):
    lines = [line.split(b" ", 1)[1] for line in (CASES / f"{case}.log").read_bytes().splitlines()]
    finding = heard(*lines)
    assert finding.driver == driver
    assert Bench(config_text([finding])).feed(name, 0, lines[0])


def test_a_sounder_with_no_bottom_is_still_named():
    assert heard(b"$PKEL99,3.5kHz,0.00,0,,,,1500,50.2,-4.5").driver == "knudsen"


def test_a_gyro_comes_before_a_faster_motion_sensor():
    mru, gyro = heard(*[nmea("PRDID,1.0,2.0,3.0")] * 9), heard(nmea("HEHDT,3.0,T"))
    assert 'sources = ["gyro", "mru"]' in config_text([mru, gyro])


def test_a_row_of_numbers_gets_its_columns():
    bench = Bench(config_text([row(b"7\t0.5")]))
    assert bench.feed("unknown", 0, b"7\t0.6")["unknown.column_2"].raw == 0.6


def row(sample):
    return Finding("/dev/a", "", PortConfig(port="/dev/a"), "columns", sample=sample)


@pytest.mark.parametrize("sample", [b"31590.0 -3870.0 31815.0", b"17,31590.0,-3870.0,31815.0,21.5"])
def test_an_aircraft_gets_compensation_and_an_anomaly_at_its_height(sample):
    packet = b"IWG1,20250602T090000,31.7,138.3,1500" + b"," * 28
    bench = Bench(config_text([heard(packet), heard(CESIUM), row(sample)]))
    assert bench.feed("fluxgate", 0, sample)["fluxgate.field_y"].raw == -3870
    blocks = bench.pipeline.config.derived
    assert blocks["clean"]["fluxgate"] == "fluxgate"
    wanted = {"magnetometer": "clean", "position": "aircraft", "use_altitude": True}
    assert blocks["magnetic"].items() >= wanted.items()


@pytest.mark.parametrize("sample", [b"1.0 2.0 3.0", b"45000 1", b"1 2 45000 3"])
def test_other_rows_are_no_fluxgate(sample):
    assert "fluxgate" not in config_text([heard(CESIUM), row(sample)])


def test_the_colder_radiometer_looks_up():
    skin = Bench(config_text([heard(b"-31.20 C"), heard(b"18.40 C")])).pipeline.config.derived[
        "skin"
    ]
    assert (skin["sea"], skin["sky"]) == ("radiometer2", "radiometer")


@pytest.mark.parametrize("readings", [(18, 17), (55, 18), (18, 18, -30)])
def test_radiometers_that_cannot_be_told_apart_get_a_comment(readings):
    text = config_text([heard(b"%.2f C" % own) for own in readings])
    assert "# [derived.skin]" in text
    assert not Bench(text).pipeline.derived
