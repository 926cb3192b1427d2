"""An autoregressive model of the meter's heave, fitted by Burg's method.

A ship stays at sea level, so its accelerations cancel over half a minute. A model that long
therefore knows the sum of several lost samples far better than any one of them, and the sum is
all that the window passes.
"""

from collections.abc import Sequence
from math import sqrt

from tsuibi.derived.gravity.window import dot, weights_of

LEAST_NOISE = 4.0  # mGal²; a fault of this size in one sample is of no account


class Heave:
    def __init__(self, values: Sequence[float], order: int) -> None:
        self.order = order
        self.level = dot(weights_of(len(values)), values)
        # For each length of history up to the order: its weights, oldest first, and their error.
        self.predictors: list[list[float]] = [[]]
        forward = backward = [value - self.level for value in values]
        errors = [dot(forward, forward) / len(forward) + LEAST_NOISE]
        for _ in range(order):
            forward, backward = forward[1:], backward[:-1]
            power = dot(forward, forward) + dot(backward, backward) + 2 * LEAST_NOISE * len(forward)
            reflection = 2 * dot(forward, backward) / power
            forward, backward = (
                [ahead - reflection * back for ahead, back in zip(forward, backward, strict=True)],
                [back - reflection * ahead for ahead, back in zip(forward, backward, strict=True)],
            )
            shorter = self.predictors[-1]
            mirrored = zip(shorter, reversed(shorter), strict=True)
            self.predictors.append([reflection, *(a - reflection * b for a, b in mirrored)])
            errors.append(errors[-1] * (1 - reflection**2))
        self.noise = max(errors[-1] * (len(values) + order) / (len(values) - order), LEAST_NOISE)
        self.handicaps = [error / errors[-1] for error in errors]
        self.level_shares = [1 - sum(predictor) for predictor in self.predictors]
        whitener = [*self.predictors[-1], -1.0]
        self._precision = [dot(whitener, whitener[lag:]) for lag in range(order + 1)]

    def bridging_variance(self, holes: Sequence[int], weights: Sequence[float]) -> float:
        """Of a weighted sum of the samples rebuilt in these slots, for unit noise.

        That is w' Q^-1 w, for the holes' precision matrix Q, by a banded Cholesky factor.
        """
        rows: list[list[float]] = []  # of the factor, from the diagonal leftward
        solved: list[float] = []
        first = 0
        for index, (hole, weight) in enumerate(zip(holes, weights, strict=True)):
            while hole - holes[first] > self.order:
                first += 1
            row: list[float] = []
            for earlier in range(first, index):
                diagonal, *rest = rows[earlier]
                row.insert(0, (self._precision[hole - holes[earlier]] - dot(row, rest)) / diagonal)
            diagonal = sqrt(max(self._precision[0] - dot(row, row), 1e-12))
            solved.append((weight - dot(row, reversed(solved))) / diagonal)
            rows.append([diagonal, *row])
        return dot(solved, solved)
