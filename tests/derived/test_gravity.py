from math import cos, pi, sin
from random import Random

import pytest

from support.lines import START, Bench, devices, rmc
from tsuibi.base.alarms import Alarms
from tsuibi.base.stamps import parse_stamp
from tsuibi.derived.gravity import eotvos, normal_gravity
from tsuibi.live.health import Health

GRAVITY = devices("gps") + (
    '[devices.meter]\ndriver = "regex"\nquantity = "gravity"\n'
    '[derived.g]\nkind = "gravity"\nmeter = "meter"\nposition = "gps"\n'
)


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
