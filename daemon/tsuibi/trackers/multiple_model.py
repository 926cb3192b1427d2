"""A multiple-model estimator: polynomial filters, weighed by how well each has predicted.

The weights are Bayesian, for a signal that may switch model at any sample. Of all the histories
that lead to a model only the likeliest is kept, as in a Viterbi decoder: once a model's weight
falls below that of a fresh switch from the leader, it takes over the leader's state. So a stiff
model that a turn has thrown off is ready again as soon as the turn ends.
"""

from math import exp, log, sqrt
from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.trackers.polynomial import CURVE, LEVEL, SLOPE, PolynomialFilter

_SWITCH: Final = 5e-3  # chance of a change to a given other model, within the leader's memory

# Process noise q a step, in units of R. Neighbours differ about threefold in memory, from the
# whole record down to the newest sample.
PROCESS_NOISES: Final = {
    LEVEL: (1e-7, 1e-4, 1e-1, 2.0),
    SLOPE: (1e-8, 2e-6, 1e-4, 4e-3),
    CURVE: (1e-4, 3e-2, 10.0),
}

_TIE: Final = 1.000001  # models that share a state tie exactly, and rounding must not decide
_UNKNOWN: Final = 1e6  # the variance of what is not known at all; more would cost precision
_FAR: Final = 100.0  # variances, beyond which a power law keeps the Gaussian from underflowing
_AT_FAR: Final = exp(-0.5 * _FAR) * _FAR * _FAR


@mypyc_attr(serializable=True)
class MultipleModel:
    """The value `x`, its variance `P` in units of R, its rate `v` and `a` are the blend."""

    def __init__(self) -> None:
        self._filters = [
            PolynomialFilter(order, q) for order, own in PROCESS_NOISES.items() for q in own
        ]
        self._leader = self._filters[0]
        self.x = self.v = self.a = self.P = 0.0
        self._untrained = 0  # samples until every filter knows its derivatives
        self.gain = 0.0  # how much of the last innovation went into x

    def restart(self, x: float, v: float) -> None:
        for own in self._filters:
            own.restart(x, v, _UNKNOWN)
            own.weight = 1.0
        self._leader, self._untrained = self._filters[-1], CURVE
        self.x, self.v, self.a, self.P = x, v, 0.0, 1.0

    def shift(self, offset: float, P: float) -> None:
        """Move to a new level, keeping what is known of the motion."""
        self.x += offset
        self.P = P
        for own in self._filters:
            own.x, own.pxx, own.pxv, own.pxa = self.x, P, 0.0, 0.0

    def rescale(self, stretch: float) -> None:
        self.v, self.a = self.v * stretch, self.a * stretch * stretch
        for own in self._filters:
            own.rescale(stretch)

    def predict(self, n: float) -> float:
        """Acceleration counts for one step only: carried further, it makes a spike of its own."""
        if n <= 1.0:
            return self.x + n * (self.v + 0.5 * n * self.a)
        return self.x + n * (self.v + self.a) - 0.5 * self.a

    def spread(self, n: float) -> float:
        """S / R for `n` steps ahead: the filters' geometric mean."""
        total = logs = 0.0
        for own in self._filters:
            total += own.weight
            logs += own.weight * log(1.0 + abs(own.variance_after(n)))
        return exp(logs / total)

    def update(self, n: float, z: float, R: float) -> None:
        if self._untrained:  # to weigh them yet would only punish a model for having a rate
            self._untrained -= 1
            for own in self._filters:
                own.update(n, z)
            self.x = z
            return
        leader = best = self._leader
        scale, precision = 1.0 / leader.weight, 1.0 / R
        floor = _SWITCH * leader.bandwidth * leader.weight
        for own in self._filters:
            if own.weight < _TIE * floor:
                own.weight = floor
                own.adopt(leader)
        total = first = second = v = a = gain = heaviest = 0.0
        for own in self._filters:
            own.update(n, z)
            square = own.e * own.e * own.noise_share * precision
            height = exp(-0.5 * square) if square < _FAR else _AT_FAR / (square * square)
            own.weight = weight = own.weight * scale * height * sqrt(own.noise_share)
            if weight > _TIE * heaviest:
                heaviest = weight
                best = own
            offset = own.x - z
            total += weight
            first += weight * offset
            second += weight * offset * offset
            gain += weight * own.pxx
            v += weight * own.v
            a += weight * own.a
        first /= total
        self._leader = best
        self.x, self.v, self.a = z + first, v / total, a / total
        self.gain = gain / total
        self.P = abs(self.gain + (second / total - first * first) * precision)
