"""Ono's corrective tracking.

F. Ono, "Rate estimation by corrective tracking method and determination of physical quantities
based on this principle". With sample a, estimate b and rate v:

    start         b = a, and again whenever |a - b| > reset
    rate          v += (a - a_previous - v) * rate_gain
    acceleration  the same rule on the changes of v, with accel_gain
    predict       b += v
    correct       b += (a - b) * gain, or b += sign(a - b) * step

The paper assumes even sampling. Here v is per second, and is multiplied by the elapsed time.
"""

from abc import abstractmethod
from math import copysign, ulp
from typing import Annotated

from msgspec import Meta

from tsuibi.base.flags import OK, SETTLING, STEP
from tsuibi.base.settings import Fraction, Positive
from tsuibi.trackers.base import Result, Tracker


class Corrective(Tracker):
    def __init__(
        self,
        rate_gain: float,
        accel_gain: float,
        reset: float | None,
        initial_value: float | None,
        initial_rate: float,
        circular: bool,
    ) -> None:
        super().__init__(circular)
        if accel_gain and not rate_gain:
            raise ValueError("accel_gain: it follows changes of the rate, so set rate_gain too")
        self._rate_gain, self._accel_gain, self._reset = rate_gain, accel_gain, reset
        self._initial_value, self._initial_rate = initial_value, initial_rate
        self._has_rate = bool(rate_gain or initial_rate)
        self._previous = self._velocity = self._acceleration = 0.0

    def _start(self, value: float) -> Result:
        start = value if self._initial_value is None else self._initial_value
        self._initial_value = None
        self._previous, self._velocity, self._acceleration = value, self._initial_rate, 0.0
        return self._result(start, SETTLING)

    def _resume(self, value: float) -> Result:
        self._previous, self._acceleration = value, 0.0
        return self._result(value, STEP)

    def _step(self, elapsed: float, value: float) -> Result:
        if (
            self._reset is not None
            and abs(value - self._value - self._change(elapsed)) > self._reset
        ):
            return self._resume(value)
        self._velocity += self._acceleration * elapsed
        # Dividing by a very short elapsed time would turn noise into a huge rate.
        span = max(elapsed, self._pace.interval)
        if self._rate_gain and span:
            surprise = self._screen(value - self._previous - self._velocity * elapsed)
            nudge = surprise / span * self._rate_gain
            self._velocity += nudge
            self._acceleration += nudge / span * self._accel_gain
        self._previous = value
        predicted = self._value + self._velocity * elapsed
        return self._result(predicted + self._correction(value, predicted), OK)

    def _change(self, seconds: float) -> float:
        return (self._velocity + self._acceleration * seconds / 2) * seconds

    def _result(self, value: float, flag: str) -> Result:
        return value, self._velocity if self._has_rate else None, None, flag

    def _screen(self, surprise: float) -> float:
        """The part of an unexpected change that may reach the rate."""
        return surprise

    @abstractmethod
    def _correction(self, value: float, predicted: float) -> float: ...


class Proportional(Corrective):
    """Corrects by a fraction of each miss."""

    def __init__(
        self,
        *,
        gain: Annotated[float, Meta(gt=0, le=1)] = 0.15,
        rate_gain: Fraction = 0.0,
        accel_gain: Fraction = 0.0,
        reset: Positive | None = None,
        initial_value: float | None = None,
        initial_rate: float = 0.0,
        circular: bool = False,
    ) -> None:
        super().__init__(rate_gain, accel_gain, reset, initial_value, initial_rate, circular)
        self._gain = gain

    def _correction(self, value: float, predicted: float) -> float:
        return (value - predicted) * self._gain


class Sign(Corrective):
    """Corrects by a fixed step, so a pulse's height does not matter."""

    def __init__(
        self,
        *,
        step: Positive = 0.1,
        rate_gain: Fraction = 0.0,
        accel_gain: Fraction = 0.0,
        reset: Positive | None = None,
        initial_value: float | None = None,
        initial_rate: float = 0.0,
        circular: bool = False,
    ) -> None:
        super().__init__(rate_gain, accel_gain, reset, initial_value, initial_rate, circular)
        self._step_size = self._usual_surprise = step

    def _correction(self, value: float, predicted: float) -> float:
        miss = value - predicted
        is_tie = abs(miss) <= max(1e-6 * self._step_size, 16 * ulp(value))
        return 0.0 if is_tie else copysign(self._step_size, miss)

    def _screen(self, surprise: float) -> float:
        """Drop the edges of a pulse. The limit widens while it is exceeded, for a steep ramp."""
        limit = 4 * max(self._usual_surprise, self._step_size)
        self._usual_surprise += (min(abs(surprise), limit) - self._usual_surprise) / 16
        return surprise if abs(surprise) <= limit else 0.0
