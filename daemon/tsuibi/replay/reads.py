"""Finds again, in a recording, the lines that arrived together."""

from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

_MOST_LINES: Final = 20_000  # more than any live read holds
_MOST_EQUAL: Final = 256  # so that a stream whose clock stands still is not held back
_new: Final = tuple.__new__  # twice as quick as calling the class


class Read(NamedTuple):
    device: str
    stamps: list[int]
    lines: list[bytes]


def reads_in(lines: Iterable[tuple[int, str, bytes]]) -> Iterator[Read]:
    """A device's lines are of one read if their stamps are equal, or a microsecond apart."""
    owner = ""
    stamps: list[int] = []
    together: list[bytes] = []
    for stamp, device, line in lines:
        if stamps and not (device == owner and _follows(stamp, stamps)):
            yield _new(Read, (owner, stamps, together))
            stamps, together = [], []
        owner = device
        stamps.append(stamp)
        together.append(line)
        if _is_full(stamps):
            yield Read(owner, stamps, together)
            stamps, together = [], []
    if stamps:
        yield Read(owner, stamps, together)


def joined(reads: Iterable[Read]) -> Iterator[Read]:
    """One read may lie in the files of two days."""
    last: Read | None = None
    for read in reads:
        if (
            last is not None
            and last.device == read.device
            and _follows(read.stamps[0], last.stamps)
        ):
            last.stamps.extend(read.stamps)
            last.lines.extend(read.lines)
        else:
            if last is not None:
                yield last
            last = read
        if _is_full(last.stamps):
            yield last
            last = None
    if last is not None:
        yield last


def _follows(stamp: int, stamps: list[int]) -> bool:
    return 0 <= stamp - stamps[-1] <= 1


def _is_full(stamps: list[int]) -> bool:
    return len(stamps) >= (_MOST_EQUAL if stamps[0] == stamps[-1] else _MOST_LINES)
