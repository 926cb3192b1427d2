import csv
from random import Random

import pytest

from support.lines import Bench, devices, hdt, nmea
from support.shared import PAPERS
from tsuibi.derived.loran_chains import CHAINS, Transmitter, emission_delay, time_differences


def config(chain, secondaries, near, keys=""):
    block = f'[derived.fix]\nkind = "loran"\nreceiver = "loran"\nchain = {chain}\n'
    return (
        devices("loran")
        + f"{block}secondaries = {list(secondaries)}\nnear = {list(near)}\n{keys}\n"
    )


def fix(text, *tds):
    bench = Bench(text)
    found = bench.feed("loran", 0, nmea("LCGTD," + ",".join([*map(str, tds), *[""] * 5][:5])))
    if "fix.latitude" not in found:
        return bench.problem("fix", 0)
    return found["fix.latitude"].value, found["fix.longitude"].value


def exact(chain, secondaries, *place):
    stations = CHAINS[chain]
    return [
        round(td, 3)
        for td, _ in time_differences(*place, stations["M"], [stations[s] for s in secondaries])
    ]


def test_shudde_example(record_figure):
    pairs = zip(exact(9940, "WY", 35, -125), [16019.35, 42584.71], strict=True)
    worst = max(abs(ours - published) for ours, published in pairs)
    record_figure("against Shudde's example: us at worst", worst)
    assert worst <= 0.01


def test_the_chains_are_the_published_ones():
    with (PAPERS / "loran-chains.csv").open() as file:
        for row in csv.DictReader(file):
            chain, place = (
                CHAINS[int(row["gri"])],
                {key: float(row[key]) for key in ("latitude", "longitude")},
            )
            delay = float(row["emission_delay_us"] or 0)
            assert chain[row["station"]] == Transmitter(**place, emission_delay=delay)
            if delay:
                coded = Transmitter(**place, coding_delay=float(row["coding_delay_us"]))
                assert emission_delay(chain["M"], coded) == pytest.approx(delay, abs=0.02)


@pytest.mark.parametrize(
    ("near", "place"), [((36, -124), (35.0003, -125.0024)), ((39, -116), (39.2386, -115.8480))]
)
def test_the_approximate_position_picks_the_solution(near, place):
    assert fix(config(9940, "WY", near), 16019, 42585) == pytest.approx(place, abs=2e-4)


def test_ono_table_2(record_figure):
    bench = Bench(config(9970, "WXY", (32, 138)))
    with (PAPERS / "ono-table2.csv").open() as file:
        for index, row in enumerate(csv.DictReader(file)):
            bench.feed(
                "loran", 3 * index, nmea(f"LCGLC,9970,,,{row['w']},A,{row['x']},A,{row['y']},A,,,,")
            )
    for quantity in "latitude", "longitude", "sog", "cog":
        record_figure(f"Ono's Table 2, at its end: {quantity}", bench.last(f"fix.{quantity}").value)
    assert bench.last("fix.latitude").value == pytest.approx(31.7197, abs=0.002)
    assert bench.last("fix.longitude").value == pytest.approx(138.3212, abs=0.002)
    assert bench.last("fix.sog").value == pytest.approx(14.3, abs=1)
    assert bench.last("fix.cog").value == pytest.approx(94, abs=5)
    assert 0.1 < bench.last("fix.residual").value < 0.6


def test_asf_own_chains_and_skipped_slots():
    w, y = exact(9940, "WY", 35, -125)
    assert fix(config(9940, "WY", (35, -124), "asf = {W = 1.5}"), w + 1.5, y) == pytest.approx(
        (35, -125), abs=1e-4
    )
    assert fix(config(9940, ["W", "", "Y"], (35, -124)), w, 1, y) == pytest.approx(
        (35, -125), abs=1e-4
    )
    stations = """[derived.fix.stations]
M = {latitude = 39.551839, longitude = -118.832325}
A = {latitude = 47.063331, longitude = -119.744314, coding_delay = 11000}
B = {latitude = 35.321717, longitude = -114.804843, emission_delay = 41967.30}"""
    assert fix(config(1234, "AB", (35, -124), stations), w, y) == pytest.approx(
        (35, -125), abs=5e-4
    )


def test_refusals():
    assert "poor geometry" in fix(config(9940, "WY", (20, -150)), *exact(9940, "WY", 20, -150))
    assert "no place" in fix(config(9940, "WY", (35, -125)), 99_000, 1000)
    w, x, y = exact(9970, "WXY", 32, 138)
    assert "disagree" in fix(config(9970, "WXY", (32, 138)), w, x + 30, y)
    assert "two time differences" in fix(config(9970, "WXY", (32, 138)), w)
    bench = Bench(config(9970, "WX", (32, 138)))
    bench.feed("loran", 0, nmea(f"LCGLC,9960,,,{w},A,{x},A,,,,,,"))
    assert "chain 9960" in bench.problem("fix", 0)


def test_a_fix_can_be_the_ground_for_the_current():
    current = (
        '[derived.current]\nkind = "current"\nground = "fix"\nheading = "gyro"\nwater = "log"\n'
    )
    bench = Bench(current + devices("gyro", "log") + config(9970, "WXY", (32, 138)))
    rng = Random(1)
    for second in range(0, 900, 3):  # 1 kn north and 10 east, of which 9 are the ship's own
        place = 32 + second * 0.5144 / 110_880, 138 + second * 5.144 / 94_490
        tds = "".join(f"{td + rng.gauss(0, 0.05):.1f}," for td in exact(9970, "WXY", *place))
        bench.feed("gyro", second, hdt(90))
        bench.feed("log", second, nmea("VDVBW,9.0,0.0,A,,,V"))
        bench.feed("loran", second, nmea(f"LCGTD,{tds},"))
    assert bench.last("current.north").value == pytest.approx(1, abs=0.2)
    assert bench.last("current.east").value == pytest.approx(1, abs=0.2)
