"""Reference recordings and scorers, kept beside the checkout and not in it."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from support.live import TSUIBI

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
PAPERS = ROOT / "tests" / "papers"
CASES = ROOT / "tests" / "cases"

needs_shared = pytest.mark.skipif(
    not (SHARED / "real").is_dir(), reason="the folder ../shared of reference recordings is absent"
)


def palmer(device):
    return SHARED / "real" / "nbp1406" / f"NBP1406_{device}-2014-08-01"


def sikuliaq(device):
    return SHARED / "real" / "skq201822s" / f"{device}.log"


def run_scorer(name, *arguments):
    """Fails, with the scorer's report, if it misses a target."""
    command = [sys.executable, "-B", SHARED / "kit" / name, *arguments]
    if name != "real.py":  # which uses the library
        command += ["--command", shlex.join(TSUIBI)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
