"""Finds again, in a recording, the lines that arrived together."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

_MOST_LINES = 20_000  # more than any live read holds
_MOST_EQUAL = 256  # so that a stream whose clock stands still is not held back


class Read(NamedTuple):
    device: str
    stamps: list[int]
    lines: list[bytes]


def joined(reads: Iterable[Read]) -> Iterator[Read]:
    """A device's lines are of one read if their stamps are equal, or a microsecond apart."""
    last: Read | None = None
    for read in reads:
        if last and last.device == read.device and 0 <= read.stamps[0] - last.stamps[-1] <= 1:
            last.stamps.extend(read.stamps)
            last.lines.extend(read.lines)
        else:
            if last:
                yield last
            last = read
        most = _MOST_EQUAL if last.stamps[0] == last.stamps[-1] else _MOST_LINES
        if len(last.lines) >= most:
            yield last
            last = None
    if last:
        yield last
