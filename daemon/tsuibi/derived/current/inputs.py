"""Brings motion over the ground and through the water to one time and one point on the ship."""

from cmath import rect
from collections.abc import Collection
from enum import Enum, auto
from math import ceil, inf, radians
from typing import NamedTuple

from tsuibi.base.geodesy import KNOT, metres_between
from tsuibi.derived.catalogue import Provider
from tsuibi.derived.current.screen import Screen
from tsuibi.derived.heading import Heading, Listen
from tsuibi.derived.series import Series, Unavailable, first_usable

_AT_REST, _DRIFTING = 0.1, 1.0  # knots, below which a missing course is nothing, or little
_BY_POSITIONS_FOR = 30.0  # seconds at least, since a drifting receiver's course comes and goes
_LONGEST_RUN = 125.0  # seconds of dead reckoning


class Ground(Enum):
    """How motion over the ground is known."""

    VELOCITY = auto()
    POSITIONS = auto()
    BOTTOM_TRACK = auto()


class Sample(NamedTuple):
    """Velocities at the log's place on the hull, in knots, as north + 1j * east.

    From positions, they are means over `span`.
    """

    time: float
    span: float  # seconds before `time` that it stands for
    kind: Ground
    ground: complex
    water: complex
    raw_water: complex  # with spoilt samples of the log left in
    bow: complex  # the heading, as a unit vector
    logged: complex  # through the water: ahead + 1j * starboard
    doubt: float = 0.0  # knots of ground speed in an unknown direction


class Aligner:
    """Each ground sample sets the time. The others are taken as they stood then."""

    def __init__(
        self, ground: Listen, water: Listen, heading: Heading, receiver: Provider, log: Provider
    ) -> None:
        self._sog, self._cog = ground("sog"), ground("cog")
        self._latitude, self._longitude = ground("latitude"), ground("longitude")
        # A tracked position lags in a turn. What is left after dead reckoning does not turn.
        self._latitude.use_raw = self._longitude.use_raw = True
        self._bottom = ground("ground_speed"), ground("ground_speed_across")
        self._log = water("water_speed"), water("water_speed_across")
        self._north, self._east = water("water_north"), water("water_east")
        self._heading = heading
        self._receiver, self._log_provider = receiver, log
        self._antenna: Provider | None = None  # that the last position came from
        self._screen = Screen(7.0)
        self._time = self._no_velocity_at = -inf
        self._kind: Ground | None = None

    @property
    def _velocity_lags(self) -> bool:
        return self._receiver.behind("sog").velocity_lags

    def _lever(self, quantity: str) -> complex:
        """Metres from the log to the ground sensor."""
        return (
            self._receiver.behind(quantity).offset - self._log_provider.behind("water_speed").offset
        )

    def is_due(self, fresh: Collection[Series], now: float) -> bool:
        leaders = self._sog, self._latitude, self._bottom[0]
        return any(s in fresh for s in leaders) and self._leader(now)[1] in fresh

    def require(self, now: float) -> None:
        kind, leader = self._leader(now)
        first_usable(now, *([leader] if leader.is_usable(now) else self._grounds()))
        if kind is Ground.VELOCITY and self._sog.samples[-1][1] > _DRIFTING:
            self._cog.require(now)
        # A run between positions spans several samples of the log, and can spare one.
        if kind is not Ground.POSITIONS or not self._water_series(now).is_recent(now):
            first_usable(now, self._log[0], self._north)
        self._heading.series(now)

    def rests_on_stuck(self, now: float) -> bool:
        kind, leader = self._leader(now)
        used = [leader, self._heading.series(now), self._water_series(now)]
        used += [self._cog] if kind is Ground.VELOCITY else []
        return any(series.is_stuck(now) for series in used)

    def sample(self, now: float) -> Sample | None:
        kind, leader = self._leader(now)
        before_now, self._antenna = self._antenna, self._receiver.behind("latitude")
        is_other_antenna = before_now is not None and before_now is not self._antenna
        if kind is Ground.POSITIONS and (len(leader.samples) < 2 or is_other_antenna):
            self._kind = None
            return None
        time, before = leader.time, self._time
        usual = time - leader.samples[-2][0] if len(leader.samples) > 1 else 1.0
        if kind is Ground.POSITIONS:
            if not self._has_velocity(now):
                self._no_velocity_at = now
            is_chained = self._kind is kind and 0 < time - before <= max(10.0, 2.5 * usual)
            start = before if is_chained else time - usual
            if not 0 < time - start <= _LONGEST_RUN:
                raise Unavailable(f"positions must come at least every {_LONGEST_RUN // 60:g} min")
            self._kind = None  # should the run be broken
            sample = self._by_positions(start, time, now)
        else:
            if len(leader.samples) > 2:  # a sample does not stand for a gap before it
                usual = min(usual, 1.5 * (leader.samples[-2][0] - leader.samples[-3][0]))
            sample = self._by_velocity(kind, time, usual, now)
        self._time, self._kind = time, kind
        return sample

    def _grounds(self) -> list[Series]:
        return [self._sog, self._latitude, self._bottom[0]]

    def _water_series(self, now: float) -> Series:
        if self._log[0].is_usable(now) or self._north.is_usable(now):
            return first_usable(now, self._log[0], self._north)
        return self._log[0] if self._log[0].is_recent(now) else self._north

    def _has_velocity(self, now: float) -> bool:
        return (
            not self._velocity_lags
            and self._sog.is_usable(now)
            and (self._cog.is_usable(now) or self._sog.samples[-1][1] <= _AT_REST)
        )

    def _leader(self, now: float) -> tuple[Ground, Series]:
        has_position = self._latitude.is_usable(now)
        is_held = has_position and 0 <= now - self._no_velocity_at < _BY_POSITIONS_FOR
        if self._has_velocity(now) and not is_held:
            return Ground.VELOCITY, self._sog
        if self._bottom[0].is_usable(now):
            return Ground.BOTTOM_TRACK, self._bottom[0]
        if has_position or self._velocity_lags:
            return Ground.POSITIONS, self._latitude
        return Ground.VELOCITY, self._sog

    def _by_velocity(self, kind: Ground, time: float, span: float, now: float) -> Sample:
        bow, doubt = self._bow(time, now), 0.0
        if kind is Ground.BOTTOM_TRACK:
            ground = _ship_frame(*self._bottom, time, now) * bow
        elif self._cog.is_usable(now):
            ground = rect(self._sog.at(time), radians(self._cog.at(time)))
        else:
            ground, doubt = 0j, self._sog.at(time)
        swing = 1j * radians(self._heading.turning(time, now)) * self._lever("sog") / KNOT
        raw, logged = self._water(time, now)
        ground -= swing * bow
        return Sample(time, span, kind, ground, logged * bow, raw * bow, bow, logged, doubt)

    def _by_positions(self, start: float, end: float, now: float) -> Sample:
        span, bow = end - start, self._bow(end, now)
        first, last = (
            (self._latitude.nearest(at)[1], self._longitude.nearest(at)[1]) for at in (start, end)
        )
        metres = metres_between(first, last) - self._lever("latitude") * (
            bow - self._bow(start, now)
        )
        steps = ceil(span / 1.2)
        water = raw_water = mean_logged = 0j
        for step in range(steps):
            time = start + span * (step + 0.5) / steps
            (raw, logged), share = self._water(time, now), self._bow(time, now) / steps
            water, raw_water = water + logged * share, raw_water + raw * share
            mean_logged += logged / steps
        ground = metres / KNOT / span
        return Sample(end, span, Ground.POSITIONS, ground, water, raw_water, bow, mean_logged)

    def _bow(self, time: float, now: float) -> complex:
        return rect(1.0, radians(self._heading.at(time, now)))

    def _water(self, time: float, now: float) -> tuple[complex, complex]:
        """The nearest sample, raw and screened, in the ship's frame, where turns barely change it.

        Interpolating would spread one spoilt sample over two results.
        """
        if self._water_series(now) is self._log[0]:
            raw = _ship_frame(*self._log, time, now)
        else:
            (then, north), (_, east) = self._north.nearest(time), self._east.nearest(time)
            raw = complex(north, east) / self._bow(then, now)
        level = self._screen.replacement(time, raw)
        return raw, raw if level is None else level


def _ship_frame(along: Series, across: Series, time: float, now: float) -> complex:
    return complex(
        along.nearest(time)[1], across.nearest(time)[1] if across.is_recent(now) else 0.0
    )
