"""The gyro's error and the log's scale, from sharp manoeuvres between steady legs.

    ground = current + factor * water

One complex `factor` undoes both. If the current is the same on either side of a manoeuvre, it is
the change of ground velocity over the change of water velocity. A front can pass for a wrong
factor, but not twice in the same way, so only estimates that agree are used.
"""

from cmath import phase, rect
from collections import deque
from collections.abc import Sequence
from math import degrees, hypot, radians, sqrt
from statistics import median
from typing import NamedTuple

from tsuibi.derived.current.inputs import Sample

_BLOCK = 10.0  # seconds in which samples are averaged
_SHORTEST_LEG, _LONGEST_LEG = 3, 18  # blocks
_STEADY, _STEADY_SHARE = 0.5, 0.05  # knots, plus this share of the speed
_LEAST_CHANGE, _LEAST_SHARE = 3.0, 0.5  # likewise; half the speed is a turn of 29 degrees
_LONGEST_MANOEUVRE = 300.0  # seconds
_CURRENT_CHANGE = 0.04  # knots across a manoeuvre, even in the open sea
_UNKNOWN, _STATED = 0.05, 0.01  # sigmas of the factor; 0.05 is 5% of scale, or 2.9 degrees
_KEPT = 30  # manoeuvres


class _Block(NamedTuple):
    time: float
    ground: complex
    water: complex


class _Estimate(NamedTuple):
    factor: complex
    variance: float  # of either component


class Calibration:
    def __init__(self, heading_error: float | None, log_scale: float | None) -> None:
        self.stated = self.factor = rect(1 / (log_scale or 1.0), -radians(heading_error or 0.0))
        self._stated_sigma = _UNKNOWN if heading_error is None or log_scale is None else _STATED
        self.sigma = self._stated_sigma  # of either component of the factor
        self.manoeuvres = 0  # that the factor rests on
        self._estimates: deque[_Estimate] = deque(maxlen=_KEPT)
        self._leg: deque[_Block] = deque(maxlen=_LONGEST_LEG)
        self._legs_before: deque[list[_Block]] = deque(maxlen=8)
        self._time = self._seconds = 0.0
        self._ground = self._water = 0j
        self._is_compared = False

    @property
    def heading_error(self) -> float:
        return -degrees(phase(self.factor))

    @property
    def log_scale(self) -> float:
        return 1 / abs(self.factor)

    def interrupt(self) -> None:
        """What came before is not to be compared with what follows."""
        self._leg.clear()
        self._legs_before.clear()
        self._seconds, self._ground, self._water = 0.0, 0j, 0j

    def take(self, sample: Sample) -> None:
        if not 0 <= sample.time - self._time <= sample.span + 3 * _BLOCK:
            self.interrupt()
        self._time = sample.time
        self._seconds += sample.span
        self._ground += sample.ground * sample.span
        self._water += sample.water * sample.span
        if self._seconds > 0.95 * _BLOCK:
            self._extend(
                _Block(sample.time, self._ground / self._seconds, self._water / self._seconds)
            )
            self._seconds, self._ground, self._water = 0.0, 0j, 0j

    def _extend(self, block: _Block) -> None:
        leg = self._leg
        water = _mean(leg).water if leg else block.water
        if abs(block.water - water) > _STEADY + _STEADY_SHARE * abs(water):
            if len(leg) >= _SHORTEST_LEG:
                self._compare()
                self._legs_before.append(list(leg))
            leg.clear()
        if not leg:
            self._is_compared = False
        leg.append(block)
        if len(leg) == _LONGEST_LEG:
            self._compare()

    def _compare(self) -> None:
        """Hold this leg, once, against the latest that differs enough from it."""
        if self._is_compared:
            return
        self._is_compared, after = True, list(self._leg)
        for before in reversed(self._legs_before):
            if after[0].time - before[-1].time > _LONGEST_MANOEUVRE:
                return
            if estimate := _estimate(before, after):
                self._legs_before.clear()  # so that no manoeuvre counts twice
                self._estimates.append(estimate)
                self._combine()
                return

    def _combine(self) -> None:
        estimates = self._estimates
        factors = [estimate.factor for estimate in estimates]
        middle = complex(median(f.real for f in factors), median(f.imag for f in factors))
        spread = median(abs(f - middle) for f in factors) if len(factors) > 4 else 0.0
        agreed = [
            e for e in estimates if abs(e.factor - middle) < 3 * hypot(e.variance**0.5, spread)
        ]
        if len(agreed) < 2 or 2 * len(agreed) <= len(estimates):
            self.factor, self.sigma, self.manoeuvres = self.stated, self._stated_sigma, 0
            return
        self.manoeuvres = len(agreed)
        weight = sum(1 / e.variance for e in agreed)
        mean = sum(e.factor / e.variance for e in agreed) / weight
        misfit = sum(abs(e.factor - mean) ** 2 / e.variance for e in agreed) / (2 * len(agreed) - 2)
        variance = max(misfit, 1.0) / weight
        trust = self._stated_sigma**2 / (self._stated_sigma**2 + variance)
        self.factor = self.stated + (mean - self.stated) * trust
        self.sigma = sqrt(variance * trust)


def _mean(leg: Sequence[_Block]) -> _Block:
    """Tapered, since the noise of positions is all in the two ends of a plain mean."""
    count = len(leg)
    weights = [min(index + 1, count - index, 4) for index in range(count)]
    total = sum(weights)
    return _Block(
        sum(w * block.time for w, block in zip(weights, leg, strict=True)) / total,
        sum(w * block.ground for w, block in zip(weights, leg, strict=True)) / total,
        sum(w * block.water for w, block in zip(weights, leg, strict=True)) / total,
    )


def _estimate(before: list[_Block], after: list[_Block]) -> _Estimate | None:
    first, second = _mean(before), _mean(after)
    change = second.water - first.water
    if abs(change) < max(_LEAST_CHANGE, _LEAST_SHARE * max(abs(first.water), abs(second.water))):
        return None
    variance = _CURRENT_CHANGE**2
    for leg in before, after:  # the halves of a leg show its noise, and how the current changes
        early, late = _mean(leg[: len(leg) // 2]), _mean(leg[len(leg) // 2 :])
        variance += abs((late.ground - late.water) - (early.ground - early.water)) ** 2 / 4
        variance += _CURRENT_CHANGE**2 * (_LONGEST_LEG / len(leg) - 1) / 2
    return _Estimate((second.ground - first.ground) / change, variance / abs(change) ** 2)
