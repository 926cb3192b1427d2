"""The low-pass window, and the noise that gets through it."""

from collections.abc import Sequence
from math import sqrt
from operator import mul
from typing import NamedTuple

from tsuibi.base.low_pass import weights_of
from tsuibi.derived.gravity.work import Work, dot

_EDGE = 2, 3  # the degrees of the tapers whose band lies just outside the passband


class LowPass(NamedTuple):
    w: list[float]
    tapers: list[list[float]]  # each passes as much white noise as w

    def edge_power(self, column: Sequence[float]) -> float:
        """For white noise, this is on average the variance of the filtered value."""
        return sum(dot(taper, column) ** 2 for taper in self.tapers) / len(self.tapers)


def low_pass(half: int) -> Work[LowPass]:
    """A taper is w times one of its orthogonal polynomials, so it is blind to any lower degree."""
    w, x = weights_of(2 * half + 1), range(-half, half + 1)
    gain, tapers = dot(w, w), []
    before, p, norm_before = [0.0] * len(w), [1.0] * len(w), 1.0
    for _ in range(min(max(_EDGE) + 1, len(w))):
        yield 10 * len(w)  # as long as ten dot products
        taper = list(map(mul, w, p))
        scale, norm = sqrt(gain / dot(taper, taper)), dot(taper, p)
        tapers.append([scale * weight for weight in taper])
        beta, norm_before = norm / norm_before, norm  # of the three-term recurrence
        before, p = p, [at * now - beta * old for at, now, old in zip(x, p, before, strict=True)]
    return LowPass(w, tapers[min(_EDGE) :])
