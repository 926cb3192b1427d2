"""The meter's lines as they came, and the beat that their arrivals suggest."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

TOGETHER = 0.4  # intervals within which lines count as one read


class Line(NamedTuple):
    arrival: float
    reading: float
    is_repeat: bool  # of the reading before
    is_stuck: bool


Read = list[Line]


def reads_of(lines: Iterable[Line], interval: float) -> list[Read]:
    reads: list[Read] = []
    for line in lines:
        if reads and is_same_read(reads[-1], line, interval):
            reads[-1].append(line)
        else:
            reads.append([line])
    return reads


def is_same_read(read: Read, line: Line, interval: float) -> bool:
    return 0 <= line.arrival - read[-1].arrival < TOGETHER * interval


def interval_of(reads: Sequence[Read]) -> float:
    """Seconds between samples, leaving out the silences that are surely losses. 0 if unknown."""
    steps = [(read[-1].arrival - before[-1].arrival, len(read)) for before, read in pairwise(reads)]
    steps = [(gap, count) for gap, count in steps if gap > 0]
    if not steps:
        return 0.0
    rough = median(gap / count for gap, count in steps)
    usual = median(gap for gap, _ in steps)
    whole = [(gap, count) for gap, count in steps if gap <= 1.6 * max(count * rough, usual)]
    return sum(gap for gap, _ in whole) / sum(count for _, count in whole)
