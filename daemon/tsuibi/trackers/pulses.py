"""What a signal's pulses have looked like, to tell a run of them from a step or from more noise."""

from collections import deque
from math import log, sqrt
from statistics import median_high

from tsuibi.trackers.noise import robust_sigma

RAREST = 2e-3  # pulses per sample that are expected even of a signal that has shown none
SPREAD = 20.0  # how much more widely pulses scatter than noise
NARROWEST_GATE = 3.0
_MEMORY = 32  # pulses
_NOISE_WINDOW = 16  # samples
_MARGINAL = 10.0  # sigmas within which a few refusals are enough to suspect the noise
_COINCIDENCE = 3e-7  # a run of pulses less likely than this is taken for a step


class PulseHistory:
    def __init__(self) -> None:
        self._pulses: deque[tuple[int, float]] = deque(maxlen=_MEMORY)  # sample number, height
        self._refusals: deque[tuple[int, float]] = deque(maxlen=_NOISE_WINDOW // 2)

    def note_pulse(self, number: int, height: float) -> None:
        self._pulses.append((number, height))

    def gate(self, number: int) -> float:
        """The sigmas beyond which a pulse explains a sample better than noise does."""
        frequency = max(self._frequency(number), RAREST)
        return max(sqrt(-2.0 * log(frequency / SPREAD)), NARROWEST_GATE)

    def _frequency(self, number: int) -> float:
        """Pulses per sample."""
        count = len(self._pulses)
        return (count - 1) / (number - self._pulses[0][0] + 1) if count > 3 else 0.0

    def could_be_chance(self, number: int, heights: list[float]) -> bool:
        """Whether separate pulses are so common, and so like these, that they may have met."""
        if self._frequency(number) ** len(heights) < _COINCIDENCE:
            return False
        known = [height for _, height in self._pulses]
        alike = [sum(0.5 < other / height < 2.0 for other in known) for height in heights]
        return 4 * median_high(alike) >= len(known)

    def risen_noise(self, number: int, miss: float, noise: float) -> float:
        """Take a refusal. If refusals crowd in on both sides, returns the new noise, else 0."""
        self._refusals.append((number, miss))
        misses = [miss for at, miss in self._refusals if number - at < _NOISE_WINDOW]
        if not 2 <= sum(miss > 0 for miss in misses) <= len(misses) - 2:
            return 0.0
        # These are the larger misses only, the more so the fewer they are.
        sigma = robust_sigma(misses) * len(misses) / (_NOISE_WINDOW * sqrt(0.5))
        if len(misses) < _NOISE_WINDOW // 2 and max(map(abs, misses)) > _MARGINAL * noise:
            return 0.0
        self._refusals.clear()
        return sigma
