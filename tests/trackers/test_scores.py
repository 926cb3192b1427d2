"""The scorers of `make accuracy`, on seeds that the docs do not quote."""

import numpy as np
import pytest

from benchmarks.accuracy import trackers
from benchmarks.accuracy.figures import missed
from support.shared import recording, sikuliaq
from tsuibi import track


def test_simulated_signals():
    assert not missed(trackers.signals([1, 77]))


def test_real_records():
    paths = [recording(name) for name in trackers.RECORDS]
    assert not missed(trackers.score_records(paths, seed=1))


def test_real_records_held_up_batched_and_lossy():
    assert not missed(trackers.timing(np.random.default_rng(77)))


@pytest.mark.parametrize("scorer", [trackers.sounder, trackers.flight])
def test_real_disturbances(scorer):
    assert not missed(scorer())


def test_a_real_radiometer_stays_calm():
    rows = sikuliaq("thermo_pyrometer-ct15").read_text().splitlines()
    raw = np.array([float(row.split()[1]) for row in rows])
    minutes = np.diff(track(None, raw).value)[100:4960].reshape(-1, 60)
    assert minutes.std(axis=1).max() < 0.25 * np.diff(raw).std()
