"""One measure from one source, and its recent past. It records, and judges nothing."""

from math import inf
from typing import Final, NamedTuple

from tsuibi.base.angles import signed
from tsuibi.config.schema import ValidWhen
from tsuibi.integrity.measures import Measure
from tsuibi.integrity.verdict import Standing

_SPACING: Final = 0.09  # seconds; closer samples tell the checks nothing new
_KEPT: Final = 512  # samples, after which the older half is thinned
_MOST_HELD: Final = 32
_DETOUR: Final = 2.0  # times the direct way; the samples of a turn or an overshoot take less
_SLACK_MEMORY: Final = 30.0  # seconds
_MOST_SLACK: Final = 5.0
_DIGITS_FROM: Final = 30  # changes of value


class Setup(NamedTuple):
    """What the config says of a device or a derived block. If it changes, its checks restart."""

    name: str
    vehicle: str = ""
    is_measured: bool = True  # a derived block has only its peers to answer to
    offset: complex = 0j
    stuck_after: float | None = None
    conditions: tuple[tuple[str, ValidWhen], ...] = ()  # by quantity or pattern
    identity: tuple[object, ...] = ()  # whatever else makes it another instrument


class Sample:
    """Its sums run from the last break, so that any span is one subtraction."""

    def __init__(self, time: float, value: complex) -> None:
        self.time, self.value = time, value
        self.run = 0j  # the sum of the changes
        self.slope = 0j  # a second, from the sample before
        self.rate = 0j  # the middle one of the last three slopes, which no step moves
        self.steady = 0j  # the run, by that rate
        self.area = 0j  # the value's integral over time
        self.left_out = 0.0  # what pulses would have added to that, had they been true


class Sensor:
    def __init__(
        self, setup: Setup, measure: Measure, standing: Standing, siblings: dict[str, "Sensor"]
    ) -> None:
        self.setup, self.measure, self.standing = setup, measure, standing
        self.siblings = siblings  # all of its source's, by key
        self.name = f"{setup.name}'s {measure.name}"
        self.is_tracked = True  # False for a status field
        self.is_loran = False
        self.past: list[Sample] = []  # raw, since the last break, without pulses
        self.interval = 0.0  # the usual seconds between samples
        self.slack = 0.0  # seconds by which hold-ups and lost lines may have put a time out
        self.digit = self.least_change = inf  # its resolution lies between these
        self.heard_at = self.changed_at = -inf  # of any sample; and of one unlike the one before
        # To flicker between two neighbouring digits is to stand still.
        self.still_since = self.was_still_for = 0.0
        self.repeats = 0
        self.has_changed = False  # ever
        self._levels: list[complex] = []
        self._raw, self._left_out = 0j, 0.0
        self._held: list[tuple[float, complex]] = []
        self._changes = 0

    @property
    def time(self) -> float:
        return self.past[-1].time

    @property
    def latest(self) -> complex:
        return self.past[-1].value

    def recalibrate(self) -> None:
        """The next sample is at a new level. A value that stood still before still does."""
        self.past, self._held, self._levels = [], [], []
        self.digit = self.least_change = inf
        self._changes = 0

    def hear(
        self, time: float, value: complex, is_pulse: bool, is_step: bool
    ) -> list[tuple[float, complex]]:
        """The samples to `add`. Pulses are held until the next sample shows if they were true."""
        step, self.heard_at = time - self.heard_at, time
        if step < 0.0 or self.standing.is_too_old(step):
            self.past, self._held = [], []
            self.still_since = time if step == inf else self.still_since + step
            self.changed_at = time if step == inf else self.changed_at + step
        elif step:
            self.interval += (step - self.interval) / (8.0 if self.interval else 1.0)
            irregularity = min(2.0 * abs(step - self.interval), _MOST_SLACK)
            self.slack = max(irregularity, self.slack * _SLACK_MEMORY / (step + _SLACK_MEMORY))
        if value != self._raw:
            self._raw, self.changed_at = value, time
        if is_pulse:
            self._held = [*self._held[-_MOST_HELD:], (time, value)]
            return []
        samples, self._held = self._held, []
        if samples and not is_step:
            pulses = [own for own in samples if not self._is_on_the_way(own[1], value)]
            samples = [own for own in samples if own not in pulses]
            self._left_out += sum([abs(own - value) for _, own in pulses]) * self.interval
        if not self.past or time - self.time >= _SPACING or is_step:
            samples.append((time, value))
        return samples

    def add(self, time: float, value: complex) -> bool:
        """Returns whether its time is a new one."""
        past, sample = self.past, Sample(time, value)
        if past and time <= past[-1].time:
            return False
        change = self.measure.between(past[-1].value, value) if past else 0j
        if past:
            last, seconds = past[-1], time - past[-1].time
            sample.run, sample.slope = last.run + change, change / seconds
            sample.rate = sample.slope
            if len(past) > 2:
                sample.rate = _middle(sample.slope, last.slope, past[-2].slope)
            sample.steady = last.steady + sample.rate * seconds
            sample.area = last.area + (last.value + value) * (seconds / 2.0)
        sample.left_out = self._left_out
        self._note_stillness(time, value, abs(change))
        past.append(sample)
        if len(past) > _KEPT:
            del past[1 : _KEPT // 2 : 2]
        return True

    def index_at(self, time: float) -> int:
        """Of the last sample at or before that time, or else of the first."""
        past = self.past
        low, high = 0, len(past) - 1
        while low < high:
            middle = (low + high + 1) // 2
            if past[middle].time <= time:
                low = middle
            else:
                high = middle - 1
        return low

    def at(self, time: float) -> Sample:
        """Interpolated. Beyond either end of its past, the sample at that end."""
        index = self.index_at(time)
        before = self.past[index]
        if index + 1 == len(self.past) or time <= before.time:
            return before
        after, seconds = self.past[index + 1], time - before.time
        share = seconds / (after.time - before.time)
        change = after.value - before.value
        if abs(change) > 180.0 and self.measure.wraps:
            change = complex(signed(change.real), signed(change.imag))
        found = Sample(time, before.value + change * share)
        found.run = before.run + (after.run - before.run) * share
        found.steady = before.steady + (after.steady - before.steady) * share
        found.area = before.area + (after.area - before.area) * share
        found.rate, found.left_out = after.rate, after.left_out
        return found

    def distance_to(self, time: float) -> float:
        """Seconds from the nearest sample."""
        index = self.index_at(time)
        return min([abs(own.time - time) for own in self.past[index : index + 2]])

    def resolution(self) -> float:
        return min(self.digit, self.least_change) if self.digit < inf else 0.0

    def is_present(self, now: float) -> bool:
        return bool(self.past) and not self.standing.is_too_old(now - self.heard_at)

    def is_believed(self, now: float) -> bool:
        return self.standing.doubt is None and self.is_present(now)

    def own_rate(self) -> "Sensor | None":
        """The one in which its source states how fast it changes."""
        found = self.siblings.get(self.measure.rate)
        return found if found is not None and found.is_present(self.heard_at) else None

    def _is_on_the_way(self, held: complex, value: complex) -> bool:
        if not self.past:
            return False
        between, last = self.measure.between, self.latest
        detour = abs(between(last, held)) + abs(between(held, value))
        return detour < _DETOUR * abs(between(last, value))

    def _note_stillness(self, time: float, value: complex, change: float) -> None:
        levels = self._levels
        if change:
            self.least_change, self.has_changed = min(self.least_change, change), True
        if self._changes < _DIGITS_FROM and (change or not levels):
            self.digit, self._changes = (
                min(self.digit, self.measure.digit(value)),
                self._changes + 1,
            )
        if value in levels:
            self.repeats += 1
        elif not levels or (len(levels) == 1 and 0.0 < change < 1.5 * self.resolution()):
            levels.append(value)
        else:
            self.was_still_for, self.still_since = time - self.still_since, time
            self._levels, self.repeats = [value], 0


def _middle(a: complex, b: complex, c: complex) -> complex:
    """The one that faces the longest side of their triangle."""
    ab, bc, ca = abs(a - b), abs(b - c), abs(c - a)
    return a if bc >= ab and bc >= ca else b if ca >= ab else c
