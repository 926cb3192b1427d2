"""Magnetic compensation, and `tsuibi calibrate`."""

import re
import tomllib
from itertools import groupby
from operator import itemgetter

import numpy as np
import pytest
from numpy.random import default_rng

from benchmarks.accuracy import compensation as sim
from benchmarks.accuracy.figures import missed
from benchmarks.accuracy.replaying import batched, held_up, lossy
from support.lines import START, Bench, rmc
from tsuibi.base.alarms import Alarms
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp, parse_stamp
from tsuibi.derived.compensation.fit import Flight
from tsuibi.live.health import Health

AIRCRAFT = sim.Aircraft.random(default_rng(5))


def flight(angles, aircraft=AIRCRAFT):
    return sim.fly(default_rng(6), aircraft, angles, np.zeros(angles.shape[1]))


def legs(headings, seconds=115, manoeuvres=True):
    return sim.attitude(default_rng(7), headings, seconds, manoeuvres)


def fitted(angles, aircraft=AIRCRAFT):
    cesium, fluxgate, _ = flight(angles, aircraft)
    return Flight(
        np.array([(at, float(text[1:11])) for at, text in cesium]),
        np.array([(at, *map(float, text.split())) for at, text in fluxgate]),
    ).fit()


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    """The box is followed by wild flying, which --end leaves out."""
    cesium, fluxgate, _ = flight(legs([45, 135, 225, 315, 405]))
    cesium = [(at, f"${50_000 + at % 7:10.3f},1187" if at > START + 540 else x) for at, x in cesium]
    plot = tmp_path_factory.mktemp("box") / "box.png"
    done = sim.calibrate(
        cesium, fluxgate, "--end", format_stamp((START + 540) * 10**6), "--plot", plot
    )
    return done, plot


@pytest.fixture
def config(calibration):
    return sim.CONFIG + calibration[0].stdout


def replayed(config, cesium, fluxgate):
    bench = Bench(config, start=0)
    lines = [(at, "cesium", x) for at, x in cesium] + [(at, "fluxgate", x) for at, x in fluxgate]
    for (at, name), read in groupby(sorted(lines, key=itemgetter(0, 1)), itemgetter(0, 1)):
        bench.feed(name, at, *(text.encode() for *_, text in read))
    return bench


def errors(bench, flags=("ok",)):
    values = np.array([own.value for own in bench.readings["clean.field"] if own.flag in flags])
    return np.abs(values - np.median(values))


def seconds(bench):
    return np.array([parse_stamp(own.time) / 1e6 - START for own in bench.readings["clean.field"]])


def test_the_targets_are_met():
    assert not missed(sim.on_a_survey(default_rng(77)))


def test_calibrate_prints_keys_alone_and_tells_the_ratio_on_each_heading(calibration):
    done, plot = calibration
    assert tomllib.loads(done.stdout)["fluxgate_delay"] == pytest.approx(
        AIRCRAFT.fluxgate_delay, abs=0.01
    )
    rows = re.findall(r"^(\d{3}) .* ([\d.]+)$", done.stderr, re.M)
    assert [float(heading) for heading, _ in rows] == pytest.approx([52, 142, 232, 322], abs=3)
    assert min(float(ratio) for _, ratio in rows) > 50
    assert "alarm" not in done.stderr
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("delay", [-0.4, 1.23])
def test_the_fluxgate_may_be_early_or_very_late(delay):
    aircraft = sim.Aircraft(**vars(AIRCRAFT) | {"fluxgate_delay": delay})
    assert fitted(legs([0, 90, 180, 270]), aircraft).delay == pytest.approx(delay, abs=0.01)


def without_pitches(angles):
    angles[1] = 0.03
    return angles


@pytest.mark.parametrize(
    ("angles", "message"),
    [
        (lambda: legs([0, 0]), r"it has 00\d \(magnetic\), and also needs 09\d, 18\d, 27\d$"),
        (lambda: legs([0, 90, 180]), r"too few headings.*needs 27\d$"),
        (lambda: legs([0, 50, 100, 150]), "too few headings"),
        (
            lambda: legs([0, 90, 180, 270], manoeuvres=False),
            r"heading 00\d there are no manoeuvres",
        ),
        (lambda: without_pitches(legs([0, 90, 180, 270])), r"heading 00\d there are no pitches"),
        (lambda: legs([0], 20), "share less than"),
    ],
)
def test_a_poor_flight_is_refused_with_what_is_missing(angles, message):
    with pytest.raises(InputError, match=message):
        fitted(angles())


def test_logs_that_do_not_belong_together_are_refused():
    aircraft = sim.Aircraft(**vars(AIRCRAFT) | {"fluxgate_delay": 40.0})
    with pytest.raises(InputError, match="does not follow the fluxgate"):
        fitted(legs([0, 90, 180, 270, 360]), aircraft)


def test_without_coefficients_it_gives_a_notice_and_nothing_else(events):
    bench = replayed(sim.CONFIG, *flight(legs([0], 10))[:2])
    assert "clean.field" not in bench.readings
    health = Health(bench.pipeline, Alarms(lambda: 0))
    for now in 0, 100:
        health.judge_derived(now, (START + 10) * 10**6)
    (alarm,) = [own for own in events if own["event"] == "alarm"]
    assert alarm["kind"] == "notice"
    assert "tsuibi calibrate" in alarm["message"]


@pytest.mark.parametrize("key", ["eddy", "dip"])
def test_a_partial_paste_is_refused(config, key):
    with pytest.raises(InputError, match=f"derived.clean.{key}"):
        Bench(re.sub(f"^{key} .*", "", config, flags=re.M))


def test_each_sample_is_answered_by_the_line_that_covers_it(config):
    """Here the fluxgate is the slower, so one of its lines covers several samples."""
    cesium, fluxgate, _ = flight(legs([20], 30))
    fluxgate = fluxgate[::5]
    bench = replayed(config, [own for own in cesium if own[0] < fluxgate[-1][0]], fluxgate)
    covered = fluxgate[-1][0] - tomllib.loads(config)["derived"]["clean"]["fluxgate_delay"]
    due = [at - START for at, _ in cesium if START + 1 < at <= covered]
    assert seconds(bench)[-len(due) :] == pytest.approx(due, abs=1e-5)
    assert bench.last("clean.field").raw == float(
        next(x for at, x in cesium if at - START == due[-1])[1:11]
    )


def test_with_no_fluxgate_sample_near_it_gives_nothing(config):
    cesium, fluxgate, _ = flight(legs([20], 40))
    bench = replayed(config, cesium, [own for own in fluxgate if not 20 < own[0] - START < 21])
    times = seconds(bench)
    assert not np.any((times > 20) & (times < 21))
    assert np.sum(times > 21.5) > 180


def wild_digit(log):
    at, text = log[1500]
    return [*log[:1500], (at, "9" + text.lstrip("-")), *log[1501:]]


@pytest.mark.parametrize(
    "mishap",
    [
        lambda log: held_up(log, default_rng(1)),
        lambda log: batched(log, 0.2),
        lambda log: lossy(log, default_rng(1), 0.02),
        wild_digit,
    ],
    ids=["held up", "batched", "lossy", "a wild digit"],
)
def test_a_mishap_of_the_fluxgate_makes_no_anomaly(config, mishap):
    cesium, fluxgate, _ = flight(legs([20], 100))
    found = errors(replayed(config, cesium, mishap(fluxgate)), ("ok", "pulse"))
    assert len(found) > 900
    assert found.max() < 0.5


def test_outside_the_calibrated_attitudes_it_is_suspect_and_says_why(config):
    angles = legs([90], 60, manoeuvres=False)
    angles[0] += np.radians(55) * np.sin(np.linspace(0, np.pi, angles.shape[1])) ** 2
    cesium, fluxgate, _ = flight(angles)
    bench = replayed(config, cesium[:300], fluxgate[:750])
    assert (
        "outside the attitudes" in bench.pipeline.monitor.verdict("clean.field", START + 30).reason
    )
    flags = [own.flag for own in replayed(config, cesium, fluxgate).readings["clean.field"]]
    assert [flag for flag, _ in groupby(flags) if flag != "pulse"] == ["ok", "suspect", "ok"]


def test_it_feeds_the_anomaly_which_keeps_the_uncompensated_one_as_raw(config):
    more = '[devices.gps]\ndriver = "nmea"\n[derived.m]\nkind = "magnetic_anomaly"\nmagnetometer = "clean"\nposition = "gps"\n'
    cesium, fluxgate, _ = flight(legs([20], 70))
    bench = Bench(config + more, start=0)
    gps = [(START + second, rmc(second).decode()) for second in range(70)]
    logs = {"cesium": cesium, "fluxgate": fluxgate, "gps": gps}
    for at, name, text in sorted((at, name, x) for name, log in logs.items() for at, x in log):
        bench.feed(name, at, text.encode())
    anomalies = bench.readings["m.anomaly"]
    assert np.std([own.value for own in anomalies]) < 0.05 * np.std([own.raw for own in anomalies])


@pytest.mark.parametrize("dip", [84, -84])
@pytest.mark.parametrize("first", [0, 45])
def test_a_box_near_a_pole_is_accepted(monkeypatch, dip, first):
    field = 55_000 * np.array([np.cos(np.radians(dip)), 0, np.sin(np.radians(dip))])
    monkeypatch.setattr(sim, "EARTH", field)
    before, after = fitted(legs([first + turn for turn in (0, 90, 180, 270)])).improvement()
    assert before > 50 * after
