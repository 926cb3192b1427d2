"""The scorers of `make accuracy`, on a seed that the docs do not quote."""

import pytest
from numpy.random import default_rng

from benchmarks.accuracy import current, gravity
from benchmarks.accuracy.figures import missed


def test_simulated_current():
    assert not missed(current.from_velocity([77]))


@pytest.mark.parametrize(
    "scorer",
    [current.from_positions, current.through_mishaps, gravity.through_mishaps],
    ids=["current from positions", "current through mishaps", "gravity through mishaps"],
)
def test_targets_are_met(scorer):
    assert not missed(scorer(default_rng(77)))


def test_current_in_real_tidal_fronts():
    assert not missed(current.in_tidal_fronts())
