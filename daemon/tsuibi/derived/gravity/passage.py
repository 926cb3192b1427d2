"""The Eötvös correction and normal gravity along the ship's recent track."""

from bisect import bisect_right
from collections import deque
from math import inf, sqrt
from operator import attrgetter
from statistics import median
from typing import NamedTuple

from tsuibi.derived.gravity.formulas import eotvos, normal_gravity

DRIFTING = 1.0  # knots, below which a receiver may give no course

_CLOSEST = 0.4  # seconds; anything closer is the same fix in another sentence, or needless
_NO_GAP = 2.5  # seconds
_SWERVE = 0.01  # mGal/s²; how far a helmsman may stray, unseen, in a gap
_MOST_DOUBT = 100.0  # mGal
_TIME = attrgetter("time")


class Fix(NamedTuple):
    time: float
    correction: float
    normal: float
    doubt: float  # mGal of error in the correction, of a kind that does not average out
    is_stuck: bool


class Passage:
    def __init__(self, kept_for: float) -> None:
        self.fixes: deque[Fix] = deque()
        self._kept_for = kept_for
        self._as_given: deque[float] = deque(maxlen=3)

    def add(
        self, time: float, knots: float, course: float | None, latitude: float, is_stuck: bool
    ) -> None:
        fixes = self.fixes
        if (fixes and time < fixes[-1].time + _CLOSEST) or (course is None and knots > DRIFTING):
            return
        correction = eotvos(knots, course or 0.0, latitude)
        doubt = eotvos(knots, 90.0, latitude) / sqrt(2) if course is None else 0.0
        # A median of three takes a wild fix out of the one before, and leaves turns alone.
        self._as_given.append(correction)
        if len(fixes) >= 2:
            fixes[-1] = fixes[-1]._replace(correction=median(self._as_given))
        fixes.append(Fix(time, correction, normal_gravity(latitude), doubt, is_stuck))
        while len(fixes) > 2 and time - fixes[1].time > self._kept_for:
            fixes.popleft()

    @property
    def final_until(self) -> float:
        """Later fixes will change nothing before this time."""
        return self.fixes[-2].time if len(self.fixes) >= 2 else -inf

    def at(self, time: float) -> Fix:
        fixes = self.fixes
        index = bisect_right(fixes, time, key=_TIME)
        before, after = fixes[max(index - 1, 0)], fixes[min(index, len(fixes) - 1)]
        if before is after:
            gap, share = 2 * abs(time - before.time), 0.0
        else:
            gap = after.time - before.time
            share = (time - before.time) / gap
        change, doubt = after.correction - before.correction, max(before.doubt, after.doubt)
        if gap > _NO_GAP:
            doubt = min(doubt + abs(change) / 8 + _SWERVE * gap**2, _MOST_DOUBT)
        return Fix(
            time,
            before.correction + share * change,
            before.normal + share * (after.normal - before.normal),
            doubt,
            before.is_stuck or after.is_stuck,
        )
