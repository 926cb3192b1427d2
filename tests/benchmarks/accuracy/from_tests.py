"""Figures that tests measure, against other libraries and published tables.

Such a test asserts its own target, and gives each figure to the fixture `record_figure`.
"""

import io
from contextlib import redirect_stdout

import pytest

from benchmarks.accuracy.figures import Figure
from support.shared import ROOT


class _Collector:
    def __init__(self):
        self.figures = []

    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if "record_figure" in item.fixturenames]

    def pytest_runtest_logreport(self, report):
        if report.when == "call":
            self.figures += [Figure(*own) for own in report.user_properties]


def recorded_by(*files):
    def measure():
        collector, paths = _Collector(), [str(ROOT / "tests" / file) for file in files]
        with redirect_stdout(io.StringIO()) as output:
            status = pytest.main(["-q", *paths], [collector])
        if status:
            print(output.getvalue())
        return [*collector.figures, Figure("pytest's exit status", int(status), 0)]

    return measure
