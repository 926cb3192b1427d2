"""Reference recordings and scorers, kept beside the checkout and not in it."""

from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
PAPERS = ROOT / "tests" / "papers"

needs_shared = pytest.mark.skipif(
    not (SHARED / "real").is_dir(), reason="the folder ../shared of reference recordings is absent"
)


def palmer(device):
    return SHARED / "real" / "nbp1406" / f"NBP1406_{device}-2014-08-01"
