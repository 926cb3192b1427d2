"""Spells in which a log reads wrong, as it does while air is drawn under the hull.

They last too long for a median, but begin more sharply than a ship or a front can change.
"""

from collections import deque
from itertools import pairwise
from statistics import median

_ONSET = 4.0  # seconds
_LONGEST = 25.0  # after which the new level is believed
_SHARP = 0.3  # knots a second
_LEAST_JUMP, _LEAST_RETURN = 0.6, 0.4  # knots


class Dropouts:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, complex]] = deque()
        self._jumps: deque[float] = deque(maxlen=120)
        self._began: float | None = None
        self._level = 0j
        self._near = 0.0

    def is_in_one(self, time: float, logged: complex) -> bool:
        """`logged` is in the ship's frame."""
        recent = self._recent
        if self._began is not None:
            if abs(logged - self._level) > self._near and 0 <= time - self._began < _LONGEST:
                return True
            self._began = None
            recent.clear()
        while recent and not 0 <= time - recent[0][0] <= 2 * _ONSET:
            recent.popleft()
        if recent and time - recent[-1][0] < 0.7:
            return False
        earlier = [value for at, value in recent if time - at >= _ONSET]
        recent.append((time, logged))
        if not earlier:
            return False
        level = sum(earlier) / len(earlier)
        jump = abs(logged - level)
        self._jumps.append(jump)
        if jump < _LEAST_JUMP or len(self._jumps) < 20:
            return False
        usual = median(self._jumps)
        sharpest = max(abs(b - a) / (end - start) for (start, a), (end, b) in pairwise(recent))
        if jump > 3.5 * usual and sharpest > _SHARP:
            self._began, self._level, self._near = time, level, max(_LEAST_RETURN, 2 * usual)
        return self._began is not None
