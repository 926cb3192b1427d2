"""The recent directions of the field in the aircraft."""

from bisect import bisect_left
from math import hypot, inf

from tsuibi.derived.compensation.model import LONGEST_GAP, Vector
from tsuibi.derived.series import Unavailable


class Directions:
    def __init__(self, seconds: float) -> None:
        """They are kept for at least so many `seconds`."""
        self._seconds = seconds
        self._times: list[float] = []
        self._vectors: list[Vector[float]] = []
        self._is_mended: list[bool] = []

    @property
    def newest(self) -> float:
        return self._times[-1] if self._times else -inf

    def add(self, time: float, field: Vector[float], is_mended: bool) -> None:
        if not (size := hypot(*field)):
            return
        times = self._times
        if times and not times[-1] <= time < times[0] + 2 * self._seconds:
            # Those that are too old; or all, if the clock has stepped back.
            count = bisect_left(times, time - self._seconds) if time > times[-1] else len(times)
            del times[:count], self._vectors[:count], self._is_mended[:count]
        times.append(time)
        self._vectors.append((field[0] / size, field[1] / size, field[2] / size))
        self._is_mended.append(is_mended)

    def at(self, time: float) -> Vector[float]:
        times, after = self._times, bisect_left(self._times, time)
        if not 0 < after < len(times) or times[after] - times[after - 1] > LONGEST_GAP:
            raise Unavailable(f"the fluxgate has just begun, or has a gap of over {LONGEST_GAP} s")
        share = (time - times[after - 1]) / (times[after] - times[after - 1])
        (a, b, c), (x, y, z) = self._vectors[after - 1], self._vectors[after]
        return a + (x - a) * share, b + (y - b) * share, c + (z - c) * share

    def is_mended(self, time: float) -> bool:
        """Whether either sample around that time was a pulse."""
        after = bisect_left(self._times, time)
        return any(self._is_mended[after - 1 : after + 1])
