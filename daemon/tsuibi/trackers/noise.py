"""Learns how much a signal scatters."""

from math import log10
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.median import median

_MEMORY: Final = 400.0  # samples
_SHORT_MEMORY: Final = 16.0
_CLIP: Final = 5.0  # variances; low, so that pulses once taken for noise cannot keep it high
_UNCLIP: Final = 1.05
_SHORT_CLIP: Final = 25.0
_PROOF: Final = 5  # samples; more than one pulse can spoil of third differences
_RISE: Final = 5.0  # short-term over long-term variance, beyond which the scatter has changed
_FALL: Final = 0.08
_CEILING_EVERY: Final = 32  # samples
_SHORTEST_SPAN: Final = 0.05  # steps


@mypyc_attr(serializable=True)
class Scatter:
    """A variance with a long memory, which starts afresh when a short memory contradicts it."""

    def __init__(self) -> None:
        self.variance = self.recent = 0.0
        self.count = 0.0  # samples that `variance` is worth
        self._beyond, self._least = 0, 0.0  # samples in a row beyond the clip, and their least

    def set(self, variance: float, count: float) -> None:
        self.variance = self.recent = variance
        self.count = count

    def learn(self, square: float, floor: float) -> None:
        """`floor` is the least that the variance can be."""
        variance = self.variance if self.variance > floor else floor
        if self.count < _MEMORY:
            self.count += 1.0
        most = _SHORT_CLIP * (self.recent if self.recent > variance else variance)
        self.recent += ((square if square < most else most) - self.recent) / _SHORT_MEMORY
        if square <= most:
            self._beyond = 0
        else:
            self._least = min(self._least, square) if self._beyond else square
            self._beyond += 1
            if self._beyond == _PROOF:
                self.recent, self._beyond = max(self.recent, self._least), 0
        most = _CLIP * variance
        self.variance += (
            _UNCLIP * (square if square < most else most) - self.variance
        ) / self.count
        if self.recent > _RISE * variance or self.recent < _FALL * self.variance:
            self.variance, self.count = self.recent, _SHORT_MEMORY / 2


@mypyc_attr(serializable=True)
class Roughness:
    """Third differences, which smooth motion barely touches, scaled to the noise of one sample."""

    def __init__(self) -> None:
        self._held = 0
        self._span = self._previous_span = 1.0
        self._value = self._slope = self._bend = 0.0

    def break_off(self) -> None:
        """The next sample does not continue from the last."""
        self._held = 0

    def square(self, steps: float, value: float) -> float:
        """Negative until there are four samples."""
        span = steps if steps > _SHORTEST_SPAN else _SHORTEST_SPAN
        last, before = self._span, self._previous_span
        slope = (value - self._value) / span
        bend = (slope - self._slope) / (span + last)
        third = bend - self._bend
        self._value, self._slope, self._bend = value, slope, bend
        self._previous_span, self._span = last, span
        if self._held < 3:
            self._held += 1
            return -1.0
        if span == last == before == 1.0:
            return third * third * 0.2
        # What each of the four samples weighs in the divided difference.
        newest = 1.0 / (span * (span + last))
        oldest = 1.0 / (before * (before + last))
        second = (span + last + before) / last / (span * (last + before))
        first = second - newest + oldest
        return third * third / (newest * newest + second * second + first * first + oldest * oldest)


@mypyc_attr(serializable=True)
class Ceiling:
    """No predictor need miss by more than the samples change, and a median of that ignores pulses.

    Without this, pulses once taken for noise would keep the gate wide open to more.
    """

    def __init__(self) -> None:
        self._changes: list[float] = []
        self._previous = 0.0

    def variance(self, value: float) -> float:
        """0 but for now and then."""
        self._changes.append(value - self._previous)
        self._previous = value
        if len(self._changes) < _CEILING_EVERY:
            return 0.0
        changes, self._changes = self._changes, []
        middle = median(changes)
        sizes = [abs(change - middle) for change in changes]
        sigma = 1.4826 * max(median(sizes), 0.7 * median(sizes[-9:]))  # noise may just have risen
        return sigma * sigma


@mypyc_attr(serializable=True)
class LastDigit:
    """The resolution of a signal that repeats its changes. One such digit is never a surprise."""

    def __init__(self) -> None:
        self.size = 0.0
        self._previous = self._change = self._smallest = 0.0
        self._times = self._count = 0
        self._has_repeated = False

    def note(self, value: float) -> None:
        change = abs(value - self._previous - self._change)  # so that a steady ramp shows it too
        self._previous, self._change = value, value - self._previous
        self._count += 1
        if self._count < 3:
            return
        if change <= 1e-14 * abs(value):
            self._has_repeated = True
        elif not self._smallest or change < 0.99 * self._smallest:
            self._smallest, self._times = change, 1
            self.size = change if self._has_repeated and change < 0.5 and _is_digit(change) else 0.0
        elif change < 1.01 * self._smallest and not self.size:
            self._times += 1
            # Dropouts to a fixed value recur too, and only their size tells them from flicker.
            is_small = change < 0.02 * abs(value) or (change < 1.001 and _is_digit(change))
            if self._has_repeated and is_small and self._times > 2:
                self.size = change


def _is_digit(change: float) -> bool:
    return abs(log10(change) - round(log10(change))) < 1e-3
