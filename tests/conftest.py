import os
import subprocess

import pytest
import structlog
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support")

from support.live import Site  # noqa: E402 (its asserts must be registered first)

# FUZZ=20000 turns the property tests into a longer, random search.
_FUZZ = int(os.environ.get("FUZZ", 0))
settings.register_profile(
    "tsuibi",
    max_examples=_FUZZ or 60,
    derandomize=not _FUZZ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("tsuibi")


@pytest.fixture
def site(tmp_path):
    made = Site(tmp_path)
    yield made
    made.close()


@pytest.fixture
def record_figure(record_property):
    """Hands `make accuracy` a name and a number. Workers can pass on only plain floats."""
    return lambda name, number: record_property(name, float(number))


@pytest.fixture
def events():
    with structlog.testing.capture_logs() as captured:
        yield captured


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", disk]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a tmpfs needs root")
    yield disk
    subprocess.run(["umount", "-l", disk], check=True)
