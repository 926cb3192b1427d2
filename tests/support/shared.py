"""Where the tests' inputs are: small ones in the project, and public recordings outside git."""

from pathlib import Path

import pytest

from benchmarks.recordings import FOLDER, SOURCES

ROOT = Path(__file__).parents[2]
PAPERS = ROOT / "tests" / "papers"
CASES = ROOT / "tests" / "cases"
RECORDINGS = (FOLDER, ROOT.parent / "shared" / "real")  # the second is a copy for several checkouts

Absent = pytest.skip.Exception

needs_shared = pytest.mark.skipif(
    not any(folder.is_dir() for folder in RECORDINGS),
    reason="the recordings are absent; `make recordings` fetches them",
)


def recording(name):
    """Its path. Raises Absent, which skips a test, if the file is not there."""
    for folder in RECORDINGS:
        if (folder / name).is_file():
            return folder / name
    advice = "fetches it" if name in SOURCES else "cannot fetch it, as it has no pinned source"
    raise Absent(f"{name} is absent; `make recordings` {advice}", allow_module_level=True)


def palmer(device):
    return recording(f"nbp1406/NBP1406_{device}-2014-08-01")


def sikuliaq(device):
    return recording(f"skq201822s/{device}.log")
