"""Random voyages. `TRIALS=500` tries more of them."""

import os

import pytest

from support.trials import trial

SEEDS = range(int(os.environ.get("TRIALS", 30)))


@pytest.mark.parametrize(("is_faulty", "most_refused"), [(False, 0.005), (True, 0.05)])
def test_few_trials_fail(is_faulty, most_refused):
    outcomes = {seed: trial(seed, is_faulty) for seed in SEEDS}
    failed = {
        s: own for s, own in outcomes.items() if own.seconds_wrong > 5 or own.refused > most_refused
    }
    assert len(failed) <= (0.05 if is_faulty else 0.03) * len(SEEDS), failed
