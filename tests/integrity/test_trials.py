"""Random voyages. `TRIALS=500` tries more of them."""

import os

import pytest

from support.trials import MOST_FAILING, failures

SEEDS = range(int(os.environ.get("TRIALS", 30)))


@pytest.mark.parametrize("is_faulty", MOST_FAILING)
def test_few_trials_fail(is_faulty):
    failed = failures(SEEDS, is_faulty)
    assert len(failed) <= MOST_FAILING[is_faulty] * len(SEEDS), failed
