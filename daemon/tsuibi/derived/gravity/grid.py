"""Puts the meter's lines on an even grid of slots, with lost ones and outliers rebuilt.

One sample too few or too many leaves a hundred mGal of heave in the result. Arrivals cannot tell
where in a batch it was, nor a loss from a step of the clock; the heave can. So this is multiple
hypothesis tracking: a few are kept, and a slot is settled once the model can learn no more of it.
"""

from collections import deque
from collections.abc import Iterator
from math import exp
from typing import NamedTuple

from tsuibi.dating.sample_clock import NEW_PERIOD
from tsuibi.derived.gravity.arrivals import (
    MOST_LOST,
    BrokenRun,
    MeterLine,
    Read,
    is_after_long_gap,
    is_same_read,
)
from tsuibi.derived.gravity.heave import fit_heave
from tsuibi.derived.gravity.hypothesis import MeterSample, Slot, SlotHypothesis
from tsuibi.derived.gravity.passage import Passage
from tsuibi.derived.gravity.work import CALL, Work

_ORDER = 40  # at 1 Hz, longer than the half minute in which heave cancels
_LONGEST_READ = 10.0  # seconds; lines that never pause for so long have a shorter period
_RECENT_READS = 3  # that tell the size of a batch
# The rest were tuned on the Palmer's and the Sikuliaq's records, with faults put in.
_SAMPLES_A_TERM = 5  # of the model, at least
_MOST_HYPOTHESES = 16
_MARGIN = 16.0  # of cost, beyond which a hypothesis is pruned
_MOST_FADE = 8  # taken off that margin, one a line, while a hypothesis trails
_FIT_ON, _REFIT_AFTER = 800, 60  # slots
_PASSES = (2, 3.0), (1, 0.0)  # divisors of the order, and discounts


class Cell(NamedTuple):
    slot: Slot
    anomaly: float
    ambiguity: float  # variance of the sum of the samples, from hypotheses not ruled out


class SlotGrid:
    def __init__(self, reads: list[Read], passage: Passage, window: float) -> None:
        """The last of these reads may not be whole. `learn` comes next."""
        self._passage, self._first_reads, self._open_read = passage, reads[:-1], reads[-1]
        self.period = self._open_read[-1].period
        if not self.period:
            raise BrokenRun
        self._most_order = min(_ORDER, round(window / self.period) // _SAMPLES_A_TERM)
        self._reads = deque(reads[:-1], maxlen=_RECENT_READS)
        self._until_refit = _REFIT_AFTER
        self.refit: Iterator[int] = iter(())  # for idle moments; the old model serves meanwhile

    def learn(self) -> Work[None]:
        """A model fitted to a fault takes it for heave, so the first are short and suspicious."""
        reads, values = self._first_reads, []
        for read in reads:
            values += [sample.z for sample in self._samples(read)]
            yield CALL * len(read)
        for divisor, discount in _PASSES:
            yield from self._fit_heave(values, self._order_for(values) // divisor)
            clock = reads[0][-1].arrival - len(reads[0]) * self.period
            self._hypotheses = [SlotHypothesis(clock, self.heave.level, self.heave.R)]
            self.settled: deque[Cell] = deque()  # for the owner to take
            self._history: deque[Cell] = deque(maxlen=_FIT_ON)
            for read in reads:
                yield from self._place(read, discount)
            values = self._recent_values()

    def add(self, line: MeterLine) -> Work[None]:
        """A line is placed when its read is known to be over."""
        read, period = self._open_read, self.period
        if is_same_read(read, line, period):
            read.append(line)
            if line.arrival - read[0].arrival > _LONGEST_READ + period:
                raise BrokenRun
            return
        if is_after_long_gap(self._reads[-1], read, period):
            raise BrokenRun
        self._open_read = [line]
        self._reads.append(read)
        yield from self._place(read)
        self._until_refit -= len(read)
        if self._until_refit <= 0:
            if not 1 / NEW_PERIOD < line.period / period < NEW_PERIOD:
                raise BrokenRun
            yield from self.refit  # the last one, if there was no idle moment
            self.period = line.period
            values = self._recent_values()
            self.refit = self._fit_heave(values, self._order_for(values))
            self._until_refit = max(_REFIT_AFTER, len(values) // 3)

    @property
    def batch(self) -> int:
        """The most lines in one read, of late."""
        return max(map(len, self._reads))

    def unsettled(self) -> list[Cell]:
        """The newest slots, by the likeliest hypothesis."""
        best = self._hypotheses[0]
        return [Cell(*pair, 0.0) for pair in zip(best.slots, best.values, strict=True)]

    def _samples(self, read: Read) -> Iterator[MeterSample]:
        for index, line in enumerate(read, 1):
            latest = read[-1].arrival - (len(read) - index) * self.period
            fix = self._passage.at(latest)
            reduction = fix.correction - fix.normal
            yield MeterSample(
                latest,
                line.reading + reduction,
                reduction,
                line.is_repeat,
                line.is_flagged,
                is_alone=len(read) == 1,
                is_last=index == len(read),
            )

    def _place(self, read: Read, discount: float = 0.0) -> Work[None]:
        for sample in self._samples(read):
            branches = []
            for own in self._hypotheses:
                # One that is too far behind the clock is past saving, and dear to follow.
                if own.lateness(sample, self.period) <= 2 * MOST_LOST:
                    branches += yield from own.branches(sample, self.heave, self.period, discount)
            if not branches:
                raise BrokenRun
            self._prune(branches)
            while len(self._hypotheses[0].slots) > max(self._most_order, 1):
                yield CALL // 3 * len(self._hypotheses)
                self._settle_oldest()

    def _prune(self, branches: list[SlotHypothesis]) -> None:
        best = min(branches, key=lambda own: own.cost)
        least = best.cost
        for own in branches:
            own.cost -= least
            own.behind = 0 if own is best else min(own.behind + 1, _MOST_FADE)
        hopeful = [own for own in branches if own.cost + own.behind < _MARGIN]
        self._hypotheses = sorted(hopeful, key=lambda own: own.cost + own.behind)[:_MOST_HYPOTHESES]

    def _settle_oldest(self) -> None:
        best = self._hypotheses[0]
        oldest, agreeing, spread, odds = best.slots[0], [], 0.0, 0.0
        # Where they differ about the newest lines will be weighed in its turn.
        until = best.slots[len(best.slots) // 2].sample.latest
        for own in self._hypotheses:
            odds += exp(-own.cost)
            if own.slots and own.slots[0] is oldest:
                agreeing.append(own)
            else:
                difference = own.sum_until(until, best.level) - best.sum_until(until, best.level)
                spread += exp(-own.cost) * difference**2
        self._hypotheses = agreeing
        for own in agreeing[1:]:
            own.pop()
        cell = Cell(*best.pop(), spread / odds)
        self.settled.append(cell)
        self._history.append(cell)

    def _fit_heave(self, values: list[float], order: int) -> Work[None]:
        self.heave = yield from fit_heave(values, order)

    def _recent_values(self) -> list[float]:
        return [cell.anomaly for cell in self._history] + self._hypotheses[0].values

    def _order_for(self, values: list[float]) -> int:
        return min(self._most_order, len(values) // _SAMPLES_A_TERM)
