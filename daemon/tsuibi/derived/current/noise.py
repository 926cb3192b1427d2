"""How noisy the inputs are. Medians throughout, so that fronts and wild samples teach nothing."""

from collections import deque
from math import exp, log
from statistics import median

_MEDIAN_OF_SQUARES = log(2)  # over their mean, for a round Gaussian


class Jitter:
    """The variance of a position that does not add up: a receiver's noise, and the mast's roll."""

    def __init__(self, seconds: float) -> None:
        """Each position is held against the line between those `seconds` before and after it."""
        self._seconds = seconds
        self._points: deque[tuple[float, complex]] = deque(maxlen=3)
        self._squares: deque[float] = deque(maxlen=60)
        self.variance = 0.0

    @property
    def count(self) -> int:
        return len(self._squares)

    def note(self, time: float, position: complex) -> None:
        points = self._points
        if points and time - points[-1][0] < 0.9 * self._seconds:
            return
        points.append((time, position))
        if len(points) == 3:
            (start, first), (middle, between), (end, last) = points
            share = (middle - start) / (end - start)
            miss = between - first - (last - first) * share
            self._squares.append(abs(miss) ** 2 / (1 + share**2 + (1 - share) ** 2))
            self.variance = median(self._squares) / _MEDIAN_OF_SQUARES


class Scatter:
    """A velocity's noise beyond the periods of roll, which adds up: variance times seconds."""

    _STAGES, _STAGE_TIME = 3, 4.0  # of low-pass filter
    _EVERY, _APART = 5.0, 4  # seconds between looks, and looks between the two compared

    def __init__(self) -> None:
        self._stages: list[complex] = []
        self._looks: deque[complex] = deque(maxlen=self._APART + 1)
        self._squares: deque[float] = deque([0.1] * 3, maxlen=120)
        self._since_look = 0.0
        self.density = 0.1

    def note(self, span: float, velocity: complex) -> None:
        stages = self._stages = self._stages or [velocity] * self._STAGES
        gain = 1 - exp(-span / self._STAGE_TIME)
        for index, old in enumerate(stages):
            velocity = stages[index] = old + gain * (velocity - old)
        self._since_look += span
        if self._since_look < 0.9 * self._EVERY:
            return
        self._since_look = 0.0
        self._looks.append(velocity)
        if len(self._looks) > self._APART:
            averaged = max(16 / 3 * self._STAGE_TIME, span)  # seconds, in effect
            self._squares.append(abs(velocity - self._looks[0]) ** 2 * averaged / 2)
            self.density = median(self._squares) / _MEDIAN_OF_SQUARES
