"""Whether something that comes regularly is overdue. This is the one rule for staleness."""

from collections import deque
from math import inf
from typing import Final

_ONE_READ: Final = 0.01  # seconds within which arrivals count as one
_LONGEST_BATCH: Final = 3.0  # seconds for which a serial server may hold lines back
_UNKNOWN: Final = 4.0  # seconds of patience until an interval has been seen
# In usual intervals, and at least in seconds.
_LATE: Final = 1.9  # one is missing; so a source at 1 Hz is replaced within 3 s
_LEAST_LATE: Final = 1.2
_STALE: Final = 3.5  # three are missing
_LEAST_STALE: Final = 2.0


class Cadence:
    def __init__(self) -> None:
        self.last = -inf  # the latest arrival
        self.gap = inf  # before the latest read
        self._read_at = -inf
        self._gaps: deque[float] = deque(maxlen=15)

    def note(self, now: float) -> None:
        self.last, gap = now, now - self._read_at
        if abs(gap) > _ONE_READ:
            self._read_at, self.gap = now, abs(gap)
            if 0.0 < gap < inf:
                self._gaps.append(gap)

    @property
    def is_known(self) -> bool:
        return bool(self._gaps)

    def patience(self) -> float:
        """Seconds after the latest arrival at which it is stale."""
        return max(_LEAST_STALE, _STALE * self._interval()) if self._gaps else _UNKNOWN

    def lateness(self) -> float:
        """Seconds after the latest arrival at which another source had better take over."""
        return max(_LEAST_LATE, _LATE * self._interval())

    def is_stale(self, age: float) -> bool:
        return abs(age) > _LEAST_STALE and abs(age) > self.patience()

    def _interval(self) -> float:
        # The median, since outages must teach no patience. But batches make most gaps tiny.
        gaps = sorted(self._gaps) or [1.0]
        return max(gaps[(len(gaps) - 1) // 2], min(gaps[-2:][0], _LONGEST_BATCH))
