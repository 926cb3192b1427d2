"""Merges recorded files by time, opening each only when its turn comes."""

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Final

from tsuibi.base.stamps import SECOND
from tsuibi.replay.reads import Read
from tsuibi.store.steps import Epochs

Placed = tuple[int, Read]  # after how many recorded steps of the clock it came
Key = tuple[int, int]  # that count, and a stamp

_STEP: Final = SECOND // 10  # back, in a file's stamps
_LONGEST_WAIT: Final = 10 * SECOND


class Feed:
    def __init__(self, key: Key, opener: Callable[[], Iterator[Placed]]) -> None:
        self.key = key  # of its first read
        self.open = opener
        self.rest: Iterator[Placed] | None = None
        self.next: Read | None = None
        self.interval = SECOND


def placed(reads: Iterator[Read], epochs: Epochs) -> Iterator[Placed]:
    for read in reads:
        epoch = 0
        for stamp in read.stamps:
            epoch = epochs.of(stamp)
        yield epoch, read


def merged(feeds: list[Feed]) -> Iterator[Read]:
    """Where a file steps back with no record of it, it waits for the others to do the same."""
    heap = sorted([(feed.key[0], feed.key[1], index) for index, feed in enumerate(feeds)])
    held: list[tuple[int, int, int]] = []
    until = 0, 0
    while heap or held:
        if held and (not heap or heap[0][:2] > until):
            heap, held = sorted(heap + held), []
        epoch, before, index = heappop(heap)
        feed = feeds[index]
        if feed.next is not None:
            yield feed.next
        if feed.rest is None:
            feed.rest = feed.open()
        if (found := next(feed.rest, None)) is None:
            continue
        steps, read = found
        feed.next, stamp = read, read.stamps[0]
        if steps < epoch or (steps == epoch and stamp < before - _STEP):
            # The step came before this file's next line was due.
            due = epoch, before + min(feed.interval * 3 // 2, _LONGEST_WAIT)
            until = min(until, due) if held else due
            held.append((steps, stamp, index))
        else:
            feed.interval = max(stamp - before, feed.interval * 9 // 10)
            heappush(heap, (steps, stamp, index))
