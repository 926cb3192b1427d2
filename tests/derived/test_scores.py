"""The outside scorers."""

from support.shared import needs_shared, run_scorer


@needs_shared
def test_simulated_current():
    run_scorer("score.py", "current", "--seeds", "77")
