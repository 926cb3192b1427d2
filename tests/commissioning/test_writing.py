from support.lines import Bench
from tsuibi.commissioning.probing import Finding
from tsuibi.commissioning.writing import config_text
from tsuibi.config.schema import PortConfig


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
