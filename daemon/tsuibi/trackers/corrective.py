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

from math import copysign, ulp
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.flags import OK, SETTLING, STEP
from tsuibi.trackers.method import Method, Result

# The paper's Table 1 has ties, which floats must not break.
_TIE: Final = 1e-6  # of a step
_TIE_ULPS: Final = 16
_EDGE: Final = 4.0  # usual surprises, beyond which a change is the edge of a pulse
_MEMORY: Final = 16.0  # samples, for the usual surprise


@mypyc_attr(serializable=True)
class Corrective(Method):
    """Corrects by a fixed `step`, so that a pulse's height does not matter; or else by `gain`."""

    def __init__(
        self,
        gain: float,
        step: float,
        rate_gain: float,
        accel_gain: float,
        reset: float | None,
        initial_value: float | None,
        initial_rate: float,
    ) -> None:
        self._gain, self._step_size, self._usual_surprise = gain, step, step
        self._rate_gain, self._accel_gain, self._reset = rate_gain, accel_gain, reset
        self._initial_value, self._initial_rate = initial_value, initial_rate
        self._has_rate = bool(rate_gain or initial_rate)
        self._value = self._previous = self._velocity = self._acceleration = 0.0

    def start(self, value: float) -> Result:
        start = value if self._initial_value is None else self._initial_value
        self._initial_value = None
        self._previous, self._velocity, self._acceleration = value, self._initial_rate, 0.0
        return self._result(start, SETTLING)

    def resume(self, value: float) -> Result:
        self._previous, self._acceleration = value, 0.0
        return self._result(value, STEP)

    def step(self, steps: float, interval: float, value: float) -> Result:
        reset, elapsed = self._reset, steps * interval
        if reset is not None and abs(value - self._value - self.change(steps, interval)) > reset:
            return self.resume(value)
        self._velocity += self._acceleration * elapsed
        # Dividing by a very short elapsed time would turn noise into a huge rate.
        span = max(elapsed, interval)
        if self._rate_gain and span:
            surprise = self._screen(value - self._previous - self._velocity * elapsed)
            nudge = surprise / span * self._rate_gain
            self._velocity += nudge
            self._acceleration += nudge / span * self._accel_gain
        self._previous = value
        predicted = self._value + self._velocity * elapsed
        return self._result(predicted + self._correction(value, predicted), OK)

    def change(self, steps: float, interval: float) -> float:
        seconds = steps * interval
        return (self._velocity + self._acceleration * seconds / 2) * seconds

    def _result(self, value: float, flag: str) -> Result:
        self._value = value
        return value, self._velocity if self._has_rate else None, None, flag

    def _correction(self, value: float, predicted: float) -> float:
        residual = value - predicted
        if not self._step_size:
            return residual * self._gain
        is_tie = abs(residual) <= max(_TIE * self._step_size, _TIE_ULPS * ulp(value))
        return 0.0 if is_tie else copysign(self._step_size, residual)

    def _screen(self, surprise: float) -> float:
        """Keep a pulse's edges from the rate. The limit widens while exceeded, for a steep ramp."""
        if not self._step_size:
            return surprise
        limit = _EDGE * max(self._usual_surprise, self._step_size)
        self._usual_surprise += (min(abs(surprise), limit) - self._usual_surprise) / _MEMORY
        return surprise if abs(surprise) <= limit else 0.0
