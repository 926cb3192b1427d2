"""How long to wait for something that comes regularly."""

from collections.abc import Iterable
from itertools import pairwise

_LONGEST_BATCH = 3.0  # seconds for which a serial server may hold lines back


def patience(times: Iterable[float], least: float = 3.0, unknown: float = 10.0) -> float:
    """Seconds after the last of `times` at which the next is overdue.

    The defaults say when a channel on display is stale.
    """
    gaps = sorted(later - earlier for earlier, later in pairwise(times))
    if not gaps:
        return unknown
    # The median, since outages must teach no patience. But batches make most gaps tiny.
    between_batches = min(gaps[-2:][0], _LONGEST_BATCH)
    return max(least, 3.5 * gaps[(len(gaps) - 1) // 2], 3.5 * between_batches)
