"""Polynomial Kalman filter with divergence control (doi:10.9790/9622-1103033639).

The state is value, slope and half the second derivative, with no process noise. Per sample:

    F = [[1, 1, 1], [0, 1, 2], [0, 0, 1]]    H = [1, 0, 0]    R = noise ** 2
    start: state [a, 0, 0], P = R * I

Such a filter stiffens and drifts off. B is the running sum of sign(a - estimate) over the last
`window` samples. When B - min(B) or max(B) - B exceeds `threshold`, the filter starts again from
the oldest of those samples and is run over the rest.
"""

from collections import deque
from itertools import islice
from math import sqrt
from typing import Annotated

from msgspec import Meta

from tsuibi.base.flags import OK, SETTLING, STEP
from tsuibi.base.settings import Positive
from tsuibi.trackers.base import Result, Tracker
from tsuibi.trackers.models import CURVE, Model


class PolynomialKalman(Tracker):
    def __init__(
        self,
        *,
        noise: Positive | None = None,
        window: Annotated[int, Meta(ge=3, le=10_000)] = 30,
        threshold: Positive = 12,
        control: bool = True,
        circular: bool = False,
    ) -> None:
        super().__init__(circular)
        self._noise, self._threshold, self._control = noise, threshold, control
        self._samples: deque[tuple[float, float]] = deque(maxlen=window)  # elapsed, value
        self._sums: deque[int] = deque(maxlen=window + 1)
        # Covariances are kept in units of R, which the gains do not depend on.
        self._filter = Model(CURVE, 0.0)
        self._filter_interval = 0.0
        self._miss_variance = 0.0
        self._count = 0

    def _start(self, value: float) -> Result:
        self._samples.clear()
        self._samples.append((0.0, value))
        self._miss_variance, self._count = 0.0, 0
        self._rerun()
        return value, None, self._noise, SETTLING

    def _step(self, elapsed: float, value: float) -> Result:
        if self._pace.interval > 10 * self._filter_interval:
            self._rerun()  # the starting covariance is per sample, so it needs the interval
        self._samples.append((elapsed, value))
        miss, spread = self._absorb(elapsed, value)
        self._count += 1
        self._miss_variance += (miss * miss / spread - self._miss_variance) / min(self._count, 100)

        flag = OK if self._count >= 3 else SETTLING
        newest = self._sums[-1]
        drift = max(newest - min(self._sums), max(self._sums) - newest)
        if self._control and drift > self._threshold:
            self._rerun()
            flag = STEP
        noise = self._noise or sqrt(self._miss_variance)
        sigma = noise * sqrt(max(self._filter.pxx, 0.0)) if noise else None
        return self._filter.x, self._filter.v, sigma, flag

    def _absorb(self, elapsed: float, value: float) -> tuple[float, float]:
        curve = self._filter
        curve.coast(elapsed)
        miss, spread = value - curve.x, curve.pxx + 1.0
        curve.update(0.0, value, 0.0)
        residual = value - curve.x
        side = 0 if abs(residual) <= 1e-12 * abs(value) else 1 if residual > 0 else -1
        self._sums.append(self._sums[-1] + side)
        return miss, spread

    def _rerun(self) -> None:
        self._filter_interval = self._pace.interval
        per_sample = 1.0 / (self._pace.interval or 1.0)
        curve = self._filter = Model(CURVE, 0.0)
        curve.x, curve.pxx, curve.pvv = self._samples[0][1], 1.0, per_sample**2
        curve.paa = 4 * per_sample**4  # its `a` is the whole second derivative
        self._sums.append(0)
        for elapsed, value in islice(self._samples, 1, None):
            self._absorb(elapsed, value)
        self._sums.clear()
        self._sums.append(0)

    def _change(self, seconds: float) -> float:
        return (self._filter.v + self._filter.a * seconds / 2) * seconds
