"""Every tracker, through hold-ups, batches, lost and doubled lines, by the library's own API."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tsuibi import make_tracker, track

SETTINGS = {
    "auto": {},
    "proportional": {"gain": 0.3, "rate_gain": 0.1, "accel_gain": 0.02},
    "sign": {"step": 0.1, "rate_gain": 0.1},
    "kalman": {},
}
every_tracker = pytest.mark.parametrize("kind", SETTINGS)
TURNING = 3.0  # degrees a second, at ten samples a second


def apart(a, b):
    return abs((a - b + 180) % 360 - 180)


def turn(count, seed=1):
    times = np.arange(count) / 10
    return times, (TURNING * times + np.random.default_rng(seed).normal(0, 0.05, count)) % 360


def in_order(arrivals, spacing):
    index = np.arange(len(arrivals))
    return 1.7e9 + np.maximum.accumulate(arrivals - index * spacing) + index * spacing


# How many samples pass as they should; then so many are held up, lost, doubled, or batched.
mishaps = st.lists(
    st.tuples(
        st.integers(0, 40),
        st.sampled_from(["held", "lost", "doubled", "batched"]),
        st.integers(1, 150),
    ),
    min_size=1,
    max_size=8,
)


def suffer(plan):
    """The index of each sample that comes, and its arrival."""
    indices, arrivals, at = [], [], 0
    for calm, mishap, count in [*plan, (60, "lost", 0)]:
        indices += range(at, at + calm)
        arrivals += range(at, at + calm)
        at += calm
        if mishap == "doubled":
            indices, arrivals = indices + indices[-1:], arrivals + arrivals[-1:]
            continue
        for _ in range(5 if mishap == "batched" else 1):
            if mishap != "lost":
                indices += range(at, at + count)
                arrivals += [at + count - 0.5] * count
            at += count
    return np.array(indices), np.array(arrivals) / 10


@every_tracker
@given(mishaps, st.sampled_from([0, 1e-6, 1e-4]), st.integers(0, 99))
def test_any_bursts_and_gaps_leave_it_near_raw(kind, plan, spacing, seed):
    # A gap after the very first sample is, to a tracker with a fixed step, just a pulse.
    indices, arrivals = suffer([(3 * (kind == "sign"), "lost", 0), *plan])
    raw = turn(indices[-1] + 1, seed)[1][indices]
    found = track(in_order(arrivals, spacing), raw, kind, circular=True, **SETTINGS[kind])
    # Ono's trackers lag while they learn a rate, for as long as the guard lets them.
    assert apart(found.value, raw).max() < (4 if kind == "auto" else 15)
    assert np.nanmax(abs(found.rate[found.flag == "ok"]), initial=0) < 20 * TURNING


@every_tracker
@given(
    st.lists(st.sampled_from([0, 1e-6, 0.01, 1, 1, 1, 2, 30, 1e4, -5]), min_size=60, max_size=200),
    st.integers(0, 99),
)
def test_times_that_mean_nothing_leave_it_near_raw(kind, gaps, seed):
    raw = np.random.default_rng(seed).normal(0, 1, len(gaps))
    found = track(np.cumsum(gaps), raw, kind, **SETTINGS[kind])
    assert abs(found.value - raw).max() < (
        6 if kind == "auto" else 40
    )  # sigmas; a parabola can swing far


@every_tracker
@pytest.mark.parametrize("spacing", [0, 1e-6, 3e-3])
@pytest.mark.parametrize("mishap", ["held", "batched"])
def test_no_rate_comes_from_the_spacing_within_a_burst(kind, spacing, mishap):
    times, raw = turn(1500)
    is_late = (times % 30 > 28) | (mishap == "batched")
    arrivals = np.where(is_late, times // 2 * 2 + 2, times)
    found = track(in_order(arrivals, spacing), raw, kind, circular=True, **SETTINGS[kind])
    assert found.rate[250:] == pytest.approx(TURNING, abs=0.7)
    assert apart(found.value, raw)[250:].max() < 0.6


@pytest.mark.parametrize("factor", [0.1, 0.5, 3, 20])
def test_an_instrument_that_changes_its_pace(factor):
    times = np.cumsum(np.where(np.arange(400) < 200, 1, factor))
    raw = 2 * times + np.random.default_rng(1).normal(0, 0.01, 400)
    found = track(times, raw)
    assert (abs(found.value - raw) < 0.1 + 2 * found.sigma)[found.flag == "ok"].all()
    assert found.rate[260:] == pytest.approx(2, rel=0.05)


def test_jitter_in_arrivals_is_no_motion():
    times = np.arange(500.0)
    raw = 5 * times + np.random.default_rng(1).normal(0, 0.05, 500)
    found = track(times + np.random.default_rng(2).uniform(0, 0.15, 500), raw)
    assert abs(found.value - 5 * times)[100:].max() < 0.1


def test_a_line_lost_from_a_batch_shows_in_the_times():
    tracker, taken = make_tracker("none"), []
    for batch in range(100):
        size = 3 if batch == 60 else 4
        for index in range(size):
            tracker.feed(4 * batch + 3 + 1e-6 * index, 0.0, size - 1 - index)
            taken.append(tracker.beat.taken)
    assert np.flatnonzero(np.diff(taken[4:]) > 1.5).tolist() == [235]
    assert taken[243:] == pytest.approx(np.arange(244, 400), abs=0.1)


@pytest.mark.parametrize("size", [1, 4, 25])
def test_the_lines_of_one_read_each_get_their_own_time(size):
    tracker, taken = make_tracker("none"), []
    for index in range(600):
        later = size - 1 - index % size
        tracker.feed((index + later) / 10 + 1e-6 * (index % size), 0.0, later)
        taken.append(tracker.beat.taken)
    assert taken[size:] == pytest.approx(np.arange(size, 600) / 10, abs=1e-3)
