"""How noisy the distance is. By a median, so that fronts and outliers teach nothing."""

from collections import deque
from math import log
from statistics import median

_MEDIAN_OF_SQUARES = log(2)  # over their mean, for a round Gaussian
_FEWEST, _KEPT = 4, 60  # residuals; the latter give the variance within a fifth
_NEARLY = 0.9  # of the spacing, so that a sample a little early still counts


class DistanceNoise:
    """The variance of a distance, were its noise white."""

    def __init__(self, seconds: float) -> None:
        """Each point is held against the line between those `seconds` before and after it."""
        self._seconds = seconds
        self._points: deque[tuple[float, complex]] = deque(maxlen=3)
        self._squares: deque[float] = deque(maxlen=_KEPT)
        self._time, self._distance = 0.0, 0j
        self.variance = 0.0

    @property
    def is_known(self) -> bool:
        return len(self._squares) >= _FEWEST

    @property
    def density(self) -> float:
        """The variance that it gains a second, were its noise a random walk instead."""
        return (
            6 * self.variance / (self._points[-1][0] - self._points[0][0]) if self._squares else 0.0
        )

    def note(self, span: float, velocity: complex) -> None:
        self._time += span
        self._distance += velocity * span
        points = self._points
        if points and self._time - points[-1][0] < _NEARLY * self._seconds:
            return
        points.append((self._time, self._distance))
        if len(points) == points.maxlen:
            (start, first), (middle, between), (end, last) = points
            share = (middle - start) / (end - start)
            residual = between - first - (last - first) * share
            self._squares.append(abs(residual) ** 2 / (1 + share**2 + (1 - share) ** 2))
            self.variance = median(self._squares) / _MEDIAN_OF_SQUARES
