"""The outside scorers."""

import numpy as np

from support.shared import needs_shared, run_scorer, sikuliaq
from tsuibi import track


@needs_shared
def test_simulated_signals():
    run_scorer("score.py", "signals", "--seeds", "1", "77")


@needs_shared
def test_real_records():
    run_scorer("real.py")


@needs_shared
def test_real_records_held_up_batched_and_lossy():
    run_scorer("mishaps.py", "timing", "--seed", "77")


@needs_shared
def test_a_real_radiometer_stays_calm():
    rows = sikuliaq("thermo_pyrometer-ct15").read_text().splitlines()
    raw = np.array([float(row.split()[1]) for row in rows])
    minutes = np.diff(track(None, raw).value)[100:4960].reshape(-1, 60)
    assert minutes.std(axis=1).max() < 0.25 * np.diff(raw).std()
