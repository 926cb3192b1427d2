"""The small inputs in tests/cases, through `tsuibi replay`."""

import json

import pytest

from support.lines import devices
from support.live import tsuibi
from support.shared import CASES

FIVE = range(5)


def replay(folder, name, driver="nmea", *options, status=0):
    (folder / "d.toml").write_text(devices("d", driver=driver))
    done = tsuibi("replay", folder / "d.toml", f"d={CASES / name}.log", *options, status=status)
    done.raw, done.times = {}, {}
    for reading in map(json.loads, done.stdout.splitlines()):
        done.raw.setdefault(reading["channel"][2:], []).append(reading["raw"])
        done.times.setdefault(reading["channel"][2:], []).append(reading["time"])
    return done


@pytest.mark.parametrize(
    ("name", "driver", "quantity", "first", "step", "absent"),
    [
        ("ph-talker", "nmea", "latitude", 36.25, 0.001 / 60, None),
        ("ph-talker", "nmea", "sog", 3.6, 0, None),
        ("ths-mode-d", "nmea", "heading", 141, 1, None),
        ("one-digit-checksum", "nmea", "latitude", 50.2, 0.001 / 60, None),
        ("short-longitude", "nmea", "longitude", -4.51, 0, None),
        ("placeholder-variation", "nmea", "sog", 3, 0.1, "variation"),
        ("weather-xdr", "nmea", "temperature_air", 6.1, 0.1, "temperature"),
        ("weather-xdr", "nmea", "humidity", 71, 0.1, None),
        ("weather-xdr", "nmea", "pressure", 1008, 0.1, None),
        ("g882-clock", "geometrics", "field", 51230, 0.111, "depth_counts"),
        ("gem-week-hours", "gem", "field", 51230, 0.11, None),
        ("gem-colon-time", "gem", "field", 51230, 0.11, None),
    ],
)
def test_lines(tmp_path, name, driver, quantity, first, step, absent):
    raw = replay(tmp_path, name, driver).raw
    assert raw[quantity] == pytest.approx([first + n * step for n in FIVE], abs=1e-7)
    assert absent not in raw


def test_a_simulators_fix_gives_no_reading(tmp_path):
    done = replay(tmp_path, "simulated-fix", status=2)
    assert (done.raw, "marked invalid: 5" in done.stderr) == ({}, True)


def test_a_towfish_with_no_signal_is_an_alarm(tmp_path):
    done = replay(tmp_path, "seaspy-poor", "seaspy")
    assert len(done.raw["field"]) == 20
    assert '"kind": "invalid"' in done.stderr


def test_two_receivers_on_a_port(tmp_path):
    done = replay(tmp_path, "two-receivers")
    assert done.raw["latitude"] == [50.2] * 40
    assert "sentences" in done.stderr
