"""Lines that state no time: hold-ups, batches, jitter, lost and doubled lines."""

import numpy as np
import pytest

from support.dating import dated

SETTINGS = {
    "auto": {},
    "proportional": {"gain": 0.3, "rate_gain": 0.1, "accel_gain": 0.02},
    "sign": {"step": 0.1, "rate_gain": 0.1},
    "kalman": {},
}
COUNT = 3000
IRREGULAR = {
    "at random": lambda rng: rng.exponential(3, COUNT),
    "widely": lambda rng: rng.uniform(1, 15, COUNT),
    "narrowly": lambda rng: rng.uniform(0.7, 1.3, COUNT),
    "by the depth": lambda rng: 2 + 8 * abs(np.sin(np.arange(COUNT) / 150)),
    "now and then": lambda rng: np.where(rng.random(COUNT) < 0.8, 2, rng.uniform(2, 9, COUNT)),
    "long and short in turn": lambda rng: np.tile([0.7, 1.3], COUNT // 2),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("gaps", IRREGULAR)
def test_an_irregular_sampler_keeps_its_stamps(gaps, seed):
    arrivals = np.cumsum(IRREGULAR[gaps](np.random.default_rng(seed))).round(6)
    assert dated(arrivals).time == pytest.approx(arrivals, abs=2e-6)


@pytest.mark.parametrize("jitter", [0.15, 0.4])
def test_jitter_is_removed_by_no_more_than_was_seen_and_is_no_motion(jitter):
    rng, times = np.random.default_rng(1), np.arange(600.0)
    arrivals = times + rng.uniform(0, jitter, 600)
    found = dated(arrivals, 5 * times + rng.normal(0, 0.05, 600))
    assert np.std((found.time - times)[100:]) < 0.6 * np.std(arrivals - times)
    assert 0 <= (arrivals - found.time).min() + 1e-6 < (arrivals - found.time).max() < jitter
    assert abs(found.value - 5 * times)[150:].max() < 0.1


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.parametrize("spacing", [0, 3e-3])
@pytest.mark.parametrize("mishap", ["held", "batched"])
def test_no_rate_comes_from_the_spacing_within_a_burst(kind, spacing, mishap):
    index = np.arange(1500)
    times, raw = index / 10, 0.3 * index + np.random.default_rng(1).normal(0, 0.05, 1500)
    arrivals = np.where((times % 30 > 28) | (mishap == "batched"), times // 2 * 2 + 2, times)
    arrivals = np.maximum.accumulate(arrivals - index * spacing) + index * spacing
    found = dated(arrivals, raw, kind, **SETTINGS[kind])
    assert found.rate[250:] == pytest.approx(3, abs=0.7)
    assert abs(found.value - raw)[250:].max() < 0.6


def test_a_line_lost_from_a_batch_shows_in_the_times():
    taken = dated(np.delete(np.arange(400) // 4 * 4 + 3.0, 241)).time
    assert np.flatnonzero(np.diff(taken[4:]) > 1.5).tolist() == [235]
    assert taken[243:] == pytest.approx(np.arange(244, 400), abs=0.1)


@pytest.mark.parametrize("size", [1, 4, 25])
def test_the_lines_of_one_read_each_get_their_own_time(size):
    taken = dated((np.arange(600) // size * size + size - 1) / 10).time
    assert taken[size:] == pytest.approx(np.arange(size, 600) / 10, abs=1e-3)


@pytest.mark.parametrize("spacing", [0, 4e-3], ids=["in one read", "line by line"])
def test_batches_that_are_out_of_step_with_the_instrument(spacing):
    true = np.arange(600.0)
    arrivals = np.ceil((true + 0.01) / 3.37) * 3.37
    arrivals += spacing * (np.arange(600) - np.searchsorted(arrivals, arrivals))
    assert np.std((dated(arrivals).time - true)[100:]) < 0.15


def test_a_lateness_that_lasts_is_the_clocks_own():
    true = np.arange(400.0) + 0.4 * (np.arange(400) >= 200)
    assert dated(true).time == pytest.approx(true, abs=0.01)


@pytest.mark.parametrize("mishap", ["doubled", "lost from a batch", "lost after a late one"])
def test_a_miscounted_line_is_no_pulse_on_a_fast_ramp(mishap):
    if mishap == "doubled":
        arrivals = indices = np.repeat(np.arange(400), 1 + (np.arange(400) % 50 == 41))
    elif mishap == "lost from a batch":
        indices = np.flatnonzero(np.arange(400) % 48 != 42)
        arrivals = indices // 4 * 4 + 3.0
    else:
        indices = np.delete(np.arange(200), [100, 102])
        arrivals = indices + 0.24 * (indices == 101)
    raw = 5 * indices + np.sin(indices * 1.7) / 20
    assert dated(arrivals, raw).value[30:] == pytest.approx(raw[30:], abs=0.5)


def test_a_frozen_value_in_batches_is_not_taken_for_a_doubled_line_for_ever():
    index = np.arange(240)
    found = dated(index // 4 * 2, np.where(index < 200, 185 + np.sin(index / 5), 0))
    assert found.value[-1] == pytest.approx(0, abs=1)
