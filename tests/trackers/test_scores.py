"""The outside scorers."""

from support.shared import needs_shared, run_scorer


@needs_shared
def test_simulated_signals():
    run_scorer("score.py", "signals", "--seeds", "1", "77")
