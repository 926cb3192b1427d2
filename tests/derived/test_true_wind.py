import json
from cmath import phase, rect
from math import degrees, radians, sqrt
from statistics import fmean

import pytest

from support.lines import Bench, devices, nmea
from support.live import tsuibi
from support.shared import ROOT, needs_shared, palmer, sikuliaq
from support.voyage import turn_at, voyage
from tsuibi.base.readings import Batch
from tsuibi.config.load import load_config
from tsuibi.sinks.nmea import NmeaEncoder

CONFIG = devices("gps", "gyro", "vane") + (
    '[derived.w]\nkind = "true_wind"\nwind = "vane"\nheading = "gyro"\nground = "gps"\n'
)


def blow(bench, seconds, zero_line=0):
    for moment in voyage(seconds, turn_at(20, 180), current=1j, sea=0):
        relative = (rect(15, radians(300)) + moment.ground) / rect(1, radians(moment.heading))
        angle = (degrees(phase(relative)) - zero_line) % 360
        bench.feed("gps", moment.second, moment.rmc())
        bench.feed("gyro", moment.second, moment.hdt())
        found = bench.feed(
            "vane", moment.second, nmea(f"WIMWV,{angle:.1f},R,{abs(relative):.2f},N,A")
        )
    return found


@pytest.mark.parametrize("zero_line", [0, 180])
def test_the_wind_stays_put_through_a_turn(zero_line):
    bench = Bench(CONFIG + f"zero_line = {zero_line}")
    found = blow(bench, 100, zero_line)
    assert bench.values("w.direction") == pytest.approx([300] * 100, abs=0.3)
    assert [found[f"w.{q}"].value for q in ("speed", "north", "east")] == pytest.approx(
        [15, -7.5, 12.99], abs=0.05
    )
    sent = NmeaEncoder()(Batch("w", 0, [found["w.speed"], found["w.direction"]])).split(b",")
    assert (sent[0], float(sent[1]), float(sent[5])) == (
        b"$WIMWD",
        pytest.approx(300, abs=0.3),
        pytest.approx(15, abs=0.05),
    )


def test_it_stops_with_its_gyro():
    bench = Bench(CONFIG)
    blow(bench, 10)
    assert "w.speed" not in bench.feed("vane", 20, nmea("WIMWV,10,R,10,N,A"))
    assert "stale" in bench.problem("w", 20)


@needs_shared
def test_the_whole_sikuliaq():
    config = ROOT / "config/sikuliaq.toml"
    done = tsuibi("replay", config, sikuliaq("x").parent)
    rows = {}
    for reading in map(json.loads, done.stdout.splitlines()):
        rows.setdefault(reading["channel"], {})[reading["time"][:21]] = reading
    loaded = load_config(config)
    assert {channel.partition(".")[0] for channel in rows} == {*loaded.devices, *loaded.derived}
    assert not [c for c, own in rows.items() if any(r["flag"] == "stuck" for r in own.values())]
    for ours, theirs in ("wind", "wind_gill_fwdmast_true"), ("wind_port", "wind_mast_port_true"):
        misses = [
            rect(
                rows[f"{ours}.speed"][time]["raw"], radians(rows[f"{ours}.direction"][time]["raw"])
            )
            - rect(speed["raw"], radians(rows[f"{theirs}.true_wind_direction"][time]["raw"]))
            for time, speed in rows[f"{theirs}.true_wind_speed"].items()
            if time in rows[f"{ours}.speed"]
        ]
        print(ours, len(misses), rms := sqrt(fmean(abs(miss) ** 2 for miss in misses)))
        assert len(misses) > 600
        assert rms < 0.2


@needs_shared
def test_the_palmers_attitude(tmp_path):
    (tmp_path / "c.toml").write_text(devices("s330"))
    readings = list(
        map(json.loads, tsuibi("replay", tmp_path / "c.toml", palmer("s330")).stdout.splitlines())
    )
    for quantity, first in {"roll": 0.35, "pitch": -1.74, "heave": -0.58}.items():
        raws = [r["raw"] for r in readings if r["channel"] == f"s330.{quantity}"]
        assert (len(raws), raws[0]) == (625, first)
