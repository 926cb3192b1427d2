"""Every tracker takes the times that it is given, and stays near raw whatever they are."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.shared import CASES
from tsuibi import track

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
@given(mishaps, st.sampled_from([0, 1e-6]), st.integers(0, 99))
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


@pytest.mark.parametrize("factor", [0.01, 0.1, 0.5, 3, 20])
def test_an_instrument_that_changes_its_pace(factor):
    times = np.cumsum(np.where(np.arange(1200) < 200, 1, factor))
    raw = 2 * times + np.random.default_rng(1).normal(0, 0.01, 1200)
    found = track(times, raw)
    assert (abs(found.value - raw) < 0.1 + 2 * found.sigma)[found.flag == "ok"].all()
    assert found.rate[260 if factor > 0.01 else 1000 :] == pytest.approx(2, rel=0.05)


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


UNEVEN = {
    "a little": lambda rng: np.arange(2000) + rng.uniform(-0.1, 0.1, 2000),
    "much": lambda rng: np.cumsum(rng.uniform(0.5, 1.5, 2000)),
    "at random": lambda rng: np.cumsum(rng.exponential(1, 2000)),
}


@pytest.mark.parametrize("uneven", UNEVEN)
@pytest.mark.parametrize("signal", [lambda t: 2 * t, lambda t: 50 * np.sin(t / 40)])
def test_exact_but_uneven_times_do_nearly_as_well_as_even_ones(uneven, signal):
    rng = np.random.default_rng(3)
    errors = []
    for times in np.arange(2000.0), UNEVEN[uneven](rng):
        found = track(times, signal(times) + rng.normal(0, 0.05, 2000))
        errors.append(np.sqrt(np.mean((found.value - signal(times))[100:] ** 2)))
    assert errors[1] < 1.25 * errors[0] + 0.005


def test_rows_that_share_a_coarse_stamp_share_its_time():
    seconds = np.arange(1200.0)
    found = track(seconds // 60 * 60, 2 * seconds + np.sin(seconds * 1.7) / 20)
    assert found.rate[200:] == pytest.approx(2, abs=0.05)
