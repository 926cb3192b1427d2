"""Brings ground velocity, water velocity and heading to one instant and one point on the ship."""

from cmath import rect
from collections.abc import Callable, Collection
from math import radians
from typing import NamedTuple

from tsuibi.base.angles import signed
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.motion import KNOT
from tsuibi.derived.series import Series, Unavailable

Listen = Callable[[str], Series]

_AT_REST = 0.1  # knots, below which a missing course does not matter


class Sample(NamedTuple):
    """Velocities in knots, at the log's place on the hull."""

    time: float
    ground: complex  # north + 1j * east
    water: complex  # ahead + 1j * starboard
    bow: complex  # the heading, as a unit vector
    is_bottom_track: bool


def _first_usable(now: float, *choices: Series) -> Series:
    for series in choices:
        if series.is_usable(now):
            return series
    likeliest = max(choices, key=lambda series: (series.arrival, series.is_invalid))
    raise Unavailable(likeliest.problem(now))


class Heading:
    """True heading from a gyro, from a compass and the variation, or from a PUHAW sentence."""

    def __init__(self, compass: Listen, ground: Listen, water: Listen) -> None:
        self._true, self._magnetic = compass("heading"), compass("heading_magnetic")
        self._profiler = water("water_heading")
        self._variations = compass("variation"), ground("variation")
        self._latitude, self._longitude = ground("latitude"), ground("longitude")
        self._model = MagneticModel()

    def series(self, now: float) -> Series:
        return _first_usable(now, self._true, self._magnetic, self._profiler)

    def at(self, time: float, now: float) -> tuple[float, float]:
        """The heading, and its rate in degrees a second."""
        series = self.series(now)
        heading = series.at(time)
        reach = min(max(series.time - time, 0.0), 1.0)
        if reach > 0.2:
            turning = signed(series.at(time + reach) - series.at(time - reach)) / (2 * reach)
        else:
            turning = series.latest.rate or 0.0
        return heading + (self._variation(time, now) if series is self._magnetic else 0.0), turning

    def _variation(self, time: float, now: float) -> float:
        for series in self._variations:
            if series.is_usable(now):
                return series.latest.value
        if not self._latitude.is_usable(now):
            raise Unavailable(
                "the compass gives no variation, and there is no position to model it"
            )
        position = self._latitude.latest.value, self._longitude.latest.value
        return self._model.at(*position, 0.0, time).variation


class Aligner:
    """Each ground sample sets the instant. The others are taken as they stood then."""

    def __init__(self, ground: Listen, water: Listen, heading: Heading, lever: complex) -> None:
        self._sog, self._cog = ground("sog"), ground("cog")
        self._bottom = ground("ground_speed"), ground("ground_speed_across")
        self._log = water("water_speed"), water("water_speed_across")
        self._north, self._east = water("water_north"), water("water_east")
        self._heading = heading
        self._lever = lever  # metres from the log to the ground sensor

    def is_due(self, fresh: Collection[Series], now: float) -> bool:
        return self._sog in fresh or (self._bottom[0] in fresh and not self._sog.is_usable(now))

    def require(self, now: float) -> None:
        ground = _first_usable(now, self._sog, self._bottom[0])
        if ground is self._sog and ground.samples[-1][1] > _AT_REST:
            self._cog.require(now)
        _first_usable(now, self._log[0], self._north)
        self._heading.series(now)

    def sample(self, now: float) -> Sample:
        is_bottom_track = not self._sog.is_usable(now)
        time = (self._bottom[0] if is_bottom_track else self._sog).time
        heading, turning = self._heading.at(time, now)
        bow = rect(1.0, radians(heading))

        if is_bottom_track:
            ground = _ship_frame(*self._bottom, time, now) * bow
        elif self._cog.is_usable(now):
            ground = rect(self._sog.at(time), radians(self._cog.at(time)))
        else:
            ground = 0j
        swing = 1j * radians(turning) * self._lever / KNOT
        return Sample(time, ground - swing * bow, self._water(time, now), bow, is_bottom_track)

    def _water(self, time: float, now: float) -> complex:
        """The nearest sample, held in the ship's frame, where it barely changes in a turn.

        Interpolating would spread one spoilt sample over two results.
        """
        if self._log[0].is_usable(now):
            return _ship_frame(*self._log, time, now)
        (then, north), (_, east) = self._north.nearest(time), self._east.nearest(time)
        return complex(north, east) / rect(1.0, radians(self._heading.at(then, now)[0]))


def _ship_frame(along: Series, across: Series, time: float, now: float) -> complex:
    return complex(
        along.nearest(time)[1], across.nearest(time)[1] if across.is_usable(now) else 0.0
    )
