"""An autoregressive model of the meter's heave, fitted by Burg's method.

A ship stays at sea level, so its accelerations cancel over half a minute. A model that long
therefore knows the sum of several lost samples far better than any one of them, and the sum is
all that the window passes.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

from tsuibi.base.low_pass import weights_of
from tsuibi.derived.gravity.work import CALL, Work, dot

LEAST_NOISE = 4.0  # mGal²; about a BGM-3's rounding to one count of 5 mGal


class HeaveModel(NamedTuple):
    level: float
    R: float  # the variance of an innovation, at the full order
    a: list[list[float]]  # for each order up to that: the coefficients, oldest sample first
    excess: list[float]  # likewise: the variance of an innovation, over R
    precision: list[float]  # of the samples, by lag, for R = 1

    def bridging_variance(self, holes: Sequence[int], weights: Sequence[float]) -> Work[float]:
        """Of a weighted sum of the samples rebuilt in these slots, for R = 1.

        That is w' Q^-1 w, for the holes' precision matrix Q, by a banded Cholesky factor.
        """
        rows: list[list[float]] = []  # of the factor, from the diagonal leftward
        solved: list[float] = []
        first = 0
        for index, (hole, weight) in enumerate(zip(holes, weights, strict=True)):
            while hole - holes[first] >= len(self.precision):
                first += 1
            row: list[float] = []
            for earlier in range(first, index):
                diagonal, *rest = rows[earlier]
                row.insert(0, (self.precision[hole - holes[earlier]] - dot(row, rest)) / diagonal)
            diagonal = sqrt(max(self.precision[0] - dot(row, row), 1e-12))  # against rounding
            solved.append((weight - dot(row, reversed(solved))) / diagonal)
            rows.append([diagonal, *row])
            yield CALL + 3 * len(row) ** 2
        return dot(solved, solved)


def fit_heave(values: Sequence[float], order: int) -> Work[HeaveModel]:
    level = dot(weights_of(len(values)), values)
    f = b = [value - level for value in values]  # forward and backward residuals
    a: list[list[float]] = [[]]
    variances = [dot(f, f) / len(f) + LEAST_NOISE]
    for _ in range(order):
        yield 10 * len(f)  # as long as ten dot products
        f, b = f[1:], b[:-1]
        k = 2 * dot(f, b) / (dot(f, f) + dot(b, b) + 2 * LEAST_NOISE * len(f))
        f, b = _less(f, k, b), _less(b, k, f)
        a.append([k, *_less(a[-1], k, a[-1][::-1])])
        variances.append(variances[-1] * (1 - k**2))
    R = max(variances[-1], LEAST_NOISE)
    whitener = [*a[-1], -1.0]
    precision = [dot(whitener, whitener[lag:]) for lag in range(order + 1)]
    return HeaveModel(level, R, a, [own / variances[-1] for own in variances], precision)


def _less(first: list[float], k: float, second: list[float]) -> list[float]:
    return [x - k * y for x, y in zip(first, second, strict=True)]
