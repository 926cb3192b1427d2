"""The gyro's error and the log's scale, from sharp manoeuvres between steady legs.

    ground = current + factor * water

One complex `factor` undoes both. If the current is the same on either side of a manoeuvre, it is
the change of ground velocity over the change of water velocity. A front can pass for a wrong
factor, but not twice in the same way, so only estimates that agree are used.
"""

from cmath import phase, rect
from collections import deque
from collections.abc import Sequence
from math import degrees, radians, sqrt
from statistics import median
from typing import NamedTuple

from tsuibi.derived.current.inputs import Velocities

_UNKNOWN, _STATED = 0.05, 0.01  # sigmas of the factor, by judgement; 0.05 is 5%, or 2.9 degrees
_GATE = 3.0  # sigmas from the median, within which an estimate agrees
_KEPT = 30  # manoeuvres, so that an old calibration is forgotten
# The rest were tuned on simulated voyages, and so that the Sikuliaq's fronts teach nothing.
_BLOCK = 9.5  # seconds at least in which samples are averaged: ten at 1 Hz, or a period of roll
_LONGEST_GAP = 30.0  # seconds
_SHORTEST_LEG, _LONGEST_LEG = 3, 18  # blocks
_STEADY, _STEADY_SHARE = 0.5, 0.05  # knots, plus this share of the speed
_LEAST_CHANGE, _LEAST_SHARE = 3.0, 0.5  # likewise; half the speed is a turn of 29 degrees
_LONGEST_MANOEUVRE = 300.0  # seconds
_CURRENT_CHANGE = 0.04  # knots across a manoeuvre, even in the open sea


class _MeanVelocities(NamedTuple):
    time: float
    ground: complex
    water: complex


class _Manoeuvre(NamedTuple):
    factor: complex
    variance: float  # of either component


class Calibration:
    def __init__(
        self, heading_error: float | None, log_scale: float | None, kept: int = _KEPT
    ) -> None:
        self.stated = self.factor = rect(1 / (log_scale or 1.0), -radians(heading_error or 0.0))
        self._stated_sigma = _UNKNOWN if heading_error is None or log_scale is None else _STATED
        self.sigma = self._stated_sigma  # of either component of the factor
        self.manoeuvres = 0  # that the factor rests on
        self._estimates: deque[_Manoeuvre] = deque(maxlen=kept)
        self._leg: deque[_MeanVelocities] = deque(maxlen=_LONGEST_LEG)
        self._leg_before: list[_MeanVelocities] = []  # until it has been compared
        self._time = self._seconds = 0.0
        self._ground = self._water = 0j

    @property
    def heading_error(self) -> float:
        return -degrees(phase(self.factor))

    @property
    def log_scale(self) -> float:
        return 1 / abs(self.factor)

    def interrupt(self) -> None:
        """What came before is not to be compared with what follows."""
        self._leg.clear()
        self._leg_before = []
        self._seconds, self._ground, self._water = 0.0, 0j, 0j

    def finish(self) -> None:
        """The last leg will grow no longer."""
        if len(self._leg) >= _SHORTEST_LEG:
            self._compare()

    def take(self, sample: Velocities) -> None:
        if not 0 <= sample.time - self._time <= sample.span + _LONGEST_GAP:
            self.interrupt()
        self._time = sample.time
        self._seconds += sample.span
        self._ground += sample.ground * sample.span
        self._water += sample.water * sample.span
        if self._seconds > _BLOCK:
            self._extend(
                _MeanVelocities(
                    sample.time, self._ground / self._seconds, self._water / self._seconds
                )
            )
            self._seconds, self._ground, self._water = 0.0, 0j, 0j

    def _extend(self, block: _MeanVelocities) -> None:
        leg = self._leg
        water = _mean(leg).water if leg else block.water
        if abs(block.water - water) > _STEADY + _STEADY_SHARE * abs(water):
            if len(leg) >= _SHORTEST_LEG:
                self._compare()
                self._leg_before = list(leg)
            leg.clear()
        leg.append(block)
        if len(leg) == _LONGEST_LEG:
            self._compare()

    def _compare(self) -> None:
        before, after, self._leg_before = self._leg_before, list(self._leg), []
        if before and (estimate := _estimate(before, after)):
            self._estimates.append(estimate)
            self._combine()

    def _combine(self) -> None:
        estimates = self._estimates
        factors = [estimate.factor for estimate in estimates]
        middle = complex(median(f.real for f in factors), median(f.imag for f in factors))
        agreed = [e for e in estimates if abs(e.factor - middle) < _GATE * sqrt(e.variance)]
        if len(agreed) < 2 or 2 * len(agreed) <= len(estimates):
            self.factor, self.sigma, self.manoeuvres = self.stated, self._stated_sigma, 0
            return
        self.manoeuvres = len(agreed)
        weight = sum(1 / e.variance for e in agreed)
        mean = sum(e.factor / e.variance for e in agreed) / weight
        total = weight + 1 / self._stated_sigma**2
        self.factor = self.stated + (mean - self.stated) * weight / total
        self.sigma = sqrt(1 / total)


def _mean(leg: Sequence[_MeanVelocities]) -> _MeanVelocities:
    times, grounds, waters = zip(*leg, strict=True)
    return _MeanVelocities(sum(times) / len(leg), sum(grounds) / len(leg), sum(waters) / len(leg))


def _estimate(before: list[_MeanVelocities], after: list[_MeanVelocities]) -> _Manoeuvre | None:
    if after[0].time - before[-1].time > _LONGEST_MANOEUVRE:
        return None
    first, second = _mean(before), _mean(after)
    change = second.water - first.water
    if abs(change) < max(_LEAST_CHANGE, _LEAST_SHARE * max(abs(first.water), abs(second.water))):
        return None
    variance = _CURRENT_CHANGE**2
    for leg in before, after:  # the halves of a leg show its noise, and how the current changes
        early, late = _mean(leg[: len(leg) // 2]), _mean(leg[len(leg) // 2 :])
        variance += abs((late.ground - late.water) - (early.ground - early.water)) ** 2 / 4
    return _Manoeuvre((second.ground - first.ground) / change, variance / abs(change) ** 2)
