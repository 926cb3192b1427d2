"""Brings motion over the ground and through the water to one time and one point on the ship."""

from cmath import rect
from collections.abc import Collection
from enum import Enum, auto
from math import ceil, inf, radians
from typing import NamedTuple

from tsuibi.base.geodesy import KNOT, metres_between
from tsuibi.derived.catalogue import Provider
from tsuibi.derived.heading import Heading, Listen
from tsuibi.derived.series import Series, Unavailable, first_usable, worst_doubt
from tsuibi.integrity.measures import DRIFTING
from tsuibi.integrity.verdict import Verdict

_AT_REST = 0.1  # knots, below which a missing course is nothing
_BY_POSITIONS_FOR = 30.0  # seconds at least, since a drifting receiver's course comes and goes
_LONGEST_RUN = 125.0  # seconds of dead reckoning; a Series keeps little more
_NO_LOSS = 1.5  # periods; one lost sample makes it 2
_STEP = 1.2  # seconds at most in a step of dead reckoning: one for each sample of a 1 Hz log


class Ground(Enum):
    """How motion over the ground is known."""

    VELOCITY = auto()
    POSITIONS = auto()
    BOTTOM_TRACK = auto()


class Velocities(NamedTuple):
    """Velocities at the log's place on the hull, in knots, as north + 1j * east.

    From positions, they are means over `span`.
    """

    time: float
    span: float  # seconds before `time` that it stands for
    kind: Ground
    ground: complex
    water: complex
    raw_water: complex  # with spoilt samples of the log left in
    logged: complex  # through the water: ahead + 1j * starboard
    sigma: float = 0.0  # knots of ground speed in an unknown direction
    has_pulse: bool = False  # in the heading or the motion over the ground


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
        self._no_velocity_at = -inf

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
        if kind is Ground.VELOCITY and self._sog.samples[-1][1] > DRIFTING:
            self._cog.require(now)
        # A run between positions spans several samples of the log, and can spare one.
        if kind is not Ground.POSITIONS or not self._water_series(now).is_recent(now):
            first_usable(now, self._log[0], self._north)
        self._heading.series(now)

    def doubt(self, sample: Velocities, now: float) -> Verdict | None:
        used = [self._leader(now)[1], self._heading.series(now), self._water_series(now)]
        used += [self._cog] if sample.kind is Ground.VELOCITY else []
        start = sample.time - sample.span if sample.kind is Ground.POSITIONS else sample.time
        return worst_doubt(used, start, now)

    def sample(self, now: float) -> Velocities | None:
        kind, leader = self._leader(now)
        before_now, self._antenna = self._antenna, self._receiver.behind("latitude")
        is_other_antenna = before_now is not None and before_now is not self._antenna
        if kind is Ground.POSITIONS and (len(leader.samples) < 2 or is_other_antenna):
            return None
        time = leader.time
        usual = time - leader.samples[-2][0] if len(leader.samples) > 1 else 1.0
        if kind is Ground.POSITIONS:
            if not self._has_velocity(now):
                self._no_velocity_at = now
            if not 0 < usual <= _LONGEST_RUN:
                raise Unavailable(f"positions must come at least every {_LONGEST_RUN // 60:g} min")
            return self._by_positions(time - usual, time, now)
        if len(leader.samples) > 2:  # a sample does not stand for a gap before it
            usual = min(usual, _NO_LOSS * (leader.samples[-2][0] - leader.samples[-3][0]))
        return self._by_velocity(kind, time, usual, now)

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

    def _by_velocity(self, kind: Ground, time: float, span: float, now: float) -> Velocities:
        bow, sigma = self._bow(time, now), 0.0
        if kind is Ground.BOTTOM_TRACK:
            ground = _ship_frame(*self._bottom, time, now)[1] * bow
        elif self._cog.is_usable(now):
            ground = rect(self._sog.at(time), radians(self._cog.at(time)))
        else:
            ground, sigma = 0j, self._sog.at(time)
        swing = 1j * radians(self._heading.turning(time, now)) * self._lever("sog") / KNOT
        raw, logged = self._water(time, now)
        ground -= swing * bow
        inputs = self._bottom if kind is Ground.BOTTOM_TRACK else (self._sog, self._cog)
        has_pulse = any(own.has_pulse(time) for own in (*inputs, self._heading.series(now)))
        return Velocities(
            time, span, kind, ground, logged * bow, raw * bow, logged, sigma, has_pulse
        )

    def _by_positions(self, start: float, end: float, now: float) -> Velocities:
        span, bow = end - start, self._bow(end, now)
        first, last = (
            (self._latitude.nearest(at)[1], self._longitude.nearest(at)[1]) for at in (start, end)
        )
        metres = metres_between(first, last) - self._lever("latitude") * (
            bow - self._bow(start, now)
        )
        steps = ceil(span / _STEP)
        water = raw_water = mean_logged = 0j
        for step in range(steps):
            time = start + span * (step + 0.5) / steps
            (raw, logged), share = self._water(time, now), self._bow(time, now) / steps
            water, raw_water = water + logged * share, raw_water + raw * share
            mean_logged += logged / steps
        ground = metres / KNOT / span
        return Velocities(end, span, Ground.POSITIONS, ground, water, raw_water, mean_logged)

    def _bow(self, time: float, now: float) -> complex:
        return rect(1.0, radians(self._heading.at(time, now)))

    def _water(self, time: float, now: float) -> tuple[complex, complex]:
        """The nearest sample, raw and mended, in the ship's frame, where turns barely change it.

        Interpolating would spread one spoilt sample over two results.
        """
        if self._water_series(now) is self._log[0]:
            return _ship_frame(*self._log, time, now)
        raw, mended = _pair(self._north, self._east, time)
        bow = self._bow(self._north.nearest(time)[0], now)
        return raw / bow, mended / bow


def _ship_frame(along: Series, across: Series, time: float, now: float) -> tuple[complex, complex]:
    return _pair(along, across if across.is_recent(now) else None, time)


def _pair(real: Series, imaginary: Series | None, time: float) -> tuple[complex, complex]:
    first = real.raw_and_mended(time)
    second = imaginary.raw_and_mended(time) if imaginary else (0.0, 0.0)
    return complex(first[0], second[0]), complex(first[1], second[1])
