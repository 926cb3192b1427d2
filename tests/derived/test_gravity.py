import functools
from datetime import datetime
from itertools import groupby, pairwise
from math import ceil, cos, pi, radians, sin
from operator import itemgetter
from random import Random
from statistics import fmean, median

import pytest

from support.lines import START, Bench, devices, nmea, rmc
from support.shared import needs_shared, palmer, sikuliaq
from tsuibi.base.alarms import Alarms
from tsuibi.base.stamps import format_stamp, parse_stamp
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


def voyage(seconds=700, hz=1, heave=3000.0, noise=8.0, knots=12.0):
    """East, then a turn to the west, in a seaway, over an anomaly that rises with time."""
    rng = Random(1)
    waves = [(2 * pi / rng.uniform(5, 14), rng.uniform(0, 2 * pi)) for _ in range(30)]

    def course(time):
        return 90 + 90 * (1 - cos(pi * min(max(time - 350, 0) / 90, 1)))

    gps, latitudes, position = [], [], 31.7 + 138.3j
    for second in range(seconds):
        sog = knots + 0.002 * sin(2 * second) * (second != 300)
        gps.append((second, rmc(second, sog, course(second), position.real, position.imag)))
        latitudes.append(position.real)
        bearing = radians(course(second + 0.5))
        position += knots / 216_000 * complex(cos(bearing), sin(bearing) / cos(radians(31.7)))

    def line(time):
        latitude = latitudes[int(time)]
        reading = normal_gravity(latitude) + time / 50 - eotvos(knots, course(time), latitude)
        reading += heave * sum(sin(rate * time + phase) for rate, phase in waves)
        return b"%.1f" % (reading + rng.gauss(0, noise))

    times = [index / hz for index in range(seconds * hz)]
    return gps, [(time + rng.uniform(0.001, 0.02), line(time)) for time in times]


def replay(gps, meter, config=GRAVITY, start=START):
    reads = []
    for device, log in ("gps", gps), ("meter", meter):
        turn = 0.0  # keeps a log's own order when its clock steps back
        for arrival, lines in groupby(log, itemgetter(0)):
            turn = max(turn, arrival)
            reads.append((turn, device, arrival, [line for _, line in lines]))
    bench = Bench(config, start)
    for _, device, arrival, lines in sorted(reads, key=itemgetter(0)):
        bench.feed(device, arrival, *lines)
    return bench


def anomalies(bench):
    """The `ok` ones, by time."""
    readings = [own for own in bench.readings.get("g.anomaly", []) if own.flag == "ok"]
    return {parse_stamp(own.time) / 1e6 - bench.start: own for own in readings}


def errors(bench):
    return [abs(own.value - time / 50) for time, own in anomalies(bench).items()]


def covered(bench):
    """Seconds."""
    return sum(b - a for a, b in pairwise(anomalies(bench)) if b - a < 11)


def edited(sentence, old, new):
    return nmea(sentence[1:-3].decode().replace(old, new))


def without(log, lost):
    return [line for index, line in enumerate(log) if index not in lost]


def batched(log, seconds):
    return [(ceil(arrival / seconds) * seconds, line) for arrival, line in log]


def held_up(log):
    return [(max(arrival, arrival // 40 * 40 + 5.7), line) for arrival, line in log]


def doubled(log, index, later=0.0):
    return [*log[: index + 1], (log[index][0] + later, log[index][1]), *log[index + 1 :]]


def wild(log, index, by):
    return [*log[:index], (log[index][0], b"%.1f" % (float(log[index][1]) + by)), *log[index + 1 :]]


MISHAPS = {
    "one in 200 lost": lambda log: without(log, range(100, len(log), 200)),
    "two lost": lambda log: without(log, [400, 401]),
    "three lost": lambda log: without(log, [400, 401, 402]),
    "batches of 10 s": lambda log: batched(log, 10),
    "batches out of step": lambda log: batched(log, 3.93),
    "lost within a batch": lambda log: batched(without(log, [150, 402]), 4),
    "held up": held_up,
    "doubled": lambda log: doubled(log, 400),
    "doubled later": lambda log: doubled(log, 400, 0.06),
    "doubled while learning": lambda log: doubled(log, 120),
    "doubled and lost in one batch": lambda log: batched(without(doubled(log, 401), [406]), 10),
}


def test_a_turn_in_a_seaway_leaves_under_1_mgal_at_the_stated_time():
    gps, meter = voyage(noise=1)
    gps[300] = 300, edited(gps[300][1], ",12.000,", ",90.000,")
    bench = replay(gps, meter)
    assert len(errors(bench)) >= 459
    assert max(errors(bench)) < 1
    assert bench.last("g.delay").value == pytest.approx(120, abs=0.1)
    assert bench.last("g.eotvos").value == pytest.approx(eotvos(12, 270, 31.7), abs=0.01)


@functools.cache
def clean_voyage():
    return voyage(), replay(*voyage())


def assert_close(bench, clean, within, share):
    reference = {round(time): own.value for time, own in anomalies(clean).items()}
    first, last = min(reference), max(reference)
    for time, own in anomalies(bench).items():
        miss = abs(own.value - reference[min(max(round(time), first), last)])
        assert miss < min(within, 3.5 * own.sigma)
    assert covered(bench) > share * covered(clean)


@pytest.mark.parametrize("mishap", MISHAPS)
def test_a_mishap_costs_neither_readings_nor_accuracy(mishap):
    (gps, meter), clean = clean_voyage()
    assert_close(replay(gps, MISHAPS[mishap](meter)), clean, within=4, share=0.95)


@pytest.mark.parametrize(("index", "by"), [(400, 4e6), (400, -3000), (120, 4e6)])
def test_a_wild_digit_is_replaced_and_has_no_raw(index, by):
    (gps, meter), clean = clean_voyage()
    bench = replay(gps, wild(meter, index, by))
    assert_close(bench, clean, within=4, share=0.99)
    assert [round(time) for time, own in anomalies(bench).items() if own.raw is None] == [index]


def test_a_batch_is_worked_off_before_the_next_comes():
    gps, meter = voyage(seconds=400)
    bench = replay(gps, batched(meter, 10))
    assert len(errors(bench)) > 0.9 * (400 - 240)  # one for each line, once the window is full


def test_a_meter_at_10_hz():
    gps, meter = voyage(seconds=400, hz=10)
    bench = replay(gps, batched(doubled(without(meter, [300, 1500, 1501, 2600]), 2000), 0.75))
    assert max(errors(bench)) < 3
    assert covered(bench) > 155
    assert len(errors(bench)) <= 2 * 161


@pytest.mark.parametrize("step", [-3, -1, 0.5, 1, 3])
def test_a_small_step_of_the_clock_is_no_loss(step):
    logs, _ = clean_voyage()
    bench = replay(*([(at + step * (at > 400.5), line) for at, line in log] for log in logs))
    assert max(errors(bench)) < 3
    assert covered(bench) > 450
    assert list(anomalies(bench)) == sorted(anomalies(bench))


@pytest.mark.parametrize("step", [-3600, 3600])
def test_a_large_step_of_the_clock_refills_the_filter(step):
    bench, (gps, meter) = Bench(GRAVITY), clean_voyage()[0]
    for second, ((_, fix), (arrival, line)) in enumerate(zip(gps, meter, strict=True)):
        bench.feed("gps", second + step * (second > 300), fix)
        bench.feed("meter", arrival + step * (second > 300), line)
    found = anomalies(bench)
    assert 200 < len(found) < 230
    assert all(abs(own.value - time % 3600 / 50) < 3 for time, own in found.items())


@pytest.mark.parametrize("lost", [range(300, 330), range(300, 400), range(100, 130)])
def test_a_long_gap_refills_the_filter(lost):
    gps, meter = clean_voyage()[0]
    bench = replay(gps, without(meter, lost))
    assert max(errors(bench)) < 3
    assert not any(lost[0] - 119 < time < lost[-1] + 119 for time in anomalies(bench))
    assert max(anomalies(bench)) > 575


def test_what_cannot_be_rebuilt_is_withheld():
    gps, meter = voyage(noise=400)
    bench = replay(gps, without(meter, range(380, 420, 5)))
    assert not any(370 < time < 430 for time in anomalies(bench))
    assert "too many of the meter's lines are lost or wild" in bench.pipeline.derived["g"].refusals
    assert max(anomalies(bench)) > 575


def test_a_meter_that_changes_its_rate_is_learnt_again():
    (gps, slow), (_, fast) = voyage(), voyage(hz=2)
    bench = replay(gps, slow[:300] + fast[600:])
    assert bench.last("g.delay").value == pytest.approx(120, abs=1)
    assert max(errors(bench)) < 8
    assert max(anomalies(bench)) > 575


@pytest.mark.parametrize("noise", [10, 100])
def test_sigma_is_the_size_of_the_error(noise):
    bench = replay(*voyage(seconds=2000, noise=noise))
    sigma = median(own.sigma for own in anomalies(bench).values())
    assert 0.6 < fmean(error**2 for error in errors(bench)) ** 0.5 / sigma < 1.6


@pytest.mark.parametrize("window", [10, 60])
def test_a_meter_with_no_heave_and_a_short_window(window):
    gps, meter = voyage(heave=0, noise=0)
    bench = replay(gps, without(meter, [100, 400]), GRAVITY + f"window = {window}\n")
    assert max(errors(bench)) < 1.5
    assert covered(bench) > 695 - window


def test_the_meters_own_delay_is_taken_off():
    gps, meter = clean_voyage()[0]
    config = GRAVITY.replace('quantity = "gravity"', 'quantity = "gravity"\ndelay = 20')
    assert max(errors(replay(gps, [(at + 20, line) for at, line in meter], config))) < 3


@pytest.mark.parametrize(
    "mishap", [lambda log: without(log, range(380, 388)), lambda log: batched(log, 7), held_up]
)
def test_short_gaps_and_batches_of_the_receiver_are_bridged_in_a_turn(mishap):
    (gps, meter), clean = clean_voyage()
    assert_close(replay(mishap(gps), meter), clean, within=1, share=0.98)


def test_a_turn_that_the_receiver_missed_is_withheld():
    gps, meter = clean_voyage()[0]
    bench = replay(without(gps, range(345, 420)), meter)
    assert max(errors(bench)) < 4
    assert max(anomalies(bench)) > 575


def test_drifting_with_no_course_widens_sigma():
    gps, meter = voyage(seconds=340, noise=1, knots=0.4)
    bench = replay([(at, edited(fix, ",90.00,", ",,")) for at, fix in gps], meter)
    assert len(errors(bench)) > 95
    assert max(errors(bench)) < 2 * bench.last("g.anomaly").sigma < 4


def test_a_stuck_input_taints_every_window_that_holds_it():
    gps, meter = voyage(heave=0, noise=3)
    meter[300:360] = [(at, meter[300][1]) for at, _ in meter[300:360]]
    bench = replay(gps, meter)
    stuck = [index for index, own in enumerate(bench.readings["meter.gravity"]) if own.flag != "ok"]
    assert stuck[-1] == 359
    assert not any(stuck[0] - 119 < time < 359 + 119 for time in anomalies(bench))
    assert max(anomalies(bench)) > 575


@pytest.mark.parametrize("frozen", [4, 10, 60])
def test_a_meter_frozen_in_a_seaway_gives_no_wrong_value(frozen):
    gps, meter = voyage(seconds=900)
    meter[300 : 300 + frozen] = [(at, meter[300][1]) for at, _ in meter[300 : 300 + frozen]]
    bench = replay(gps, meter)
    assert max(errors(bench)) < 8
    assert max(anomalies(bench)) > 775


def test_a_disturbance_that_no_fault_explains_is_withheld():
    gps, meter = clean_voyage()[0]
    for index in range(400, 460):
        meter = wild(meter, index, 100 * sin(pi * (index - 400) / 60) ** 2)
    bench = replay(gps, meter)
    assert max(errors(bench)) < 8
    assert any("cannot be explained" in why for why in bench.pipeline.derived["g"].refusals)


def test_a_sea_that_rises_at_once_is_learnt():
    (gps, calm), (_, rough) = voyage(seconds=900, heave=30), voyage(seconds=900)
    bench = replay(gps, calm[:300] + rough[300:])
    assert max(errors(bench)) < 8
    assert max(anomalies(bench)) > 775


@pytest.mark.parametrize(("silent_for", "alarms"), [(0, 0), (1, 0), (30, 1)])
def test_a_filter_that_never_fills_is_an_alarm(silent_for, alarms, events):
    bench = Bench(GRAVITY)
    health = Health(bench.pipeline, Alarms())
    for second in range(1, 900):
        bench.feed("gps", second, rmc(second, 12, 90))
        if second % 200 < 200 - silent_for:
            bench.feed("meter", second, b"979000")
        health.judge_derived(second, (START + second) * 10**6)
    assert [event["event"] for event in events] == ["alarm"] * alarms


BGM3 = GRAVITY.replace('"regex"\nquantity = "gravity"', '"bgm3"\nscale = 4.99\nbias = 855000')


@functools.cache
def recording(ship):
    paths = {
        "Palmer": (palmer("gp02"), palmer("grv1")),
        "Sikuliaq": (sikuliaq("gnss_cnav"), sikuliaq("grav_bgm3_222")),
    }[ship]
    gps, meter = (
        [
            (datetime.fromisoformat(stamp).timestamp(), text.encode())
            for stamp, text in (line.split(" ", 1) for line in path.read_text().splitlines())
        ]
        for path in paths
    )
    meter = meter[:700]
    gps = [(at, line) for at, line in gps if at < meter[-1][0] and line[3:6] in b"RMC GLL VTG"]
    return gps, meter, replay(gps, meter, BGM3, start=0)


@needs_shared
@pytest.mark.parametrize("ship", ["Palmer", "Sikuliaq"])
@pytest.mark.parametrize("mishap", ["one in 200 lost", "lost within a batch", "doubled later"])
def test_mishaps_aboard_real_ships(ship, mishap):
    gps, meter, clean = recording(ship)
    bench = replay(gps, MISHAPS[mishap](meter), BGM3, start=0)
    reference = anomalies(clean)
    for time, own in anomalies(bench).items():
        nearest = reference[min(reference, key=lambda other: abs(other - time))]
        assert abs(own.value - nearest.value) < min(3 * own.sigma, 12)
    assert covered(bench) > 0.95 * covered(clean)


@needs_shared
def test_true_repeats_in_calm_water_are_kept():
    _, meter, clean = recording("Sikuliaq")
    assert sum(a[1] == b[1] for a, b in pairwise(meter[120:580])) > 2
    assert sum(own.raw is None for own in anomalies(clean).values()) <= 1
    assert len(anomalies(clean)) >= 459


def test_results_whose_window_holds_a_change_of_calibration_are_steps():
    sheet = '[[channels."meter.gravity".calibration]]\npolynomial = [40, 1]\n'
    sheet += f"from = {format_stamp((START + 500) * 10**6)}"
    lines = voyage(1100)
    plain, changed = anomalies(replay(*lines)), anomalies(replay(*lines, GRAVITY + sheet))
    assert min(changed) < 500 < max(changed)
    for time, own in changed.items():
        assert own.value - plain[time].value == pytest.approx(40 * (time > 500), abs=0.3)
