"""A sudden change of speed through the water must show in the speed over the ground.

Air under the hull makes a Doppler log drop out for 5 to 20 s, too long for a pulse. A sample is
in a dropout when the log has left its recent median, and the ground speed has not followed it.
It must also have begun with a leap, which a tidal front or a turn does not.
"""

from cmath import rect
from collections import deque
from itertools import pairwise
from math import copysign, inf, radians
from typing import ClassVar, Final

from tsuibi.base.median import median
from tsuibi.integrity.check import Check, Outcome
from tsuibi.integrity.measures import LOG, POSITION, PROFILER, VELOCITY
from tsuibi.integrity.sensor import Sensor, knots_of

_MEMORY: Final = 60.0  # seconds; a new level is the median after half of that
_SPACING: Final = 0.7  # seconds between the samples that are kept
_FEWEST: Final = 10  # samples
_DEPARTURE: Final = 0.5  # knots; about half of the smallest real dropouts
_NOISE: Final = 3.0  # median changes between samples; about three sigmas of white noise
_LEAP_TIME: Final = 3.2  # seconds within which it goes that far; the Sikuliaq's fronts take longer
_LONGEST: Final = 20.0  # seconds after a leap, within which a dropout may deepen
_WAVE: Final = 7.0  # seconds over which the swing of an antenna averages out


class LogDropout(Check):
    grace: ClassVar[float] = _MEMORY / 2 + 5.0

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._recent: deque[tuple[float, float, float]] = deque()  # time, speed and slip
        self._leapt_at = -inf
        self._is_out = False

    def applies(self) -> bool:
        return self.sensor.setup.is_measured and self.sensor.measure in (LOG, PROFILER)

    def judge(self) -> Outcome:
        sensor, time, recent = self.sensor, self.sensor.time, self._recent
        was_out, self._is_out = self._is_out, False
        if (ground := sensor.vehicle.ground(time)) is None:
            return Outcome.PASS  # a dropout ends by itself, so it must not stay latched
        speed, over_ground, doubt = self._speeds(ground)
        slip = speed - over_ground
        while recent and not 0.0 <= time - recent[0][0] <= _MEMORY:
            recent.popleft()
        if not recent or time - recent[-1][0] >= _SPACING:
            recent.append((time, speed, slip))
        if any(abs(speed - own[1]) > _DEPARTURE for own in recent if time - own[0] <= _LEAP_TIME):
            self._leapt_at = time
        departure = speed - median([own[1] for own in recent])
        if abs(departure) <= _DEPARTURE or len(recent) < _FEWEST:
            return Outcome.PASS
        # A dropout is a run of samples, so it hardly moves their median change.
        changes = [abs(after[1] - before[1]) for before, after in pairwise(recent)]
        if not was_out and abs(departure) <= _NOISE * median(changes):
            return Outcome.PASS
        side, usual = copysign(1.0, departure), median([own[2] for own in recent])
        wave = [own[2] for own in recent if time - own[0] <= _WAVE]
        slipped = max(side * (slip - usual) - doubt, side * (sum(wave) / len(wave) - usual))
        has_leapt = was_out or abs(time - self._leapt_at) <= _LONGEST
        self._is_out = has_leapt and slipped > max(_DEPARTURE, abs(departure) / 2)
        if not self._is_out:
            return Outcome.PASS
        size = sensor.measure.text(abs(departure))
        return self.fail(f"changed by {size}, but {ground.setup.name}'s ground speed did not")

    def know_step(self, sensor: Sensor) -> None:
        if sensor is self.sensor:
            self._recent.clear()

    def _speeds(self, ground: Sensor) -> tuple[float, float, float]:
        """Through the water and over the ground; and how far out timing may put the second."""
        sensor = self.sensor
        velocity, doubt = knots_of(ground), 0.0
        if ground.measure is VELOCITY:
            then, velocity = ground.nearest(sensor.time)
            doubt = abs(ground.rate) * (abs(sensor.time - then) + max(sensor.slack, ground.slack))
        heading = sensor.vehicle.heading(sensor.time)
        if (
            heading is None
            or sensor.measure is not LOG
            or ground.measure not in (VELOCITY, POSITION)
        ):
            return abs(sensor.value), abs(velocity), doubt
        bow = rect(1.0, radians(heading.nearest(sensor.time)[1].real))
        return sensor.value.real, (velocity / bow).real, doubt
