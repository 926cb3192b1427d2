"""The low-pass window, and the noise that gets through it."""

from collections.abc import Iterable, Sequence
from math import pi, sin, sqrt
from operator import mul


def dot(first: Iterable[float], second: Iterable[float]) -> float:
    total: float = sum(map(mul, first, second))
    return total


def weights_of(count: int) -> list[float]:
    """sin^4, whose side lobes fall so fast that swell is cut a hundred thousand times.

    One more sample at either end would weigh exactly nothing.
    """
    shape = [sin(pi * (index + 1) / (count + 1)) ** 4 for index in range(count)]
    total = sum(shape)
    return [weight / total for weight in shape]


class Window:
    def __init__(self, half: int) -> None:
        self.half = half  # slots on either side of the middle one
        self.weights = weights_of(2 * half + 1)
        self._probes = _probes(self.weights)

    def mean(self, column: Sequence[float]) -> float:
        return dot(self.weights, column)

    def edge_powers(self, column: Sequence[float]) -> tuple[float, float]:
        """What lies at the edge of the passband, and at half as high a frequency again.

        For white noise, each is on average the variance of `mean`.
        """
        near, far = (
            sum(dot(probe, column) ** 2 for probe in probes) / max(len(probes), 1)
            for probes in (self._probes[2:4], self._probes[5:7])
        )
        return near, far


def _probes(weights: list[float]) -> list[list[float]]:
    """The weights times each of their orthogonal polynomials, by degree.

    Each passes as much white noise as the window does, but nothing of a lower degree.
    """
    count, gain = len(weights), dot(weights, weights)
    polynomials: list[list[float]] = []
    probes: list[list[float]] = []
    for degree in range(min(7, count)):
        own = [(index / count - 0.5) ** degree for index in range(count)]
        for lower, probe in zip(polynomials, probes, strict=True):
            share = dot(probe, own) / dot(probe, lower)
            own = [mine - share * other for mine, other in zip(own, lower, strict=True)]
        polynomials.append(own)
        probe = list(map(mul, weights, own))
        scale = sqrt(gain / dot(probe, probe))
        probes.append([scale * weight for weight in probe])
    return probes
