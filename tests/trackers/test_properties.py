import pickle
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from math import isfinite

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tsuibi import make_tracker, track

SETTINGS = {
    "auto": {},
    "proportional": {"gain": 0.3, "rate_gain": 0.1, "accel_gain": 0.02},
    "sign": {"step": 0.3, "rate_gain": 0.1},
    "kalman": {},
    "none": {},
}
every_tracker = pytest.mark.parametrize("kind", SETTINGS)

steps = st.sampled_from([0, 1e-6, 0.1, 1, 1, 1, 1, 7, 1e5, -3])
values = st.floats(allow_nan=False, allow_infinity=False) | st.floats(-5, 5) | st.just(1.0)
streams = st.lists(st.tuples(steps, values), min_size=25, max_size=80)


@every_tracker
@example(
    [(0, 0)] * 7 + [(1, 1), (0, 1e60), (1e-6, 1), (0, 1), (0, 1), (0, 0), (1, 1)] + [(0, 0)] * 9,
    True,
)
@example(
    [(0, 0)] * 12 + [(0, 1), (0.1, 1), (0, 0)] + [(0.1, 0)] * 7 + [(0.1, 1), (0.1, 1e60), (0.1, 0)],
    False,
)
@given(streams, st.booleans())
def test_finite_input_gives_finite_output(kind, stream, circular):
    tracker, time = make_tracker(kind, circular=circular, **SETTINGS[kind]), 1.7e9
    for step, value in stream:
        time += step
        found = tracker.update(time, value)
        assert all(
            map(isfinite, (found.value, found.rate or 0, found.sigma or 0, tracker.predict(9)))
        )
        assert found.flag in ("settling", "ok", "pulse", "step", "suspect")
        assert not circular or -180 <= found.value < 360


@every_tracker
@given(streams, st.integers(1, 24))
def test_causal(kind, stream, cut):
    times, samples = np.cumsum([step for step, _ in stream]), [value for _, value in stream]
    whole = track(times, samples, kind, **SETTINGS[kind])
    part = track(times[:cut], samples[:cut], kind, **SETTINGS[kind])
    for early, full in zip(part, whole, strict=True):
        np.testing.assert_array_equal(early, full[:cut])


@every_tracker
def test_bounded_state(kind):
    tracker, rng, sizes = make_tracker(kind, **SETTINGS[kind]), np.random.default_rng(3), []
    for index in range(12_000):
        tracker.update(index, rng.normal() + 30 * (rng.random() < 0.05) + 50 * (index // 700))
        if index % 1000 == 999:
            sizes.append(len(pickle.dumps(tracker)))
    assert max(sizes) < sizes[0] + 1000


@every_tracker
@pytest.mark.parametrize("low", [0, -180])
@given(st.floats(0.02, 0.25), st.sampled_from([-1, 1]), st.integers(0, 99))
def test_wrap_makes_no_difference(kind, low, speed, way, seed):
    unwrapped = (
        low + way * speed * (np.arange(120) - 60) + np.random.default_rng(seed).normal(0, 0.05, 120)
    )
    plain = track(None, unwrapped, kind, **SETTINGS[kind]).value
    wrapped = track(
        None, (unwrapped - low) % 360 + low, kind, circular=True, **SETTINGS[kind]
    ).value
    assert (wrapped - plain + 180) % 360 - 180 == pytest.approx(0, abs=1e-6)
    assert (low <= wrapped[80:]).all()
    assert (wrapped[80:] < low + 360).all()


@pytest.mark.parametrize("kind", ["auto", "proportional", "sign", "kalman"])
def test_forecast_follows_a_ramp_and_changes_nothing(kind):
    tracker = make_tracker(kind, circular=True, **SETTINGS[kind])
    for index in range(800):
        tracker.update(index / 2, 199 + index / 5)
    before = pickle.dumps(tracker)
    assert tracker.predict(10) == pytest.approx(2.8, abs=0.35)
    assert pickle.dumps(tracker) == before


@every_tracker
@pytest.mark.parametrize("jump", [-3600, 3600])
def test_a_step_of_the_clock_leaves_no_error(kind, jump):
    index = np.arange(600)
    found = track(index + jump * (index >= 400), index / 10, kind, **SETTINGS[kind])
    assert found.value[400:] == pytest.approx(index[400:] / 10, abs=0.35)


def test_arrays_take_datetimes_and_skip_what_is_missing():
    times = np.datetime64("2024-05-17") + np.arange(30) * np.timedelta64(500, "ms")
    found = track(times, np.where(np.arange(30) == 20, np.nan, np.arange(30.0)))
    assert (found.flag[20], np.isnan(found.value[20])) == ("missing", True)
    assert found.rate[-1] == pytest.approx(2)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: make_tracker("kalmann"), "did you mean 'kalman'"),
        (lambda: make_tracker("auto", gain=0.1), "proportional"),
        (lambda: make_tracker("sign", step=-1), "step: expected a number > 0"),
        (lambda: make_tracker().update(0, float("nan")), "finite"),
        (lambda: make_tracker().predict(1), "no sample"),
        (lambda: track([1, 2], [1]), "1-D"),
    ],
)
def test_misuse_is_named(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_arrays_take_pythons_own_datetimes():
    times = [datetime(2024, 5, 17, tzinfo=UTC) + timedelta(minutes=n) for n in range(20)]
    assert track(times, range(20)).rate[-1] == pytest.approx(1 / 60)


@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Tokyo"])
@pytest.mark.parametrize("at", [0, 7])
def test_a_time_that_is_not_a_time_is_missing(zone, at):
    times = pd.Series(pd.date_range("2024-05-17", periods=20, freq="min", tz=zone))
    times[at] = pd.NaT
    found = track(times, np.arange(20))
    assert np.flatnonzero(found.flag == "missing").tolist() == [at]
    assert found.rate[-1] == pytest.approx(1 / 60)


@pytest.mark.parametrize("number", [Decimal, np.float32, int])
def test_any_kind_of_number_is_taken_as_a_float(number):
    tracker, plain = make_tracker(), make_tracker()
    for second in range(30):
        found = tracker.update(number(second), number(second % 7))
        assert found == plain.update(float(second), float(second % 7))
        assert type(found.value) is float
