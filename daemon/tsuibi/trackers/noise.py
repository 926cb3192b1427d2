"""Learns a signal's noise from its third differences, which smooth motion barely touches."""

from collections import deque
from itertools import accumulate, pairwise
from math import hypot, inf, isclose, log10, sqrt
from statistics import median

Sample = tuple[float, float]  # seconds since the sample before, and value

MEMORY = 400
SHORT_MEMORY = 16
SHORTEST_SPAN = 0.05  # sample intervals
CHECK_EVERY = 32
CAUTION = 10.0  # samples
# Clipping this low keeps the estimate sound while up to a third of the differences hold a pulse.
CLIP = 2.0  # variances
CLIPPED_MEAN = 0.742  # of a squared Gaussian
SHORT_CLIP = 20.0
RISE, FALL = 6.0, 0.08  # short-term over long-term variance, beyond which the noise has changed


class Noise:
    """`sigma` is 0 until the signal has shown any noise.

    `cautious` is `sigma` widened for its own uncertainty: too little noise does the more harm.
    """

    def __init__(self) -> None:
        self.sigma = self.cautious = 0.0
        self._recent = 1.0  # the short-term variance, in units of the long-term one
        self._count = 0
        self.trusted: list[tuple[float, float]] = []  # intervals since the last, and value
        self._changes: list[float] = []
        self._held = 0
        self._span = self._previous_span = 1.0
        self._value = self._slope = self._bend = 0.0

    def set(self, sigma: float, samples: int) -> None:
        """Start from `sigma`, trusted as much as that many samples."""
        self.sigma, self._recent, self._count = sigma, 1.0, samples
        self._changes.clear()  # they tell of the old level
        self.cautious = sigma * (1.0 + CAUTION / (CAUTION + samples))

    def break_off(self) -> None:
        """The next sample does not continue from the last."""
        self._held = 0
        self.trusted.clear()

    def catch_up(self) -> None:
        for span, value in self.trusted:
            self._learn(span if span > SHORTEST_SPAN else SHORTEST_SPAN, value)
        self.trusted.clear()
        self.cautious = self.sigma * (1.0 + CAUTION / (CAUTION + self._count))

    def _learn(self, span: float, value: float) -> None:
        last = self._span
        before = self._previous_span
        change = value - self._value
        slope = change / span
        bend = (slope - self._slope) / (span + last)
        third = bend - self._bend
        self._value = value
        self._slope = slope
        self._bend = bend
        self._previous_span = last
        self._span = span
        if self._held < 3:
            self._held += 1
            return
        self._changes.append(change)
        if len(self._changes) == CHECK_EVERY:
            self._check_ceiling()
        # What each of the four samples weighs in the divided difference.
        newest = 1.0 / (span * (span + last))
        oldest = 1.0 / (before * (before + last))
        whole = (span + last + before) / last
        second = whole / (span * (last + before))
        first = second - newest + oldest
        third /= self.sigma
        ratio = (
            third * third / (newest * newest + second * second + first * first + oldest * oldest)
        )
        if ratio < 1e-9:
            return  # a repeated value says only that the noise is below the last digit
        if self._count < MEMORY:
            self._count += 1
        # Twice the gain of a plain mean, as clipping halves the pull toward the true level.
        growth = 1.0 + 2.0 * ((ratio if ratio < CLIP else CLIP) / CLIPPED_MEAN - 1.0) / self._count
        recent = self._recent
        recent += ((ratio if ratio < SHORT_CLIP else SHORT_CLIP) - recent) / SHORT_MEMORY
        if not FALL < recent < RISE:
            growth, self._count = recent, SHORT_MEMORY // 2
            self._changes.clear()
        self._recent = recent / growth
        self.sigma *= sqrt(growth)

    def _check_ceiling(self) -> None:
        """Noise cannot exceed the scatter of plain differences, which pulses spoil far less.

        Without this, pulses once mistaken for noise would keep the gate wide open to more.
        """
        changes, self._changes = sorted(self._changes), []
        middle = changes[CHECK_EVERY // 2]
        ceiling = robust_sigma([change - middle for change in changes]) / sqrt(2)
        if 1e-4 * self.sigma < ceiling < 0.42 * self.sigma:  # less is a repeated last digit
            self.set(1.25 * ceiling, SHORT_MEMORY // 2)


def roughness(values: list[float]) -> float:
    """The noise of a few evenly spaced values, by their third differences."""
    for _ in range(3):
        values = [later - earlier for earlier, later in pairwise(values)]
    return hypot(*values) / sqrt(20 * len(values)) if values else inf


def robust_sigma(misses: list[float]) -> float:
    return 1.4826 * median(map(abs, misses))


def robust_line(samples: list[Sample]) -> tuple[float, float, list[float]]:
    """Siegel's repeated-median line: its value at the last sample, its slope, and the misses."""
    times = list(accumulate(elapsed for elapsed, _ in samples))
    points = [(time - times[-1], value) for time, (_, value) in zip(times, samples, strict=True)]
    slopes = [
        median(through)
        for t, x in points
        if (through := [(x - y) / (t - u) for u, y in points if u != t])
    ]
    slope = median(slopes) if slopes else 0.0
    level = median(x - slope * t for t, x in points)
    return level, slope, [x - level - slope * t for t, x in points]


class Flicker:
    """Finds the last digit of a signal that has shown no noise, only rare departures."""

    def __init__(self) -> None:
        self._sizes: deque[float] = deque(maxlen=8)

    def resolution(self, level: float, value: float) -> float:
        """Take a departure from `level`. Returns the last digit's size, or 0 if none is seen."""
        size = abs(value - level)
        if not size:
            return 0.0
        recurs = any(isclose(size, seen, rel_tol=1e-3) for seen in self._sizes)
        self._sizes.append(size)
        # Dropouts to a fixed value recur too, and only their size tells them from flicker.
        is_digit = isclose(log10(size), round(log10(size)), abs_tol=1e-3) and size <= 1.001
        return size if recurs and (is_digit or size < 0.02 * abs(level)) else 0.0
