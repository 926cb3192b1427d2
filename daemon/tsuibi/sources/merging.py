"""Merges recorded files by time, opening each only when its turn comes."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from tsuibi.base.stamps import SECOND
from tsuibi.sources.reads import Read

Placed = tuple[int, Read]  # after how many recorded steps of the clock it came
Key = tuple[int, int]  # that count, and a stamp

_STEP = SECOND // 10  # back, in a file's stamps
_LONGEST_WAIT = 10 * SECOND


@dataclass(order=True)
class Feed:
    key: Key  # of its next read
    index: int
    open: Callable[[], Iterator[Placed]] = field(compare=False)
    rest: Iterator[Placed] | None = field(compare=False, default=None)
    next: Read | None = field(compare=False, default=None)
    interval: int = field(compare=False, default=SECOND)


def merged(feeds: list[Feed]) -> Iterator[Read]:
    """Where a file steps back with no record of it, it waits for the others to do the same."""
    heap, held, until = sorted(feeds), list[Feed](), (0, 0)
    while heap or held:
        if held and (not heap or heap[0].key > until):
            heap, held = sorted(heap + held), []
        feed = heapq.heappop(heap)
        if feed.next:
            yield feed.next
        feed.rest = feed.rest or feed.open()
        if not (placed := next(feed.rest, None)):
            continue
        (epoch, before), feed.next = feed.key, placed[1]
        feed.key = placed[0], feed.next.stamps[0]
        if feed.key < (epoch, before - _STEP):
            # The step came before this file's next line was due.
            due = epoch, before + min(feed.interval * 3 // 2, _LONGEST_WAIT)
            until = min(until, due) if held else due
            held.append(feed)
        else:
            feed.interval = max(feed.key[1] - before, feed.interval * 9 // 10)
            heapq.heappush(heap, feed)
