"""The ship's past track, for finding a fish that is towed along it.

Summing the steps between fixes would count their jitter as distance run, even at rest. So the
ship drags a marker on a short slack line, which jitter cannot pull taut, and the marker drops
the crumbs.
"""

from bisect import bisect_right
from collections import deque
from operator import attrgetter
from typing import NamedTuple

from tsuibi.base.cadence import Cadence
from tsuibi.base.flags import OK, PULSE, SETTLING
from tsuibi.base.geodesy import Place, metres_between, moved

_LEAST_SLACK = 10.0  # metres
_LEAST_INTERVAL = 0.4  # seconds; closer fixes add nothing, and may be one fix in two sentences
_LONGEST_WILD = 5.0  # seconds, after which a jump is believed
_SHORTEST_GAP = 10.0  # seconds, within which a ship keeps near a straight line
_VELOCITY_MEMORY = 2.0  # seconds
_LATEST_SAMPLE = 130.0  # seconds by which a question may trail the fixes


class _Crumb(NamedTuple):
    time: float  # of the fix that dragged the marker here
    run: float  # metres along the track
    place: Place


class Wake:
    def __init__(self, layback: float) -> None:
        self._layback = layback
        self._crumbs: deque[_Crumb] = deque()
        self._fixes = Cadence()
        self._ship = self._marker = (0.0, 0.0)
        self._velocity = 0j
        self._wild_since: float | None = None
        self._known_from = 0.0  # the run before which the track is a guess

    def add(self, time: float, fix: Place, sigma: float) -> None:
        """`sigma` is the fix's, in metres."""
        if not self._crumbs or time < self._fixes.last - _LEAST_INTERVAL:
            self._begin(time, fix)
            return
        if (elapsed := time - self._fixes.last) < _LEAST_INTERVAL:
            return
        slack, step = max(_LEAST_SLACK, 3 * sigma), metres_between(self._ship, fix)
        miss, is_first_step = step - self._velocity * elapsed, not self._fixes.is_known
        manoeuvre = abs(self._velocity) * elapsed / 2 + elapsed**2 / 4
        if abs(miss) > 2 * slack + manoeuvre and not is_first_step:
            if self._wild_since is None:
                self._wild_since = time
            elif time - self._wild_since > _LONGEST_WILD:
                self._begin(time, fix)
            return
        is_gap = elapsed > _SHORTEST_GAP and self._fixes.is_stale(elapsed)
        self._velocity += miss / (elapsed + (0.0 if is_first_step else _VELOCITY_MEMORY))
        self._ship, self._wild_since = fix, None
        self._fixes.note(time)
        self._drag(time, slack)
        # Nothing vouches for the first step, nor for a straight line across a gap.
        if (is_gap or is_first_step) and abs(step) > slack:
            self._known_from = self._run_to(fix, self._crumbs[-1])

    def fish(self, time: float) -> tuple[Place, str] | None:
        """Its place and flag. On too short a track, the track's start."""
        if not (crumbs := self._crumbs):
            return None
        ship = moved(self._ship, self._velocity * (time - self._fixes.last))
        count = max(bisect_right(crumbs, time, key=attrgetter("time")), 1)
        head = _Crumb(time, self._run_to(ship, crumbs[count - 1]), ship)
        run = head.run - self._layback
        if run < crumbs[0].run:
            return crumbs[0].place, SETTLING
        index = bisect_right(crumbs, run, hi=count, key=attrgetter("run"))
        before, after = crumbs[index - 1], crumbs[index] if index < count else head
        share = (run - before.run) / (after.run - before.run)
        place = moved(before.place, share * metres_between(before.place, after.place))
        if run < self._known_from:
            return place, SETTLING
        return place, OK if self._wild_since is None else PULSE

    def _begin(self, time: float, fix: Place) -> None:
        self._crumbs = deque([_Crumb(time, 0.0, fix)])
        self._fixes = Cadence()
        self._fixes.note(time)
        self._ship = self._marker = fix
        self._velocity, self._wild_since, self._known_from = 0j, None, 0.0

    def _drag(self, time: float, slack: float) -> None:
        line, crumbs = metres_between(self._ship, self._marker), self._crumbs
        if abs(line) <= slack:
            return
        self._marker = moved(self._ship, line * slack / abs(line))
        run = self._run_to(self._marker, crumbs[-1])
        if run - crumbs[-1].run < slack:
            return
        crumbs.append(_Crumb(time, run, self._marker))
        late = bisect_right(crumbs, time - _LATEST_SAMPLE, key=attrgetter("time"))
        needed = crumbs[max(late - 1, 0)].run - self._layback
        while crumbs[1].run < needed:
            crumbs.popleft()

    @staticmethod
    def _run_to(place: Place, crumb: _Crumb) -> float:
        return crumb.run + abs(metres_between(crumb.place, place))
