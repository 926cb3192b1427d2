"""tsuibi smooth"""

import argparse
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tsuibi.base.array_file import ArrayFile
from tsuibi.base.errors import InputError
from tsuibi.base.flags import FLAGS
from tsuibi.cli import filter as filtering
from tsuibi.cli.tracked_column import MISSING, TrackedColumn, header
from tsuibi.config.schema import ChannelConfig
from tsuibi.trackers.smoother import Smoothed
from tsuibi.trackers.smoothing import Smoother

_RESULT = [("value", "f8"), ("rate", "f8"), ("sigma", "f8"), ("flag", "i1")]
_PIECE = 4096  # samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    filtering.add_table_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    config = filtering.channel_config(arguments)
    if config.forecast:
        raise InputError("--set forecast: hindsight has no use for one; use `tsuibi filter`")
    with filtering.samples_of(arguments, config) as table, TemporaryDirectory() as folder:
        _smooth(table, config, Path(folder))
    return 0


class _Column:
    def __init__(self, tracked: TrackedColumn, path: Path) -> None:
        self._smoother, self.results = Smoother(tracked.keys), ArrayFile(path, _RESULT)
        self._waiting: list[tuple[float, float]] = []

    def take(self, seconds: float, raw: float) -> None:
        self._waiting.append((seconds, raw))
        if len(self._waiting) == _PIECE:
            self._feed()

    def finish(self) -> Iterator[tuple[float, float, float, int]]:
        self._feed()
        self._keep(self._smoother.finish())
        return self.results.tuples()

    def _feed(self) -> None:
        waiting, self._waiting = np.array(self._waiting).reshape(-1, 2), []
        self._keep(self._smoother.feed(*waiting.T))

    def _keep(self, blocks: Iterable[Smoothed]) -> None:
        for block in blocks:
            self.results.append(np.rec.fromarrays(block, dtype=self.results.dtype).tobytes())


def _smooth(table: filtering.Samples, config: ChannelConfig, folder: Path) -> None:
    """Rows wait on disk, so that they come out in their order however the channels mingle."""
    columns: dict[TrackedColumn, tuple[int, _Column]] = {}
    with (folder / "rows").open("w+") as rows:
        for sample, tracked in table.rows:
            if tracked not in columns:
                columns[tracked] = len(columns), _Column(tracked, folder / str(len(columns)))
            (number, column), (raw, is_usable) = columns[tracked], tracked.admit(sample)
            if is_usable:
                column.take(sample.seconds or 0.0, raw or 0.0)
            rows.write(json.dumps([number, sample.time, raw, is_usable]) + "\n")
        results = [(tracked, column.finish()) for tracked, (_, column) in columns.items()]
        print(header(config, table.is_labelled), end="")
        rows.seek(0)
        for number, time, raw, is_usable in map(json.loads, rows):
            tracked, found = results[number]
            numbers, flag = [None, raw, None, None], MISSING
            if is_usable:
                value, rate, sigma, code = next(found)
                numbers, flag = [value, raw, rate, sigma], FLAGS[code]
            print(tracked.cells(time, numbers, flag))
    for tracked in columns:
        tracked.finish()
