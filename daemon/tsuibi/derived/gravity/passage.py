"""The Eötvös correction and normal gravity along the ship's recent track."""

from bisect import bisect_right
from collections import deque
from math import sqrt
from operator import attrgetter
from typing import NamedTuple

from tsuibi.derived.gravity.formulas import eotvos, normal_gravity
from tsuibi.integrity.measures import DRIFTING

_CLOSEST = 0.4  # seconds; anything closer is the same fix in another sentence, or needless
_NO_GAP = 2.5  # seconds; a receiver at 1 Hz may miss one fix
_UNSEEN_TURN = 0.01  # mGal/s²; by judgement, how far a helmsman may stray in a gap
_MOST_SIGMA = 100.0  # mGal; the whole correction at 13 kn
_TIME = attrgetter("time")


class Reduction(NamedTuple):
    time: float
    correction: float
    normal: float
    sigma: float  # mGal of error in the correction, of a kind that does not average out
    is_flagged: bool


class Passage:
    def __init__(self, kept_for: float) -> None:
        self.fixes: deque[Reduction] = deque()
        self._kept_for = kept_for

    def add(
        self, time: float, knots: float, course: float | None, latitude: float, is_flagged: bool
    ) -> None:
        fixes = self.fixes
        if (fixes and time < fixes[-1].time + _CLOSEST) or (course is None and knots > DRIFTING):
            return
        correction = eotvos(knots, course or 0.0, latitude)
        sigma = eotvos(knots, 90.0, latitude) / sqrt(2) if course is None else 0.0
        fixes.append(Reduction(time, correction, normal_gravity(latitude), sigma, is_flagged))
        while len(fixes) > 2 and time - fixes[1].time > self._kept_for:
            fixes.popleft()

    def at(self, time: float) -> Reduction:
        fixes = self.fixes
        index = bisect_right(fixes, time, key=_TIME)
        before, after = fixes[max(index - 1, 0)], fixes[min(index, len(fixes) - 1)]
        if before is after:
            gap, share = 2 * abs(time - before.time), 0.0
        else:
            gap = after.time - before.time
            share = (time - before.time) / gap
        change, sigma = after.correction - before.correction, max(before.sigma, after.sigma)
        if gap > _NO_GAP:
            sigma = min(sigma + _UNSEEN_TURN * gap**2, _MOST_SIGMA)
        return Reduction(
            time,
            before.correction + share * change,
            before.normal + share * (after.normal - before.normal),
            sigma,
            before.is_flagged or after.is_flagged,
        )
