"""What one device says of how the ship moves, for holding against quantities that stand still."""

from cmath import rect
from math import radians
from typing import Final

from tsuibi.base.geodesy import KNOT, metres_between
from tsuibi.pipeline.liveliness import Liveliness
from tsuibi.pipeline.watch import Watch

BASELINE: Final = 8.0  # seconds over which positions give a velocity
_SMOOTHING: Final = 2.0  # seconds


class Witness:
    """Speeds are in knots, and each is None while it is unknown."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.sog: float | None = None
        self.velocity: complex | None = None  # from speed and course, less the roll
        self.track: complex | None = None  # from positions, as of when they last changed
        self.earlier_track: complex | None = None
        self.log: float | None = None
        self.turning: float | None = None  # degrees a second, by ROT
        self._now = 0.0
        self._mark: tuple[float, float, float] | None = None  # time, latitude and longitude

    def fresh(self, quantity: str) -> Liveliness | None:
        gauge = self.watch.gauges.get(quantity)
        if gauge is None or not gauge.count:
            return None
        is_fresh = abs(self._now - gauge.time) <= max(5.0, 2.5 * gauge.interval)
        return gauge if is_fresh else None

    def update(self, now: float, seconds: float) -> None:
        self._now = now
        self.sog, self.log = self._believed("sog"), self._believed("water_speed")
        turning, cog = self._believed("rate_of_turn"), self._believed("cog")
        self.turning = None if turning is None else turning / 60
        if self.sog is None or cog is None:
            self.velocity = None
        else:
            velocity, before = rect(self.sog, radians(cog)), self.velocity
            share = min(seconds / _SMOOTHING, 1.0)
            self.velocity = velocity if before is None else before + (velocity - before) * share
        self._follow_positions()

    def speed(self) -> float | None:
        if self.sog is None and self.track is not None:
            north, east = self.fresh("latitude"), self.fresh("longitude")
            if north and east and not north.is_stuck:
                is_still = min(north.repeated_for, east.repeated_for) > 60.0
                return 0.0 if is_still else abs(self.track)
        return self.sog

    def _believed(self, quantity: str) -> float | None:
        gauge = self.fresh(quantity)
        return None if gauge is None or gauge.is_stuck else gauge.value

    def _follow_positions(self) -> None:
        north, east, mark = self.fresh("latitude"), self.fresh("longitude"), self._mark
        if north is None or east is None:
            self._mark = self.track = self.earlier_track = None
        elif mark is None or north.time < mark[0] or north.is_stuck:
            self._mark = north.time, north.value, east.value
            if mark is None:
                self.track = 0j
        elif north.time - mark[0] >= BASELINE and not (north.repeats and east.repeats):
            metres = metres_between((mark[1], mark[2]), (north.value, east.value))
            self.earlier_track, self.track = self.track, metres / KNOT / (north.time - mark[0])
            self._mark = north.time, north.value, east.value
