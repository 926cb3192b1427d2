"""How long to wait for something that comes regularly."""

from collections.abc import Iterable
from itertools import pairwise


def patience(times: Iterable[float], least: float, unknown: float) -> float:
    """Seconds after the last of `times` at which the next is overdue."""
    gaps = sorted(later - earlier for earlier, later in pairwise(times))
    if not gaps:
        return unknown
    usual = gaps[-2] if len(gaps) > 1 else gaps[0]  # the longest may be an outage
    return max(least, 3.5 * usual)
