"""Every tracker, through hold-ups, batches, lost and doubled lines, by the library's own API."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.shared import CASES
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


@pytest.mark.parametrize("factor", [0.01, 0.1, 0.5, 3, 20])
def test_an_instrument_that_changes_its_pace(factor):
    times = np.cumsum(np.where(np.arange(1200) < 200, 1, factor))
    raw = 2 * times + np.random.default_rng(1).normal(0, 0.01, 1200)
    found = track(times, raw)
    assert (abs(found.value - raw) < 0.1 + 2 * found.sigma)[found.flag == "ok"].all()
    assert found.rate[260 if factor > 0.01 else 1000 :] == pytest.approx(2, rel=0.05)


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
            taken.append(tracker.clock.taken)
    assert np.flatnonzero(np.diff(taken[4:]) > 1.5).tolist() == [235]
    assert taken[243:] == pytest.approx(np.arange(244, 400), abs=0.1)


@pytest.mark.parametrize("size", [1, 4, 25])
def test_the_lines_of_one_read_each_get_their_own_time(size):
    tracker, taken = make_tracker("none"), []
    for index in range(600):
        later = size - 1 - index % size
        tracker.feed((index + later) / 10 + 1e-6 * (index % size), 0.0, later)
        taken.append(tracker.clock.taken)
    assert taken[size:] == pytest.approx(np.arange(size, 600) / 10, abs=1e-3)


def test_bursts_and_then_a_gap():
    times, raw = np.loadtxt(CASES / "bursts-then-gap.csv", delimiter=",", skiprows=1).T
    assert track(times, raw).value == pytest.approx(raw, abs=1)


# Stretches of so many samples, so many seconds apart; then a gap of so many of those spacings.
stretches = st.lists(
    st.tuples(
        st.integers(1, 60),
        st.sampled_from([0, 1e-6, 1e-3, 0.1, 1, 60]),
        st.sampled_from([-50, 1, 9, 60, 99, 101, 1e6]),
    ),
    min_size=2,
    max_size=10,
)


@every_tracker
@given(stretches, st.sampled_from([0, 0.1, 0.5]), st.integers(0, 99))
def test_no_timing_makes_it_raise_or_invent(kind, plan, pulses, seed):
    rng = np.random.default_rng(seed)
    gaps = np.concatenate([[each] * count + [each * gap] * 2 for count, each, gap in plan])
    raw = np.arange(len(gaps)) / 10 + np.sin(np.arange(len(gaps)))
    raw += (rng.random(len(gaps)) < pulses) * rng.normal(0, 300, len(gaps))
    found = track(np.cumsum(gaps), raw, kind, **SETTINGS[kind])
    assert np.isfinite(found.value).all()
    for index in np.flatnonzero(found.flag != "suspect")[10:] if kind == "auto" else ():
        recent = raw[index - 9 : index + 1]
        reach = abs(np.diff(raw[max(index - 16, 0) : index + 1])).max()
        assert recent.min() - reach <= found.value[index] <= recent.max() + reach


def clocked(arrivals, is_counted=True):
    """The times that samples are given, and their true ones, which are whole seconds."""
    tracker, taken = make_tracker("none"), []
    for index, arrival in enumerate(arrivals):
        later = np.sum(arrivals[index + 1 :] == arrival) if is_counted else 0
        earlier = np.sum(arrivals[:index] == arrival)
        tracker.feed(arrival + earlier * (1e-6 if is_counted else 4e-3), 0.0, int(later))
        taken.append(tracker.clock.taken)
    return np.array(taken)


@pytest.mark.parametrize("is_counted", [True, False], ids=["in one read", "line by line"])
def test_batches_that_are_out_of_step_with_the_instrument(is_counted):
    true = np.arange(600.0)
    errors = clocked(np.ceil((true + 0.01) / 3.37) * 3.37, is_counted) - true
    assert np.std(errors[100:]) < 0.15


def test_a_lateness_that_lasts_is_the_clocks_own():
    true = np.arange(400.0) + 0.4 * (np.arange(400) >= 200)
    assert clocked(true)[210:] == pytest.approx(true[210:], abs=0.01)


@pytest.mark.parametrize("mishap", ["doubled", "lost from a batch"])
def test_a_miscounted_line_is_no_pulse_on_a_fast_ramp(mishap):
    indices = np.repeat(np.arange(400), 1 + (np.arange(400) % 50 == 41))
    arrivals = indices * 1.0
    if mishap != "doubled":
        indices = np.flatnonzero(np.arange(400) % 48 != 42)
        arrivals = indices // 4 * 4 + 3.0
    raw, tracker = 5 * indices + np.sin(indices * 1.7) / 20, make_tracker()
    for index, arrival in enumerate(arrivals):
        later = int(np.sum(arrivals[index + 1 :] == arrival))
        value, *_ = tracker.feed(arrival + index * 1e-7, raw[index], later)
        assert index < 30 or value == pytest.approx(raw[index], abs=0.5)


def test_a_frozen_value_in_batches_is_not_taken_for_a_doubled_line_for_ever():
    tracker = make_tracker()
    for index in range(240):
        raw = 185 + np.sin(index / 5) if index < 200 else 0.0
        value, *_ = tracker.feed(index // 4 * 2 + index * 1e-7, raw, 3 - index % 4)
    assert value == pytest.approx(0, abs=1)


def test_a_line_lost_just_after_a_late_one():
    indices = np.delete(np.arange(200), [100, 102])
    raw = 5 * indices + np.sin(indices * 1.7) / 20
    assert track(indices + 0.24 * (indices == 101), raw).value == pytest.approx(raw, abs=0.5)
