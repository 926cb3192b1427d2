"""How often this signal gives pulses, and how often true surprises, by size.

Each rate is a prior, plus what earlier surprises proved to be. So doubt is earned: an instrument
that gives pulses is doubted readily, and one whose surprises come true is believed.
"""

from math import exp, log, pow
from typing import Final

from mypy_extensions import mypyc_attr

# Rates are a sample, for sizes within a factor of e, on one side.
_PRIOR_PULSES: Final = 1e-4
_PRIOR_WORTH: Final = 200.0  # samples
_MOST_PULSES: Final = 0.15
_EVEN_ODDS: Final = 7.0  # sigmas at which a first surprise is as likely true as a pulse
_LEAST_ODDS: Final = 0.05  # that a first surprise is true, however large
_MOST_ODDS: Final = 2.0
_FREE_LEAPS: Final = 1.0
_TAIL: Final = 4.0  # the power by which true surprises grow rarer with size
_SMALLEST: Final = 3.0  # sigmas; anything less is counted as of this size
_ALIKE: Final = 0.6  # sigma of the log of the sizes of like surprises
_MEMORY: Final = 1200.0  # samples
_RARELY: Final = 0.02
_MOST_KEPT: Final = 32


@mypyc_attr(serializable=True)
class Record:
    """The latest surprises of one kind."""

    def __init__(self, other_side: float, smaller: float, free: float) -> None:
        """How much a surprise vouches for those of the other sign, and for far smaller ones.

        `free` is how much of that counts for nothing.
        """
        self._other_side, self._smaller, self._free = other_side, smaller, free
        self._events: list[tuple[int, float]] = []  # sample number, size

    def note(self, number: int, size: float) -> None:
        self._events.append((number, size))
        del self._events[:-_MOST_KEPT]

    def rate(self, number: int, size: float) -> float:
        total = 0.0
        for then, other in self._events:
            apart = log(abs(size / other)) / _ALIKE
            likeness = max(exp(-0.5 * apart * apart), self._smaller if apart < 0.0 else 0.0)
            side = 1.0 - self._other_side if size * other > 0.0 else self._other_side
            total += likeness * side * exp((then - number) / _MEMORY)
        span = number - self._events[0][0] if len(self._events) == _MOST_KEPT else number + 50
        return max(total - self._free, 0.0) / (
            2.5 * _ALIKE * _MEMORY * (1.0 - exp(-(span + 1) / _MEMORY))
        )


@mypyc_attr(serializable=True)
class Doubt:
    def __init__(self) -> None:
        self.number = 0  # of the newest sample
        self.lasting = self._lengths = 1.0  # the share of pulses that outlast a sample; of so many
        self.pulses, self.swerves = Record(0.25, 0.0, 0.0), Record(0.5, 0.3, 0.0)
        # A leap looks just like a pulse, so a front or two must not open the gate.
        self.leaps = Record(0.5, 0.3, _FREE_LEAPS)

    def pulse_density(self, size: float, sigma: float) -> float:
        size = _not_small(size, sigma)
        return min(self._prior() + self.pulses.rate(self.number, size), _MOST_PULSES) / abs(size)

    def truth_density(self, kind: Record, size: float, sigma: float) -> float:
        size = _not_small(size, sigma)
        prior = self._prior() * min(
            max(pow(_EVEN_ODDS * sigma / abs(size), _TAIL), _LEAST_ODDS), _MOST_ODDS
        )
        return (0.5 * prior + kind.rate(self.number, size)) / abs(size)

    def note_length(self, is_long: bool) -> None:
        """Of a pulse that has ended: whether it lasted more than one sample."""
        self._lengths = min(self._lengths + 1.0, _MOST_KEPT)
        self.lasting = max(self.lasting + (float(is_long) - self.lasting) / self._lengths, _RARELY)

    def _prior(self) -> float:
        return _PRIOR_PULSES * _PRIOR_WORTH / (_PRIOR_WORTH + min(self.number, _MEMORY))


def _not_small(size: float, sigma: float) -> float:
    return max(size, _SMALLEST * sigma) if size > 0.0 else min(size, -_SMALLEST * sigma)
