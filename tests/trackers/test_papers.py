import csv

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from support.shared import PAPERS
from tsuibi import make_tracker, track


def table(name):
    with (PAPERS / name).open() as file:
        return list(csv.DictReader(file))


def rms(errors):
    return np.sqrt(np.mean(np.square(errors)))


def test_ono_table_1():
    rows = table("ono-table1.csv")
    tracked = track(None, [float(row["difference"]) for row in rows], "sign", step=0.1).value
    assert len(rows) == 37
    assert tracked == pytest.approx([float(row["tracked"]) for row in rows], abs=1e-9)


@pytest.mark.parametrize("station", "wxy")
def test_ono_table_2(station):
    rows = table("ono-table2.csv")
    raw, value, rate = (
        np.array([float(row[station + part]) for row in rows]) for part in ("", "_tracked", "_rate")
    )
    settings = {
        "gain": 0.15,
        "rate_gain": 0.03,
        "initial_value": value[0],
        "initial_rate": rate[0] / 3,
    }
    found = track(3 * np.arange(len(rows)), raw, "proportional", **settings)
    assert rms(found.value - value) < 0.025
    assert rms(found.rate * 3 - rate) < 0.004


def test_sign_lets_no_pulse_in_through_the_rate():
    def after_pulse(height):
        values = 0.02 * np.arange(600.0)
        values[400] += height
        return track(None, values, "sign", step=0.05, rate_gain=0.05)

    assert np.array_equal(after_pulse(10).value, after_pulse(1e6).value)
    assert after_pulse(10).rate[300:] == pytest.approx(0.02, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "keys"), [("proportional", {"gain": 0.2}), ("sign", {"step": 0.5})]
)
def test_rate_uses_elapsed_time(kind, keys):
    times = np.cumsum(np.random.default_rng(1).choice([0, 0.2, 1, 3], 1500))
    found = track(times, 2 * times, kind, rate_gain=0.1, **keys)
    assert found.rate[-1] == pytest.approx(2, abs=1e-3)
    assert found.value[-1] == pytest.approx(2 * times[-1], abs=0.5)


def test_acceleration_removes_the_lag_on_a_parabola():
    values = 0.01 * np.arange(1500.0) ** 2
    lags = [
        abs(
            values
            - track(None, values, "proportional", gain=0.2, rate_gain=0.1, accel_gain=gain).value
        )[-1]
        for gain in (0, 0.05)
    ]
    assert lags[1] < lags[0] / 100


@pytest.mark.parametrize("kind", ["proportional", "sign"])
def test_reset(kind):
    found = track(None, [1, 1, 9, 9], kind, reset=5, rate_gain=0.5)
    assert (found.value[2], found.flag[2], found.rate[3]) == (9, "step", 0)


@pytest.mark.parametrize("seed", range(3))
def test_kalman_halves_the_error_on_the_bump_and_diverges_without_control(seed):
    truth = np.exp(-0.5 * ((np.arange(1000) - 500) / 80) ** 2)
    noisy = truth + np.random.default_rng(seed).normal(0, 0.05, 1000)
    settings = {"noise": 0.05, "window": 30, "threshold": 12}
    assert rms(track(None, noisy, "kalman", **settings).value - truth) < rms(noisy - truth) / 2
    loose = track(None, noisy, "kalman", control=False, **settings)
    assert rms(loose.value - truth) > 3 * rms(noisy - truth)


@pytest.mark.parametrize("interval", [1, 0.1, 30])
def test_kalman_agrees_with_filterpy(interval):
    values = np.random.default_rng(2).normal(0, 0.3, 200) + np.arange(200) ** 2 / 100
    theirs = KalmanFilter(3, 1)
    theirs.F, theirs.H = np.array([[1.0, 1, 1], [0, 1, 2], [0, 0, 1]]), np.array([[1.0, 0, 0]])
    theirs.x, theirs.P = np.array([[values[0]], [0], [0]]), 0.09 * np.eye(3)
    theirs.R, theirs.Q = np.array([[0.09]]), np.zeros((3, 3))
    ours = make_tracker("kalman", noise=0.3, control=False)
    ours.update(0, values[0])
    for index, value in enumerate(values[1:], 1):
        theirs.predict()
        theirs.update(value)
        expected = theirs.x[0, 0], theirs.x[1, 0] / interval, np.sqrt(theirs.P[0, 0])
        assert ours.update(index * interval, value)[:3] == pytest.approx(expected, rel=1e-6)
    for _ in range(5):
        theirs.predict()
    assert ours.predict(5 * interval) == pytest.approx(theirs.x[0, 0])
