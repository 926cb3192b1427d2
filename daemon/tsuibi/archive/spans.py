"""Stretches of time: when a channel was logged, when twice over, and when by a wrong clock."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsuibi.base.stamps import DAY, SECOND

_STEP_BACK, _BREAK = SECOND, 3600 * SECOND
_MOST_SPANS = 200  # beyond which the rows are taken to be in no order at all
_FAR, _VERY_FAR = 30 * DAY, 366 * DAY
_NO_CLOCK = 365 * DAY  # a computer with none begins in 1970


class Span(NamedTuple):
    first: int
    last: int
    weight: int = 0  # its rows, or bytes

    def meets(self, start: int, end: int) -> bool:
        return self.first < end and start <= self.last


def extended(spans: list[Span], stamps: NDArray[np.int64]) -> list[Span]:
    """A file's spans so far, with its next stamps. A span ends at a step back, or a long break."""
    steps = np.diff(stamps)
    cuts = np.flatnonzero((steps < -_STEP_BACK) | (steps > _BREAK)) + 1
    if len(spans) + len(cuts) > _MOST_SPANS:
        return [joined([*spans, Span(int(stamps.min()), int(stamps.max()), len(stamps))])]
    new = [Span(int(own.min()), int(own.max()), len(own)) for own in np.split(stamps, cuts)]
    if spans and -_STEP_BACK <= stamps[0] - spans[-1].last <= _BREAK:
        return [*spans[:-1], joined([spans[-1], new[0]]), *new[1:]]
    return spans + new


def joined(spans: list[Span]) -> Span:
    firsts, lasts, weights = zip(*spans, strict=True)
    return Span(min(firsts), max(lasts), sum(weights))


def overlaps(spans: list[Span]) -> list[Span]:
    found, reach = [], None
    for span in sorted(spans):
        if reach is not None and min(reach, span.last) - span.first > _STEP_BACK:
            found.append(Span(span.first, min(reach, span.last)))
        reach = span.last if reach is None else max(reach, span.last)
    return clusters(found, 0)


def outside(spans: list[Span], starts: NDArray[np.int64], width: int) -> NDArray[np.bool_]:
    """Which of these intervals meet none of the spans."""
    kept = np.ones(len(starts), bool)
    for span in spans:
        kept &= (starts > span.last) | (starts + width <= span.first)
    return kept


def less(span: Span, holes: list[Span]) -> list[Span]:
    """What is left of a span."""
    left, first = [], span.first
    for hole in sorted(holes):
        left.append(Span(first, min(hole.first - 1, span.last)))
        first = max(first, hole.last + 1)
    return [own for own in (*left, Span(first, span.last)) if own.first <= own.last]


def clusters(spans: list[Span], gap: int) -> list[Span]:
    found: list[Span] = []
    for span in sorted(spans):
        if found and span.first - found[-1].last <= gap:
            found[-1] = joined([found[-1], span])
        else:
            found.append(span)
    return found


def without_strays(spans: list[Span]) -> tuple[Span, list[Span]]:
    """The whole, and what lies so far from its bulk that the clock must have been wrong."""
    parts = clusters(spans, _FAR)
    bulk = max(parts, key=lambda part: (part.last > _NO_CLOCK, part.weight))
    kept = [bulk]
    at = parts.index(bulk)
    for side in parts[at:], parts[: at + 1][::-1]:
        solid = [part for part in side if 100 * part.weight >= bulk.weight]
        for near, far in pairwise(solid):
            if max(far.first - near.last, near.first - far.last) > _VERY_FAR:
                break
            kept.append(far)
    whole = joined(kept)
    return whole, [part for part in parts if not part.meets(whole.first, whole.last + 1)]
