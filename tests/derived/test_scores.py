"""The outside scorers."""

from support.shared import needs_shared, run_scorer


@needs_shared
def test_simulated_current():
    run_scorer("score.py", "current", "--seeds", "77")


@needs_shared
def test_current_from_positions():
    run_scorer("loran_current.py", "--seed", "77")


@needs_shared
def test_current_and_gravity_through_mishaps():
    run_scorer("mishaps.py", "derived", "--seed", "77")
