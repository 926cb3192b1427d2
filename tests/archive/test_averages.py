"""Each quantity is averaged in its own way."""

from math import sin

import numpy as np
import pytest

import tsuibi as library
from support.lines import at
from support.logs import exported, write_log
from tsuibi.store.journal import Event, add_event


@pytest.mark.parametrize("interval", [60, 7, 600])
def test_codes_counters_and_levels_with_their_counts_and_spreads(tmp_path, interval):
    rng, seconds = np.random.default_rng(1), np.arange(5400 - 600, 5400 + 600)  # over midnight
    logged = {
        "gps.fix_quality": rng.choice([1, 2, 5], len(seconds), p=[0.3, 0.3, 0.4]),
        "rain.rain_total": seconds % 500,
        "meter.field": 48_000 + rng.normal(0, 0.001, len(seconds)),
    }
    for name, values in logged.items():
        write_log(tmp_path, name, zip(seconds.tolist(), values.tolist(), strict=True), "")
    frame = library.read(tmp_path, start=at(seconds[0]), interval=interval, stats=True)
    for row, start in enumerate(range(0, len(seconds), interval)):
        codes, total, field = (own[start : start + interval] for own in logged.values())
        found, counts = frame.iloc[row], np.bincount(codes)
        assert counts[int(found["gps.fix_quality"])] == counts.max()
        assert found["gps.fix_quality"] in codes
        assert found["rain.rain_total"] == total[-1]
        assert found["meter.field_count"] == len(field)
        assert found["meter.field_spread"] == pytest.approx(np.std(field, ddof=1), rel=1e-5)


def test_a_code_that_is_marked_bad_has_no_vote(tmp_path):
    write_log(
        tmp_path, "gps.fix_quality", [(n, 0 if n < 40 else 1 + (n > 55)) for n in range(60)], ""
    )
    add_event(tmp_path, Event(at(0), "antenna", bad=("gps",), end=at(40)))
    assert exported(tmp_path)[0]["gps.fix_quality"] == ["1"]


def test_an_angle_spreads_across_north(tmp_path):
    write_log(tmp_path, "gyro.heading", [(n, 359 if n < 30 else 1) for n in range(60)], "deg")
    columns, _ = exported(tmp_path, "--stats")
    assert list(columns)[1:] == [f"gyro.heading{own}" for own in ("", "_count", "_spread", "_qc")]
    found = [float(own[0]) for own in list(columns.values())[1:]]
    assert found == pytest.approx([0, 60, 1.008, 1], abs=0.001)


def test_raw_gravity_is_filtered_and_a_lost_sample_leaves_no_heave(tmp_path):
    seconds = [n for n in range(4200, 6600) if n != 4830]  # midnight is at 5400
    rows = [(n, 980_000 + 20_000 * sin(n / 1.4)) for n in seconds]
    write_log(tmp_path, "meter.gravity", rows, "mGal")
    found = library.read(tmp_path)["meter.gravity"].to_numpy()
    assert np.nanmax(np.abs(found - 980_000)) < 0.5
    assert np.flatnonzero(np.isnan(found)).tolist() == [0, 1, 9, 10, 11, 38, 39]
