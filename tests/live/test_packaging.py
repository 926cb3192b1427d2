"""What an install asks for, and what the service survives."""

import platform
import runpy
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("machine", "bits", "count"),
    [("x86_64", 64, 1), ("aarch64", 64, 1), ("aarch64", 32, 0), ("armv7l", 32, 0)],
)
def test_duckdb_is_asked_for_only_by_a_64_bit_python(monkeypatch, machine, bits, count):
    needed = runpy.run_path(ROOT / "build_support/word_size.py")["needed_by_this_python"]
    always = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    with monkeypatch.context() as patch:
        patch.setattr(platform, "machine", lambda: machine)
        patch.setattr(sys, "maxsize", 2 ** (bits - 1) - 1)
        added = needed()
    duckdb = [own for own in map(Requirement, always + added) if own.name == "duckdb"]
    assert sum(own.marker.evaluate({"platform_machine": machine}) for own in duckdb) == count


def test_a_killed_query_does_not_stop_the_service():
    assert "OOMPolicy=continue" in (ROOT / "systemd/tsuibi.service").read_text().splitlines()
