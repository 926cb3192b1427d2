"""The report of `make accuracy`. The scorers themselves run in each part's test_scores.py."""

from math import nan

import pytest

from benchmarks.accuracy import parts
from benchmarks.accuracy.figures import Figure, missed
from support import shared


@pytest.mark.parametrize(("seeds", "status"), [([], 0), (["--seeds", "1", "3"], 1)])
def test_a_target_missed_with_any_seed_fails_the_run(monkeypatch, capsys, seeds, status):
    def scorer(seeds):
        return [Figure("error", seed, 2) for seed in seeds]

    monkeypatch.setitem(parts.PARTS, "trial", [(scorer, [1, 2])])
    assert parts.main(["trial", *seeds]) == status
    row = "1 to 3  at most 2  MISSED\n" if status else "1 to 2  at most 2\n"
    assert row in capsys.readouterr().out


@pytest.mark.parametrize("part", ["records", "timing", "disturbances", "dropouts", "wind"])
def test_a_part_that_lacks_its_recordings_says_so(monkeypatch, capsys, tmp_path, part):
    monkeypatch.setattr(shared, "RECORDINGS", [tmp_path])
    assert parts.main([part]) == 0
    shown = capsys.readouterr().out
    assert "`make recordings` fetches it" in shown
    assert "0 of 0 targets met; scorers that lacked recordings" in shown


def test_nan_misses_and_a_scorer_cannot_pass_by_measuring_nothing():
    figures = [Figure("low", 1, least=2), Figure("none", nan, 1), Figure("good", 1, 1)]
    assert [figure.name for figure in missed(figures)] == ["low", "none"]
    with pytest.raises(AssertionError, match="nothing"):
        missed([Figure("no target", 1)])
