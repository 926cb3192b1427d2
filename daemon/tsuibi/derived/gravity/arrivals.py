"""The meter's lines, grouped into the reads in which they came."""

from typing import NamedTuple

MOST_LOST = 24  # lines in a row that are rebuilt; a little over half the heave model's order
_SAME_READ = 0.4  # periods; under a half, so that two punctual lines are never joined


class BrokenRun(Exception):
    """What follows cannot be joined to what came before."""


class MeterLine(NamedTuple):
    arrival: float
    period: float  # by the sample clock, when this line came; 0 until it is known
    reading: float
    is_repeat: bool  # of the reading before
    is_flagged: bool  # as stuck or suspect


Read = list[MeterLine]


def is_same_read(read: Read, line: MeterLine, period: float) -> bool:
    return 0 <= line.arrival - read[-1].arrival < _SAME_READ * period


def is_after_long_gap(before: Read, read: Read, period: float) -> bool:
    return read[-1].arrival - before[-1].arrival > (len(read) + MOST_LOST) * period


def unbroken_reads(lines: list[MeterLine]) -> list[Read]:
    """Those since the last gap that is too long to bridge."""
    period = lines[-1].period
    reads: list[Read] = []
    for line in lines:
        if reads and is_same_read(reads[-1], line, period):
            reads[-1].append(line)
        else:
            reads.append([line])
    for index in range(len(reads) - 2, 0, -1):
        if is_after_long_gap(reads[index - 1], reads[index], period):
            return reads[index:]
    return reads
