"""Calibrations with dates, from the config to the readings."""

import random
from pathlib import Path

import pytest

from support.lines import Bench, at, devices, hdt, nmea, rmc
from tsuibi.base.errors import InputError
from tsuibi.base.flags import DOUBTED
from tsuibi.base.stamps import parse_stamp
from tsuibi.config.load import parse_config

NUMBER = devices("d", driver="regex")
TRACKERS = ["auto", "kalman", "proportional", "sign", "none"]


def sheet(channel, polynomial, second=None):
    start = "" if second is None else f"from = {at(second)}\n"
    return f'[[channels."{channel}".calibration]]\n{start}polynomial = {polynomial}\n'


def since(bench, channel, second):
    return [own for own in bench.readings[channel] if own.time >= at(second)]


def flags(bench, *channels):
    return {own.flag for channel in channels or bench.readings for own in bench.readings[channel]}


def reload(bench, text):
    bench.pipeline.configure(parse_config(text, Path()))


def calibrations(keys):
    text = f'{NUMBER}[[channels."d.value".calibration]]\n{keys}'
    return parse_config(text, Path()).channels["d.value"].calibration


@pytest.mark.parametrize(
    "start",
    [
        "2025-06-02T00:00:00Z",
        "2025-06-02 00:00:00",
        "2025-06-02T09:00:00+09:00",
        "2025-06-02",
        '"2025-06-02"',
        '"2025-06-01 20:00-04:00"',
    ],
)
def test_forms_of_a_date(start):
    [own] = calibrations(f"from = {start}\npolynomial = [0, 2]")
    assert own.start == parse_stamp("2025-06-02T00:00:00Z")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("", r"calibration\[1\].polynomial: missing"),
        ("polynomial = []", "would erase the reading"),
        ("polynomial = [5, 0]", "would erase the reading"),
        ("polynomial = [0, nan]", "not a finite number"),
        ('polynomial = [0, "1"]', "expected a number"),
        ("polynomial = [0, 1]\nfrom = 09:05:00", "from: 09:05:00 is not a time"),
        ('polynomial = [0, 1]\nfrom = "2/6/2025"', "is not a time"),
        ("polynomial = [0, 1]\nfrom = 0001-01-01T00:00:00+09:00", "outside the years"),
        ("polynomial = [0, 1]\nform = 2025-06-02", "did you mean 'from'"),
        ("polynomial = [0, 1]\nmax = 3", "own keys go above"),
        ("polynomial = [0, 1]\n" + sheet("d.value", [1, 1]), "calibration 1 has none either"),
        (
            f'polynomial = [0, 1]\nfrom = "{at(0)}"\n' + sheet("d.value", [1, 1], 0),
            r"\[2\].from: calibration 1 has this time too",
        ),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        calibrations(keys)


def test_order_of_scale_bias_polynomial_and_limits():
    keys = '[channels."d.value"]\nscale = 2\nbias = 1\nmax = 100\n'
    bench = Bench(NUMBER + keys + sheet("d.value", [0, 3], 20) + sheet("d.value", [1, 0, 1], 10))
    raws = [bench.feed("d", second, b"4")["d.value"].raw for second in (9, 10, 19, 20, 15, 5)]
    assert raws == [9, 82, 82, 27, 82, 9]  # the last two after steps back of the clock
    assert bench.feed("d", 10, b"5") == {}


@pytest.mark.parametrize("change", [49.9, 50, 52.5, 54, 57.2])
def test_the_time_of_the_sample_counts_and_not_its_arrival(change):
    config = devices("d") + "delay = 2\n" + sheet("d.cog", [100, 1], change)
    bench = Bench(config)
    for second in range(80):
        if second == 58:
            bench.feed("d", second, *(rmc(held, 5, 10) for held in range(50, 59)))
        elif not 50 <= second < 58:
            bench.feed("d", second, rmc(second, 5, 10))
    readings = bench.readings["d.cog"]
    assert readings[52].time < at(51)
    assert [own.raw for own in readings] == [10 + 100 * (r.time >= at(change)) for r in readings]


@pytest.mark.parametrize("tracker", TRACKERS)
@pytest.mark.parametrize(("bias", "slope"), [(0.3, 1), (-50, 1), (0, 1000), (0, 0.001)])
def test_no_tracker_holds_the_old_level(tracker, bias, slope):
    step = f"step = {0.01 * slope}\ninitial_value = 20\n" * (tracker == "sign")
    keys = f'[channels."d.value"]\ntracker = "{tracker}"\n{step}'
    bench, rng = Bench(NUMBER + keys + sheet("d.value", [bias, slope], 200)), random.Random(1)
    for second in range(300):
        bench.feed("d", second, b"%.4f" % rng.gauss(20, 0.01))
    after = since(bench, "d.value", 200)
    assert after[0].flag == "step"
    assert not {own.flag for own in after[:10]} & {"pulse", *DOUBTED}
    assert [own.value for own in after] == pytest.approx(
        [bias + 20 * slope] * 100, abs=0.05 * slope
    )
    assert not bench.pipeline.restarts()


GYROS = """
[derived.best]
kind = "best"
sources = ["a", "b"]
[derived.apart]
kind = "difference"
a = "best.heading"
b = "b.heading"
"""


def gyros(config, b_is_off, delay=0):
    bench = Bench(devices("a", "b") + f"delay = {delay}\n" + GYROS + config)
    rng = random.Random(2)
    for second in range(400):
        bench.feed("a", second, hdt(rng.gauss(100, 0.03)))
        bench.feed("b", second + 0.4, hdt(rng.gauss(100 + b_is_off, 0.03)))
    return bench


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize(("a", "b"), [(2.5, 0), (0, 2.5), (60, 60), (60, 59)])
def test_a_change_raises_no_doubt_in_peers_or_in_what_is_derived(a, b, delay):
    bench = gyros(sheet("a.heading", [a, 1], 199.7) + sheet("b.heading", [b, 1], 199.7), 0, delay)
    assert not flags(bench) & set(DOUBTED)
    assert set(bench.values("best.source")) == {1}
    for own in since(bench, "apart.difference", 100):
        assert own.value == pytest.approx((a - b) * (own.time >= at(199.7)), abs=0.2)


def test_a_wrong_calibration_is_still_caught_by_a_peer():
    assert gyros(sheet("a.heading", [60, 1], 200), 0).last("a.heading").flag == "suspect"


def test_a_calibration_that_mends_a_disagreement_ends_it():
    bench = gyros(sheet("b.heading", [-20, 1], 200), 20)
    assert bench.readings["b.heading"][199].flag == "suspect"
    assert not {own.flag for c in bench.readings for own in since(bench, c, 220)} & set(DOUBTED)


def test_a_frozen_instrument_stays_stuck():
    bench = Bench(NUMBER + "stuck_after = 20\n" + sheet("d.value", [1, 1], 50))
    for second in range(100):
        bench.feed("d", second, b"20.13")
    assert {own.flag for own in since(bench, "d.value", 25)} == {"stuck"}


@pytest.mark.parametrize("tracker", ["", 'tracker = "sign"\n'])
def test_the_current_and_the_wind_take_the_new_level_at_once(tracker):
    blocks = (
        '[derived.w]\nkind = "true_wind"\nwind = "vane"\nheading = "gyro"\nground = "gps"\n'
        f'[derived.c]\nkind = "current"\nground = "gps"\nheading = "gyro"\nwater = "log"\n{tracker}'
    )
    sheets = sheet("log.water_speed", [0, 1.2], 200) + sheet("vane.wind_speed", [3, 1], 200)
    bench, rng = Bench(devices("gps", "gyro", "log", "vane") + blocks + sheets), random.Random(3)
    for second in range(300):
        north = 31.7 + second * 10 / 3600 / 59.87
        bench.feed("gyro", second, hdt(rng.gauss(0, 0.03)))
        bench.feed("log", second + 0.1, nmea(f"VDVHW,,T,,M,{rng.gauss(10, 0.02):.2f},N,,K"))
        bench.feed("gps", second + 0.2, rmc(second, rng.gauss(10, 0.02), 0, north))
        bench.feed("vane", second + 0.3, nmea(f"WIMWV,0,R,{rng.gauss(10, 0.02):.2f},M,A"))
    assert not flags(bench) & set(DOUBTED)
    for channel, step in ("c.north", -2), ("w.speed", 3):
        before = since(bench, channel, 199)[0].value
        changes = [own.value - before for own in since(bench, channel, 200)]
        assert changes == pytest.approx([step] * 100, abs=0.3)


def test_a_reload_that_adds_a_later_calibration_changes_nothing():
    config = devices("a", "b") + GYROS
    plain, reloaded, rng = Bench(config), Bench(config), random.Random(4)
    for second in range(200):
        if second == 100:
            reload(reloaded, config + sheet("a.heading", [1, 1], 1000))
        for device in "ab":
            line = hdt(rng.gauss(100, 0.03))
            assert reloaded.feed(device, second, line) == plain.feed(device, second, line)


def test_a_reload_that_changes_the_one_in_force_is_a_known_step():
    bench, rng = Bench(devices("a")), random.Random(5)
    reloads = {100: sheet("a.heading", [50, 1], 20), 200: ""}
    for second in range(300):
        if second in reloads:
            reload(bench, devices("a") + reloads[second])
        reading = bench.feed("a", second, hdt(rng.gauss(100, 0.03)))["a.heading"]
        assert reading.value == pytest.approx(150 if 100 <= second < 200 else 100, abs=0.2)
    assert not flags(bench) & set(DOUBTED)
