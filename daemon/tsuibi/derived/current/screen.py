"""Tells a spoilt velocity, as bubbles under the log make, from the ones around it."""

from collections import deque
from statistics import median

_KEPT, _LEAST_APART = 41, 0.7  # samples, and seconds


class Screen:
    def __init__(self, seconds: float) -> None:
        """A true change passes once it has lasted half of `seconds`."""
        self._seconds = seconds
        self._recent: deque[tuple[float, complex]] = deque(maxlen=_KEPT)

    def replacement(self, time: float, velocity: complex, bow: complex = 1) -> complex | None:
        """The recent level, if this sample is too far from it.

        Judged along and across the ship, since roll makes athwartships far the noisier.
        """
        recent = self._recent
        if recent and not 0 <= time - recent[-1][0] < 60:
            recent.clear()
        if not recent or time - recent[-1][0] > _LEAST_APART:
            recent.append((time, velocity))
        if len(recent) < 3:
            return None
        count = max(sum(time - at < self._seconds for at, _ in recent), 5)
        turned = [earlier / bow for _, earlier in recent]
        along, across = [v.real for v in turned], [v.imag for v in turned]
        level = complex(median(along[-count:]), median(across[-count:]))
        miss = velocity / bow - level
        if _is_far(miss.real, along) or _is_far(miss.imag, across):
            return level * bow
        return None


def _is_far(miss: float, values: list[float]) -> bool:
    if abs(miss) < 0.5:  # knots
        return False
    middle = median(values)
    return abs(miss) > 4.5 * 1.4826 * median(abs(value - middle) for value in values) + 0.3
