"""The outlier prior: how often this signal gives pulses, and how often true leaps, by size.

Each rate is a first guess, plus a kernel estimate from what earlier outliers proved to be. So an
instrument that gives pulses is doubted readily, and one whose leaps come true is believed.
"""

from math import exp, log, pi, pow, sqrt
from typing import Final

from mypy_extensions import mypyc_attr

# Rates are a sample, for sizes within a factor of e, on one side. All are tuned on the scorers.
_FIRST_RATE: Final = 1e-4
_FIRST_WORTH: Final = 200.0  # samples of evidence that the first guess counts as
_EVEN_ODDS: Final = 7.0  # sigmas at which a first outlier is as likely true as a pulse
_TAIL: Final = 4.0  # the power by which true leaps grow rarer with size
_LEAST_ODDS: Final = 0.05  # that a first outlier is true, however large
_MOST_ODDS: Final = 2.0  # and however small
_SMALLEST: Final = 3.0  # sigmas; anything less is counted as of this size
_KERNEL: Final = 0.6  # sigma of the log of the sizes of like outliers
_MEMORY: Final = 1200.0  # samples
_MOST_KEPT: Final = 32  # outliers of each kind
_OTHER_SIDE: Final = 0.25  # what a pulse says for those of the other sign; most are one-sided
_RARELY: Final = 0.02  # the least share of pulses that outlast one sample
_KERNEL_AREA: Final = sqrt(2.0 * pi) * _KERNEL


@mypyc_attr(serializable=True)
class Outliers:
    """The latest of one kind."""

    def __init__(self, other_side: float, discount: float) -> None:
        """`discount` is how many of them count for nothing."""
        self._other_side, self._discount = other_side, discount
        self._events: list[tuple[int, float]] = []  # sample number, size

    def note(self, number: int, size: float) -> None:
        self._events.append((number, size))
        del self._events[:-_MOST_KEPT]

    def rate(self, number: int, size: float) -> float:
        total = 0.0
        for then, other in self._events:
            apart = log(abs(size / other)) / _KERNEL
            side = 1.0 - self._other_side if size * other > 0.0 else self._other_side
            total += side * exp((then - number) / _MEMORY - 0.5 * apart * apart)
        first = self._events[0][0] if len(self._events) == _MOST_KEPT else -_MOST_KEPT
        samples = _MEMORY * (1.0 - exp((first - number - 1) / _MEMORY))
        return max(total - self._discount, 0.0) / (_KERNEL_AREA * samples)


@mypyc_attr(serializable=True)
class OutlierPrior:
    def __init__(self) -> None:
        self.number = 0  # of the newest sample
        self.lasting = self._lengths = 1.0  # the share of pulses that outlast a sample; of so many
        self._pulses, self.manoeuvres = Outliers(_OTHER_SIDE, 0.0), Outliers(0.5, 0.0)
        # A shift looks just like a pulse, so a front or two must not open the gate.
        self.shifts = Outliers(0.5, 1.0)

    def pulse_density(self, size: float, sigma: float) -> float:
        size = _not_small(size, sigma)
        return (self._first_rate() + self._pulses.rate(self.number, size)) / abs(size)

    def true_density(self, kind: Outliers, size: float, sigma: float) -> float:
        size = _not_small(size, sigma)
        odds = min(max(pow(_EVEN_ODDS * sigma / abs(size), _TAIL), _LEAST_ODDS), _MOST_ODDS)
        return (0.5 * odds * self._first_rate() + kind.rate(self.number, size)) / abs(size)

    def note_pulse(self, size: float, is_long: bool) -> None:
        self._pulses.note(self.number, size)
        self._lengths = min(self._lengths + 1.0, _MOST_KEPT)
        self.lasting = max(self.lasting + (float(is_long) - self.lasting) / self._lengths, _RARELY)

    def _first_rate(self) -> float:
        return _FIRST_RATE * _FIRST_WORTH / (_FIRST_WORTH + min(self.number, _MEMORY))


def _not_small(size: float, sigma: float) -> float:
    return max(size, _SMALLEST * sigma) if size > 0.0 else min(size, -_SMALLEST * sigma)
