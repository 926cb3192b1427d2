"""The record of the clock's steps back, without which raw logs do not show their lines' order."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec

from tsuibi.base.readings import Handled
from tsuibi.base.stamps import DAY
from tsuibi.base.text import lines_of
from tsuibi.store.layout import STEPS_LOG
from tsuibi.store.rawlog import SENT_MARK


class Step(msgspec.Struct):
    """Stamps are microseconds since 1970."""

    before: int
    after: int
    last: dict[str, list[int]]  # by device: the last stamp in each day's file since the step before


class StepFinder:
    def __init__(self) -> None:
        self._stamp = 0
        self._last: dict[tuple[str, int], int] = {}

    def find(self, handled: list[Handled]) -> Iterator[bytes]:
        """Take lines in the order of their arrival, and give a record for each step."""
        for device, stamp, line, _ in handled:
            if not line or line[0] == SENT_MARK[0]:  # a replay meets no such row
                continue
            if stamp < self._stamp:
                step = Step(self._stamp, stamp, {})
                for (name, _), last in self._last.items():
                    step.last.setdefault(name, []).append(last)
                self._last = {}
                yield msgspec.json.encode(step) + b"\n"
            self._stamp = self._last[device, stamp // DAY] = stamp


def read_steps(root: Path) -> list[Step]:
    steps = []
    with suppress(OSError), STEPS_LOG.path(root).open("rb") as file:
        for line in lines_of(file):
            with suppress(msgspec.DecodeError):
                steps.append(msgspec.json.decode(line, type=Step))
    return steps


class Epochs:
    """For each line of one raw log in turn, how many of the steps came before it."""

    def __init__(self, steps: list[Step], device: str, first: int) -> None:
        self._steps = steps
        self._ends = [
            next((end for end in step.last.get(device, ()) if end // DAY == first // DAY), None)
            for step in steps
        ]
        self._epoch = 0
        self._previous: int | None = None

    def of(self, stamp: int) -> int:
        while self._epoch < len(self._steps) and self._is_past(stamp):
            self._epoch += 1
        self._previous = stamp
        return self._epoch

    def _is_past(self, stamp: int) -> bool:
        if (end := self._ends[self._epoch]) is not None:
            return self._previous == end or stamp > end
        # That run wrote nothing here before the step, but an earlier run may have.
        return stamp >= min(step.after for step in self._steps[self._epoch :])
