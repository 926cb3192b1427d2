"""The outside scorer, which knows the truth of its own simulations."""

import shlex
import subprocess
import sys

import pytest

from support.live import TSUIBI
from support.shared import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize(("what", "seeds"), [("signals", ["1", "77"]), ("current", ["77"])])
def test_score(what, seeds):
    scorer = [sys.executable, "-B", SHARED / "kit" / "score.py", what]
    command = [*scorer, "--command", shlex.join(TSUIBI), "--seeds", *seeds]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
