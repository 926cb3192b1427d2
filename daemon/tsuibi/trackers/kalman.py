"""Polynomial Kalman filter with divergence control (doi:10.9790/9622-1103033639).

The state is value, slope and half the second derivative, with no process noise. Per sample:

    F = [[1, 1, 1], [0, 1, 2], [0, 0, 1]]    H = [1, 0, 0]    R = noise ** 2
    start: state [a, 0, 0], P = R * I

Such a filter stiffens and drifts off. B is the running sum of sign(a - estimate) over the last
`window` samples. When B - min(B) or max(B) - B exceeds `threshold`, the filter starts again from
the oldest of those samples and is run over the rest.
"""

from collections import deque
from math import sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.flags import OK, SETTLING, STEP
from tsuibi.trackers.guard import ROUNDING
from tsuibi.trackers.method import Method, Result
from tsuibi.trackers.polynomial import CURVE, PolynomialFilter

_NOISE_MEMORY: Final = 100  # samples; R is then known to 14%


@mypyc_attr(serializable=True)
class PolynomialKalman(Method):
    def __init__(self, noise: float | None, window: int, threshold: float, control: bool) -> None:
        self._noise, self._threshold, self._control = noise, threshold, control
        self._samples: deque[tuple[float, float]] = deque(maxlen=window)  # steps, value
        self._sums: deque[int] = deque(maxlen=window + 1)
        # Covariances are kept in units of R, which the gains do not depend on.
        self._filter = PolynomialFilter(CURVE, 0.0)
        self._R = 0.0
        self._count = 0

    def start(self, value: float) -> Result:
        self._samples.clear()
        self._samples.append((0.0, value))
        self._R, self._count = 0.0, 0
        self._rerun()
        return value, None, self._noise, SETTLING

    def rescale(self, stretch: float) -> None:
        self._filter.rescale(stretch)
        for index, (steps, value) in enumerate(list(self._samples)):
            self._samples[index] = steps / stretch, value

    def step(self, steps: float, interval: float, value: float) -> Result:
        self._samples.append((steps, value))
        e, spread = self._absorb(steps, value)
        self._count += 1
        self._R += (e * e / spread - self._R) / min(self._count, _NOISE_MEMORY)

        flag = OK if self._count > CURVE else SETTLING
        newest = self._sums[-1]
        drift = max(newest - min(self._sums), max(self._sums) - newest)
        if self._control and drift > self._threshold:
            self._rerun()
            flag = STEP
        noise = self._noise or sqrt(self._R)
        sigma = noise * sqrt(max(self._filter.pxx, 0.0)) if noise else None
        return self._filter.x, self._filter.v / interval if interval else None, sigma, flag

    def change(self, steps: float, interval: float) -> float:
        return (self._filter.v + self._filter.a * steps / 2) * steps

    def _absorb(self, steps: float, value: float) -> tuple[float, float]:
        curve = self._filter
        curve.update(steps, value)
        residual = value - curve.x
        side = 0 if abs(residual) <= ROUNDING * abs(value) else 1 if residual > 0 else -1
        self._sums.append(self._sums[-1] + side)
        return curve.e, 1.0 / curve.noise_share

    def _rerun(self) -> None:
        samples = list(self._samples)
        curve = self._filter = PolynomialFilter(CURVE, 0.0)
        curve.x, curve.pxx, curve.pvv = samples[0][1], 1.0, 1.0
        curve.paa = 4.0  # its `a` is the whole second derivative
        self._sums.append(0)
        for steps, value in samples[1:]:
            self._absorb(steps, value)
        self._sums.clear()
        self._sums.append(0)
