"""Kalman filters that differ in how fast the current wanders, weighed by how well each predicts.

The state is the distance that the water has carried the ship, the current, and its rate. All are
complex, with noise alike in every direction. Units are knots and seconds, and variances are of
complex values.
"""

from dataclasses import dataclass
from math import exp, log

_WANDERS = (1e-6, 1e-5, 1e-4, 1e-3, 1e-2)  # the open sea, to a tide race; variance per second
_SHARES = (0.6, 0.3, 0.07, 0.02, 0.01)  # of the time, before anything is known
_SPELL = 1500.0  # seconds for which one of them usually holds
_RATE, _RATE_TIME = 2e-4**2, 1500.0  # the variance of the rate, and how long a rate lasts
_TAIL = 6.0  # of Student's t, so that one odd sample cannot overturn the weights


@dataclass(slots=True)
class State:
    carried: complex = 0j  # beyond the latest measurement of it
    current: complex = 0j
    rate: complex = 0j
    # The covariance, by the initials: d for distance, c for current, r for rate.
    dd: float = 0.0
    dc: float = 0.0
    dr: float = 0.0
    cc: float = 0.0
    cr: float = 0.0
    rr: float = _RATE

    def predict(self, seconds: float, moved: complex, wander: float, scatter: float) -> None:
        t, kept = seconds, exp(-seconds / _RATE_TIME)
        self.carried += self.current * t - moved
        self.current += self.rate * t
        self.rate *= kept
        self.dd += t * (2 * self.dc + t * self.cc + scatter + wander * t * t / 3)
        self.dc += t * (self.cc + self.dr + t * self.cr + wander * t / 2)
        self.dr = (self.dr + t * self.cr) * kept
        self.cc += t * (2 * self.cr + t * self.rr + wander)
        self.cr = (self.cr + t * self.rr) * kept
        self.rr += (_RATE - self.rr) * (1 - kept * kept)

    def correct(self, total: float) -> None:
        """`total` is the variance of the miss."""
        miss, d, c, r = -self.carried, self.dd / total, self.dc / total, self.dr / total
        self.carried += d * miss
        self.current += c * miss
        self.rate += r * miss
        self.rr -= r * self.dr
        self.cr -= c * self.dr
        self.cc -= c * self.dc
        self.dd, self.dc, self.dr = self.dd * (1 - d), self.dc * (1 - d), self.dr * (1 - d)

    def blend(self, other: "State", share: float) -> None:
        """Become the mixture of the two, with `share` of the other."""
        d, c, r = other.carried - self.carried, other.current - self.current, other.rate - self.rate
        rest = 1 - share
        self.carried += share * d
        self.current += share * c
        self.rate += share * r
        self.dd += share * (other.dd - self.dd + rest * _dot(d, d))
        self.dc += share * (other.dc - self.dc + rest * _dot(d, c))
        self.dr += share * (other.dr - self.dr + rest * _dot(d, r))
        self.cc += share * (other.cc - self.cc + rest * _dot(c, c))
        self.cr += share * (other.cr - self.cr + rest * _dot(c, r))
        self.rr += share * (other.rr - self.rr + rest * _dot(r, r))


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


class Bank:
    def __init__(self, current: complex, variance: float) -> None:
        self._states = [State(current=current, cc=variance) for _ in _WANDERS]
        self._weights: list[float] = list(_SHARES)
        self.best = State(current=current, cc=variance)

    def predict(self, seconds: float, moved: complex, scatter: float) -> None:
        """`moved` is the measured distance. Any filter may take over from where all stand."""
        change = 1 - exp(-seconds / _SPELL)
        for index, state in enumerate(self._states):
            newcomers = change * _SHARES[index]
            weight = self._weights[index] = self._weights[index] * (1 - change) + newcomers
            if newcomers:
                state.blend(self.best, newcomers / weight)
            state.predict(seconds, moved, _WANDERS[index], scatter)
        self._combine()

    def surprise(self, jitter: float) -> float:
        """The squared miss, in variances, by the filter that explains it best."""
        return min(abs(state.carried) ** 2 / (state.dd + jitter) for state in self._states)

    def correct(self, jitter: float, evidence: float) -> None:
        """`evidence` is the share of an independent sample that this one is worth."""
        scores = []
        for state in self._states:
            total = state.dd + jitter
            misfit = (_TAIL + 1) * log(1 + abs(state.carried) ** 2 / total / _TAIL)
            scores.append(-evidence * (log(total) + misfit))
            state.correct(total)
        top = max(scores)
        weights = [w * exp(score - top) for w, score in zip(self._weights, scores, strict=True)]
        self._weights = [weight / sum(weights) for weight in weights]
        self._combine()

    def anchor(self, jitter: float) -> None:
        """Measure distances from here, since the link with earlier ones is lost."""
        for state in *self._states, self.best:
            state.carried, state.dd, state.dc, state.dr = 0j, jitter, 0.0, 0.0

    def shift(self, knots: complex) -> None:
        for state in *self._states, self.best:
            state.current += knots

    def _combine(self) -> None:
        best, total = State(), 0.0
        for state, weight in zip(self._states, self._weights, strict=True):
            if weight:
                total += weight
                best.blend(state, weight / total)
        self.best = best
