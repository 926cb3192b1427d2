"""Gravity, magnetic anomaly and difference."""

import csv
from math import cos, pi, sin
from random import Random

import pytest
from pygeomag import GeoMag

from support.lines import START, Bench, devices, hdt, rmc
from support.shared import PAPERS
from tsuibi.base.alarms import Alarms
from tsuibi.base.stamps import parse_stamp
from tsuibi.derived.gravity import eotvos, normal_gravity
from tsuibi.live.health import Health

GRAVITY = devices("gps") + (
    '[devices.meter]\ndriver = "regex"\nquantity = "gravity"\n'
    '[derived.g]\nkind = "gravity"\nmeter = "meter"\nposition = "gps"\n'
)
MAGNETIC = devices("gps") + "".join(
    f'[devices.{n}]\ndriver = "regex"\nquantity = "field"\n' for n in ("fish", "base")
)
MAGNETIC += '[derived.m]\nkind = "magnetic_anomaly"\nmagnetometer = "fish"\nposition = "gps"\n'


def test_formulas():
    assert eotvos(10, 90, 0) == pytest.approx(75.4454)
    assert eotvos(10, 270, 60) == pytest.approx(-37.0996)
    assert [normal_gravity(0), normal_gravity(90)] == pytest.approx(
        [978_032.53, 983_218.49], abs=0.01
    )


def gravity_errors(lost=(), late=(), wild=()):
    """East, then a turn to the west, in a swell, over an anomaly that rises with time."""
    bench, rng = Bench(GRAVITY), Random(1)
    for second in range(1500):
        course = 90 + 90 * (1 - cos(pi * min(max(second - 700, 0) / 90, 1)))
        bench.feed("gps", second, rmc(second, 90 if second == 400 else 12, course))
        heave = 9000 * sin(second * 2 * pi / 7.3) + 4000 * sin(second * 2 * pi / 13)
        reading = normal_gravity(31.7) + second / 20 - eotvos(12, course, 31.7) + heave
        reading += 200_000 * (second in wild)
        if second not in lost:
            arrival = second + (0.95 if second in late else rng.uniform(0, 0.04))
            bench.feed("meter", arrival, b"%.1f" % reading)
    times = [parse_stamp(reading.time) / 1e6 - START for reading in bench.readings["g.anomaly"]]
    return [
        value - time / 20 for time, value in zip(times, bench.values("g.anomaly"), strict=True)
    ], bench


def test_a_turn_in_a_swell_leaves_under_1_mgal_at_the_stated_time():
    errors, bench = gravity_errors(late=[500])
    assert len(errors) > 1200
    assert max(map(abs, errors)) < 1
    assert bench.last("g.delay").value == pytest.approx(120, abs=1)
    assert bench.last("g.eotvos").value == pytest.approx(eotvos(12, 270, 31.7), abs=0.01)


@pytest.mark.parametrize(
    "fault", [{"lost": [100]}, {"lost": [600]}, {"lost": range(600, 700)}, {"wild": [600]}]
)
def test_a_lost_or_wild_sample_costs_a_window_but_gives_no_wrong_value(fault):
    errors, _ = gravity_errors(**fault)
    assert 850 < len(errors) < 1200
    assert max(map(abs, errors)) < 1


@pytest.mark.parametrize(("start", "year"), [(START, 2024.376), (1_406_851_200, 2014.581)])
def test_magnetic_anomaly_uses_the_model_of_its_date(start, year):
    bench = Bench(MAGNETIC, start)
    bench.feed("gps", 0, rmc(0, latitude=-22.007, longitude=-17.933))
    model = GeoMag(base_year=year).calculate(-22.007, -17.933, 0, year).f
    assert bench.feed("fish", 0.1, b"%.2f" % (model + 150))["m.anomaly"].value == pytest.approx(
        150, abs=0.3
    )


def test_the_base_station_takes_out_the_daily_variation():
    bench = Bench(MAGNETIC + 'base = "base"\nbase_level = 50000')
    for second in range(200):
        bench.feed("gps", second, rmc(second))
        bench.feed("base", second, b"%.2f" % (50_000 + second / 10))
        bench.feed("fish", second, b"%.2f" % (46_000 + second / 10))
    expected = 46_000 - bench.last("m.reference").value
    assert bench.values("m.anomaly") == pytest.approx([expected] * 200, abs=0.05)


def test_outside_the_models_years():
    bench = Bench(MAGNETIC, start=558_000_000)
    bench.feed("gps", 0, rmc(0))
    assert "m.anomaly" not in bench.feed("fish", 0.1, b"46000")
    assert "not 1987" in bench.problem("m", 0.1)


@pytest.mark.parametrize("apart", [0, 0.01])
def test_difference_gives_ono_table_1(apart):
    block = '[derived.d]\nkind = "difference"\na = "o1.value"\nb = "o2.value"\ntracker = "sign"\nstep = 0.1'
    bench = Bench(devices("o1", "o2", driver="regex") + block)
    with (PAPERS / "ono-table1.csv").open() as file:
        rows = list(csv.DictReader(file))
    for second, row in enumerate(rows):
        bench.feed("o1", second, row["o1"].encode())
        bench.feed("o2", second + apart, row["o2"].encode())
    assert bench.values("d.difference") == pytest.approx([float(row["tracked"]) for row in rows])


def test_gyro_against_gyro_in_a_turn_through_north():
    bench = Bench(
        devices("a", "b") + '[derived.d]\nkind = "difference"\na = "a.heading"\nb = "b.heading"'
    )
    for tick in range(300):
        bench.feed("a", tick / 5, hdt(330 + tick / 5))
        if tick % 5 == 2:
            bench.feed("b", tick / 5 + 0.1, hdt(330.8 + tick / 5 + 0.1))
    assert bench.values("d.difference")[1:] == pytest.approx([-0.8] * 59, abs=0.02)


@pytest.mark.parametrize(("lost_every", "alarms"), [(9999, 0), (200, 1)])
def test_a_filter_that_never_fills_is_an_alarm(lost_every, alarms, events):
    bench = Bench(GRAVITY)
    health = Health(bench.pipeline, Alarms())
    for second in range(1, 900):
        bench.feed("gps", second, rmc(second, 12, 90))
        if second % lost_every:
            bench.feed("meter", second, b"979000")
        health.judge_derived(second, (START + second) * 10**6)
    assert [event["event"] for event in events] == ["alarm"] * alarms
