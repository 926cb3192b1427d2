"""The outlier prior: how often this signal gives pulses, and how often true leaps, by size.

Each rate is a first guess, plus a kernel estimate from what earlier outliers proved to be. So an
instrument that gives pulses is doubted readily, and one whose leaps come true is believed.

A leap that was only believed counts just while its target lasts. It is true once the signal has
stayed away for longer than a pulse can last. Leaps in the thick of a target say nothing of one that
comes out of the blue.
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
_CALM: Final = 10  # samples with no leap, after which the next one comes out of the blue
_FLICKER: Final = 15.0  # last digits; a signal that sticks has such leaps for its noise
_BACK: Final = 0.15  # of its greatest departure, within which a signal is back on its track
_KERNEL_AREA: Final = sqrt(2.0 * pi) * _KERNEL

Track = tuple[float, float, float]  # a value, its change in a step, and the sigma of a sample


@mypyc_attr(serializable=True)
class Outliers:
    """The latest of one kind."""

    def __init__(self, other_side: float, discount: float) -> None:
        """`discount` is how many of them count for nothing."""
        self._other_side, self._discount = other_side, discount
        self._events: list[tuple[int, float, bool]] = []  # sample number, size, and if in a calm

    def note(self, number: int, size: float, is_calm: bool) -> None:
        self._events.append((number, size, is_calm))
        del self._events[:-_MOST_KEPT]

    def settle(self, since: int, is_true: bool) -> None:
        """Of those since that sample. If they were true, the first came out of a calm."""
        self._events = [
            (number, size, is_calm or number == since)
            for number, size, is_calm in self._events
            if is_true or number < since
        ]

    def rate(self, number: int, size: float, is_calm: bool) -> float:
        total = 0.0
        for then, other, was_calm in self._events:
            if is_calm and not was_calm:
                continue
            apart = log(abs(size / other)) / _KERNEL
            side = 1.0 - self._other_side if size * other > 0.0 else self._other_side
            total += side * exp((then - number) / _MEMORY - 0.5 * apart * apart)
        first = self._events[0][0] if len(self._events) == _MOST_KEPT else -_MOST_KEPT
        samples = _MEMORY * (1.0 - exp((first - number - 1) / _MEMORY))
        return max(total - self._discount, 0.0) / (_KERNEL_AREA * samples)


@mypyc_attr(serializable=True)
class Excursion:
    """Leaps that were believed, and the track that the first one left."""

    def __init__(self, number: int, size: float, left: Track) -> None:
        self.number, self.size = number, size
        self.x, self.v, self.sigma = left
        self.farthest = abs(size)
        self.has_ended = False  # as a pulse, so the leaps back teach nothing either


@mypyc_attr(serializable=True)
class OutlierPrior:
    def __init__(self, max_pulse: int) -> None:
        self._max_pulse = max_pulse
        self._leapt_at = -_CALM
        self._excursion: Excursion | None = None
        self.number = 0  # of the newest sample
        self.lasting = self._lengths = 1.0  # the share of pulses that outlast a sample; of so many
        self._pulses, self.manoeuvres = Outliers(_OTHER_SIDE, 0.0), Outliers(0.5, 0.0)
        # A shift looks just like a pulse, so a front or two must not open the gate.
        self.shifts = Outliers(0.5, 1.0)

    def pulse_density(self, size: float, sigma: float) -> float:
        size = _not_small(size, sigma)
        return (self._first_rate() + self._pulses.rate(self.number, size, False)) / abs(size)

    def true_density(self, kind: Outliers, size: float, sigma: float, has_moved: bool) -> float:
        size = _not_small(size, sigma)
        odds = min(max(pow(_EVEN_ODDS * sigma / abs(size), _TAIL), _LEAST_ODDS), _MOST_ODDS)
        is_calm = not has_moved and self.number - self._leapt_at >= _CALM
        return (0.5 * odds * self._first_rate() + kind.rate(self.number, size, is_calm)) / abs(size)

    def note_leap(self, kind: Outliers, size: float, ago: int, left: Track, digit: float) -> None:
        """It came so many samples `ago`. The track that it `left` is given as of now."""
        number = self.number - ago
        is_calm, self._leapt_at = number - self._leapt_at >= _CALM, number
        is_small = abs(size) < _FLICKER * digit
        if is_calm and not is_small:
            self._excursion = Excursion(number, size, left)
        if self._excursion is None or not self._excursion.has_ended:
            kind.note(number, size, is_small)

    def follow(self, steps: float, z: float) -> Excursion | None:
        """Take each sample. Returns the excursion that it has shown to be a pulse, if any."""
        if (own := self._excursion) is None or own.has_ended:
            if own is not None and self.number - self._leapt_at >= _CALM:
                self._excursion = None
            return None
        own.x += own.v * steps
        own.farthest, length = max(own.farthest, abs(z - own.x)), self.number - own.number
        if length > self._max_pulse + 1:
            self._settle(own.number, True)
            self._excursion = None
        elif abs(z - own.x) < _BACK * own.farthest:
            self.note_pulse(own.size, length > 1)
            self._settle(own.number, False)
            own.has_ended = True
            return own
        return None

    def note_pulse(self, size: float, is_long: bool) -> None:
        self._pulses.note(self.number, size, True)
        self._lengths = min(self._lengths + 1.0, _MOST_KEPT)
        self.lasting = max(self.lasting + (float(is_long) - self.lasting) / self._lengths, _RARELY)

    def _settle(self, since: int, is_true: bool) -> None:
        self.shifts.settle(since, is_true)
        self.manoeuvres.settle(since, is_true)

    def _first_rate(self) -> float:
        return _FIRST_RATE * _FIRST_WORTH / (_FIRST_WORTH + min(self.number, _MEMORY))


def _not_small(size: float, sigma: float) -> float:
    return max(size, _SMALLEST * sigma) if size > 0.0 else min(size, -_SMALLEST * sigma)
