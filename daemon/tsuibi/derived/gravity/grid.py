"""Puts the meter's lines on an even grid of slots, with the lost and the wild ones rebuilt.

One sample too few or too many leaves a hundred mGal of heave in the result. Arrivals cannot tell
where in a batch it was, nor a loss from a step of the clock; the heave can. So a few stories of
what happened are kept, and a slot is settled once the model can learn no more of it.
"""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from math import exp
from typing import NamedTuple

from tsuibi.derived.gravity.arrivals import Line, Read, interval_of, is_same_read, reads_of
from tsuibi.derived.gravity.heave import Heave
from tsuibi.derived.gravity.passage import Passage
from tsuibi.derived.gravity.story import Beat, Sample, Slot, Story

_ORDER = 40
_SAMPLES_A_TERM = 5  # of the model, at least
_LEAST_LOOK_AHEAD = 4  # slots
_MOST_LOST = 24  # lines in a row
_MOST_STORIES = 16
_MARGIN = 16.0  # of cost, beyond which a story is dropped
_MOST_FADE = 8  # taken off that margin, one a line, while a story trails
_FIT_ON, _REFIT_AFTER = 800, 60  # slots
_LEAST_JITTER, _FIRST_JITTER = 0.08, 0.3  # intervals
_LESSONS = (4, 3.0), (2, 3.0), (2, 2.0), (1, 0.0)  # divisors of the order, and discounts
_LONGEST_READ = 10.0  # seconds


class BrokenBeat(Exception):
    """What follows cannot be joined to what came before."""


class Cell(NamedTuple):
    slot: Slot
    anomaly: float
    ambiguity: float  # variance of the sum of the samples, from stories that could not be ruled out


class Grid:
    def __init__(self, reads: list[Read], passage: Passage, window: float) -> None:
        """Learn from these reads, of which the last may not be whole."""
        self._passage = passage
        self.beat = Beat(interval_of(reads[:-1]), _FIRST_JITTER)
        if not self.beat.interval:
            raise BrokenBeat
        self._most_order = min(_ORDER, round(window / self.beat.interval) // _SAMPLES_A_TERM)
        self._reads = deque(reads[:-1], maxlen=32)
        self._open_read = reads[-1]
        # A model fitted to a fault takes it for heave, so the first ones are short and suspicious.
        values = _clipped([sample.anomaly for read in reads[:-1] for sample in self._samples(read)])
        for share, discount in _LESSONS:
            self.heave = Heave(values, self._order_for(values) // share)
            self._begin(reads[0])
            for read in reads[:-1]:
                self._place(read, discount)
            values = self._recent_values()
            self._fit_beat()
        self._until_refit = _REFIT_AFTER

    def add(self, line: Line) -> None:
        """A line is placed when its read is known to be over. May raise BrokenBeat."""
        read, interval = self._open_read, self.beat.interval
        if is_same_read(read, line, interval):
            read.append(line)
            if line.arrival - read[0].arrival > max(_LONGEST_READ, 5 * interval):
                raise BrokenBeat
            return
        if _is_after_long_gap(self._reads[-1], read, interval):
            raise BrokenBeat
        self._open_read = [line]
        self._reads.append(read)
        self._place(read)
        self._until_refit -= len(read)
        if self._until_refit <= 0:
            self._refit()

    @property
    def batch(self) -> int:
        """The most lines in one read, of late."""
        return max(len(self._reads[-back]) for back in (1, 2, 3))

    def unsettled(self) -> list[Cell]:
        """The newest slots, by the likeliest story."""
        best = self._stories[0]
        return [Cell(*pair, 0.0) for pair in zip(best.slots, best.values, strict=True)]

    def _begin(self, first: Read) -> None:
        clock = first[-1].arrival - len(first) * self.beat.interval
        self._stories = [Story(clock, self.heave.level, self.heave.noise)]
        self.settled: deque[Cell] = deque()  # for the owner to take
        self._history: deque[Cell] = deque(maxlen=_FIT_ON)

    def _samples(self, read: Read) -> Iterator[Sample]:
        for index, line in enumerate(read, 1):
            latest = read[-1].arrival - (len(read) - index) * self.beat.interval
            fix = self._passage.at(latest)
            reduction = fix.correction - fix.normal
            yield Sample(
                latest,
                line.reading + reduction,
                reduction,
                line.is_repeat,
                line.is_stuck,
                is_alone=len(read) == 1,
                is_last=index == len(read),
            )

    def _place(self, read: Read, discount: float = 0.0) -> None:
        for sample in self._samples(read):
            # A story that is too far behind the clock is past saving, and dear to follow.
            least = min(story.lateness(sample, self.beat) for story in self._stories)
            if least > 2 * _MOST_LOST:
                raise BrokenBeat
            self._keep_likeliest(
                [
                    sequel
                    for story in self._stories
                    if story.lateness(sample, self.beat) <= 2 * _MOST_LOST
                    for sequel in story.sequels(sample, self.heave, self.beat, discount)
                ]
            )
            while len(self._stories[0].slots) > max(self._most_order, _LEAST_LOOK_AHEAD):
                self._settle_oldest()

    def _keep_likeliest(self, stories: list[Story]) -> None:
        best = min(stories, key=lambda story: story.cost)
        least = best.cost
        for story in stories:
            story.cost -= least
            story.behind = 0 if story is best else min(story.behind + 1, _MOST_FADE)
        hopeful = [story for story in stories if story.cost + story.behind < _MARGIN]
        self._stories = sorted(hopeful, key=lambda story: story.cost + story.behind)[:_MOST_STORIES]

    def _settle_oldest(self) -> None:
        best = self._stories[0]
        oldest, agreeing, spread, odds = best.slots[0], [], 0.0, 0.0
        # Where they differ about the newest lines will be weighed in its turn.
        until = best.slots[len(best.slots) // 2].sample.latest
        for story in self._stories:
            odds += exp(-story.cost)
            if story.slots and story.slots[0] is oldest:
                agreeing.append(story)
            else:
                difference = story.sum_until(until, best.level) - best.sum_until(until, best.level)
                spread += exp(-story.cost) * difference**2
        self._stories = agreeing
        for story in agreeing[1:]:
            story.pop()
        cell = Cell(*best.pop(), spread / odds)
        self.settled.append(cell)
        self._history.append(cell)

    def _refit(self) -> None:
        if not 0.75 < interval_of(list(self._reads)) / self.beat.interval < 1.33:
            raise BrokenBeat  # the meter has changed its rate
        self._fit_beat()
        values = self._recent_values()
        self.heave = Heave(values, self._order_for(values))
        self._until_refit = max(_REFIT_AFTER, len(values) // 3)

    def _fit_beat(self) -> None:
        slots = [cell.slot for cell in self._history] + self._stories[0].slots
        interval = self.beat.interval
        steps = [later.time - earlier.time for earlier, later in pairwise(slots)]
        steps = [step for step in steps if abs(step - interval) < 1.5 * interval] or [interval]
        misses = sorted(abs(slot.lateness) for slot in slots if slot.lateness is not None) or [0.0]
        jitter = misses[len(misses) * 4 // 5] / 1.28  # as a normal deviation
        self.beat = Beat(sum(steps) / len(steps), min(max(jitter, _LEAST_JITTER), 2.0))

    def _recent_values(self) -> list[float]:
        return [cell.anomaly for cell in self._history] + self._stories[0].values

    def _order_for(self, values: list[float]) -> int:
        return min(self._most_order, len(values) // _SAMPLES_A_TERM)


def unbroken_reads(lines: list[Line]) -> list[Read]:
    """Those since the last gap that is too long to bridge."""
    interval = (lines[-1].arrival - lines[0].arrival) / len(lines)
    for _ in range(2):
        interval = interval_of(reads_of(lines, interval)[:-1]) or interval
    reads = reads_of(lines, interval)
    for index in range(len(reads) - 2, 0, -1):
        if _is_after_long_gap(reads[index - 1], reads[index], interval):
            return reads[index:]
    return reads


def _is_after_long_gap(before: Read, read: Read, interval: float) -> bool:
    return read[-1].arrival - before[-1].arrival > (len(read) + _MOST_LOST) * interval


def _clipped(values: list[float]) -> list[float]:
    ordered = sorted(values)
    low, high = ordered[len(values) // 10], ordered[-1 - len(values) // 10]
    return [min(max(value, 2 * low - high), 2 * high - low) for value in values]
