"""What all trackers share: elapsed time, gaps, wrapping angles and finite output."""

from abc import ABC, abstractmethod
from math import isfinite
from typing import NamedTuple

from tsuibi.base.angles import bearing, signed
from tsuibi.base.flags import OK, STEP
from tsuibi.trackers.pace import Pace

Result = tuple[float, float | None, float | None, str]


class Estimate(NamedTuple):
    """A tracker's answer for the newest sample. `rate` is per second; unknowns are None."""

    value: float
    rate: float | None
    sigma: float | None
    flag: str


class Tracker(ABC):
    """Feed samples to `update` in order of arrival."""

    def __init__(self, circular: bool) -> None:
        self._circular = circular
        self._lowest = self._highest = 0.0  # of the angles seen
        self._time: float | None = None
        self._pace = Pace()
        self._value = self._rate = 0.0  # the last estimate, not wrapped

    def update(self, time: float, value: float) -> Estimate:
        """Take one sample, with its time in seconds."""
        return Estimate(*self.feed(float(time), float(value)))

    def predict(self, seconds: float) -> float:
        """The value expected `seconds` after the newest sample. Changes nothing."""
        if self._time is None:
            raise ValueError("nothing to predict from: the tracker has had no sample")
        ahead = self._value + self._change(seconds)
        if not isfinite(ahead):
            ahead = self._value
        return self._wrap(ahead) if self._circular else ahead

    def feed(self, time: float, value: float) -> Result:
        """`update` for the daemon's inner loop, which cannot spare the named tuple. Not public."""
        if not (isfinite(value) and isfinite(time)):
            raise ValueError(f"time and value must be finite, not {time} and {value}")
        previous, self._time = self._time, time
        if self._circular:
            if value < self._lowest:
                self._lowest = value
            elif value > self._highest:
                self._highest = value
        result = self._start(value) if previous is None else self._advance(time - previous, value)
        self._value, rate, sigma, flag = result
        self._rate = rate or 0.0
        return (self._wrap(self._value), rate, sigma, flag) if self._circular else result

    def _advance(self, since_last: float, value: float) -> Result:
        elapsed = self._pace.step(since_last)
        if elapsed is None:
            return self._resume(value)
        sample = value
        if self._circular:
            expected = self._value + self._rate * elapsed
            if not -180.0 <= sample - expected < 180.0:
                sample -= 360.0 * ((sample - expected + 180.0) // 360.0)
        try:
            result = self._step(elapsed, sample)
            if isfinite(result[0] + (result[1] or 0.0) + (result[2] or 0.0)):
                return result
        except (ArithmeticError, ValueError):  # ValueError is a math domain error
            pass
        return self._restart(value)  # the input was near the limits of a float

    def _wrap(self, angle: float) -> float:
        """Answer in the input's own convention: longitudes stay signed."""
        if -180.0 <= self._lowest < 0.0 and self._highest <= 180.0:
            return signed(angle)
        return bearing(angle)

    def _restart(self, value: float) -> Result:
        self._start(value)
        return value, None, None, STEP

    def _resume(self, value: float) -> Result:
        """Take the first sample after a long gap."""
        return self._restart(value)

    def _change(self, seconds: float) -> float:
        return self._rate * seconds

    @abstractmethod
    def _start(self, value: float) -> Result:
        """Forget everything, and begin from this sample."""

    @abstractmethod
    def _step(self, elapsed: float, value: float) -> Result:
        """Take a sample that is already unwrapped, `elapsed` >= 0 seconds after the last."""


class Untracked(Tracker):
    """Passes samples through."""

    def __init__(self, *, circular: bool = False) -> None:
        super().__init__(circular)

    def _start(self, value: float) -> Result:
        return value, None, None, OK

    def _step(self, elapsed: float, value: float) -> Result:
        return value, None, None, OK

    def feed(self, time: float, value: float) -> Result:
        self._time = None  # each sample stands alone, so unwrapping cannot blur it
        return super().feed(time, value)
