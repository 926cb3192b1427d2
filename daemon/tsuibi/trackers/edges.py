"""Finds the sudden changes in a record, and pairs them.

A fault leaves the signal at one edge and comes back to it at another. An edge with no partner is
a step. A real target has flanks: the samples beside it are on their way too.
"""

from typing import Final

from tsuibi.base.median import median

_BACK: Final = 2.5  # sigmas of a change, within which a sample is on the signal again
_LEFT_OVER: Final = 0.4  # or this share of the fault, since the signal moves meanwhile
_STEEPER: Final = 4.5  # an edge over its flank; the sharpest dipole gives 3.5
_FLANK: Final = 3  # samples


class Edges:
    def __init__(
        self,
        times: list[float],
        values: list[float],
        breaks: list[bool],
        sigmas: list[float],
        slopes: list[float],
    ) -> None:
        """The last two are those of the change up to each sample, by its neighbours."""
        self._times, self._values, self._breaks = times, values, breaks
        self._sigmas, self._slopes = sigmas, slopes

    def faults(self, edges: list[int], longest: int, least_edge: float) -> list[tuple[int, int]]:
        """The first sample of each, and the first after it.

        With a `least_edge`, both ends must be edges of that size: a real event may begin at once
        too, but then dies away.
        """
        found: list[tuple[int, int]] = []
        for edge in edges:
            taken = found[-1][1] if found else -1
            if edge <= taken:
                continue
            if length := self._length(edge, 1, longest, least_edge):
                found.append((edge, edge + length))
            elif length := self._length(edge - 1, -1, min(longest, edge - 1 - taken), least_edge):
                found.append((edge - length, edge))  # it crept in, or began in a gap
        return found

    def _length(self, first: int, way: int, longest: int, least_edge: float) -> int:
        """Of a fault that begins with an edge at `first`, and goes that way; or 0."""
        base, sigma = first - way, self._sigmas[first]
        slope = self._slopes[first]
        farthest = edge = self._rise(base, first, slope)
        if not self._is_steep(base, -way, edge, slope):
            return 0
        for length in range(1, longest + 1):
            at = first + way * length
            if at < 0 or at == len(self._values) or self._breaks[max(at, at - way)]:
                return length if least_edge and length <= _FLANK else 0
            if length == 2:
                slope = self._slope_around(first, min(longest, 30))
            away, last = abs(self._rise(base, at, slope)), self._rise(at, at - way, slope)
            is_sudden = abs(last) > max(1.5 * away, least_edge) and self._is_steep(
                at, way, last, slope
            )
            if is_sudden and away < _LEFT_OVER * abs(farthest):
                return length if 2.0 * max(abs(edge), abs(last)) > abs(farthest) else 0
            if is_sudden and not least_edge and edge * self._rise(base, at, slope) < 0.0:
                return length  # it came back past the signal, which stepped meanwhile
            if away < _BACK * sigma:
                return length if 2.0 * abs(edge) > abs(farthest) and not least_edge else 0
            farthest = max(abs(farthest), away)
        return 0

    def _rise(self, start: int, end: int, slope: float) -> float:
        return (
            self._values[end]
            - self._values[start]
            - slope * (self._times[end] - self._times[start])
        )

    def _slope_around(self, middle: int, span: int) -> float:
        """Over so many samples at a time, so that noise counts for little."""
        values, times = self._values, self._times
        starts = range(max(middle - 3 * span, 0), min(middle + 3 * span, len(values) - span))
        slopes = [
            (values[at + span] - values[at]) / (times[at + span] - times[at]) for at in starts
        ]
        return median(slopes) if slopes else 0.0

    def _is_steep(self, beside: int, way: int, edge: float, slope: float) -> bool:
        """Whether the sample `beside` an edge is not on the way. Another pulse is no flank."""
        flank = abs(edge)
        for count in range(1, _FLANK + 1):
            at = beside + way * count
            if at < 0 or at == len(self._values) or self._breaks[max(at, at - way)]:
                flank = flank if count > 1 else 0.0
                break
            flank = min(flank, self._rise(at, beside, slope) * (1.0 if edge > 0.0 else -1.0))
        return abs(edge) > _STEEPER * (flank - 1.5 * self._sigmas[beside])
