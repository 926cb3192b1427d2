"""The first few samples, before anything can be predicted."""

from typing import Final

from mypy_extensions import mypyc_attr

from tsuibi.base.median import median
from tsuibi.trackers.noise import Roughness

_FEWEST: Final = 5  # samples among which a pulse can be told
_WILD: Final = 4.5  # median distances from the line
_LEAP: Final = 8.0  # usual changes


@mypyc_attr(serializable=True)
class Opening:
    """A robust line through the samples picks out those that are wild."""

    def __init__(self, value: float, length: int) -> None:
        self.length = length
        self.times, self.values = [0.0], [value]
        self.level, self.rate = value, 0.0  # of the line, at the newest sample
        self.is_wild = [False]
        self._usual_change = 0.0

    def add(self, steps: float, value: float, sigma: float) -> None:
        """`sigma` is the least by which samples are known to scatter."""
        times, values = self.times, self.values
        times.append(times[-1] + max(steps, 0.01))
        values.append(value)
        count = len(values)
        self.is_wild = [False] * count
        if count < _FEWEST:
            return
        # Siegel's repeated median.
        self.rate = median(
            [
                median(
                    [
                        (values[i] - values[j]) / (times[i] - times[j])
                        for j in range(count)
                        if j != i
                    ]
                )
                for i in range(count)
            ]
        )
        levels = [values[i] + self.rate * (times[-1] - times[i]) for i in range(count)]
        self.level = median(levels)
        changes = sorted([abs(levels[i] - levels[i - 1]) for i in range(1, count)])
        least = max(sigma, 1e-12 * abs(self.level))
        # So early, a step or two may well have been miscounted.
        self._usual_change = max(max(changes[count // 2], least), 0.3 * abs(self.rate))
        limit = _WILD * max(
            median([abs(level - self.level) for level in levels]), max(changes[count // 3], least)
        )
        self.is_wild = [abs(level - self.level) > limit for level in levels]

    def estimate(self, max_pulse: int) -> float:
        """The newest sample, unless it has leapt from the last trusted one."""
        value, newest = self.values[-1], len(self.values) - 1
        last = max([index for index in range(newest + 1) if not self.is_wild[index]])
        steps = self.times[-1] - self.times[last]
        carried = self.values[last] + self.rate * steps
        has_leapt = abs(value - carried) > _LEAP * self._usual_change * max(steps, 1.0)
        return carried if has_leapt and newest - last <= max_pulse else value

    def trusted(self) -> list[tuple[float, float]]:
        """Steps since the one before, and value."""
        samples, before = [], 0.0
        for index, time in enumerate(self.times):
            if not self.is_wild[index]:
                samples.append((time - before, self.values[index]))
                before = time
        return samples

    def scatter(self) -> float:
        """The variance of the trusted samples, by their changes."""
        samples, roughness = self.trusted(), Roughness()
        changes = thirds = 0.0
        for index, (steps, value) in enumerate(samples):
            thirds += max(roughness.square(steps, value), 0.0)
            if index:
                change = value - samples[index - 1][1] - self.rate * steps
                changes += change * change
        variance = changes / (2.0 * max(len(samples) - 2, 1))
        # A bend in a clean signal scatters its changes too, but leaves it smooth.
        return min(variance, 9.0 * thirds / (len(samples) - 3)) if samples[5:] else variance
