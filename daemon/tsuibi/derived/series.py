"""The recent past of one input channel."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from math import inf
from operator import itemgetter

from tsuibi.base.angles import signed
from tsuibi.base.flags import PULSE, STUCK
from tsuibi.base.readings import Reading
from tsuibi.integrity.verdict import Standing, Verdict
from tsuibi_drivers.units import SAME, conversion

FILLING = "filling its filter"  # the one reason for no reading that is normal after a start

_LEAST_KEPT, _MOST_KEPT, _KEPT_FOR = 64, 4096, 130.0  # samples, samples and seconds
_TIME = itemgetter(0)


class Unavailable(Exception):
    """A derived block cannot give a reading now. The message says why."""


class Series:
    """Samples by measurement time, in seconds: raw ones, or else corrected."""

    def __init__(
        self, standing: Standing, circular: bool, max_age: float | None, use_raw: bool
    ) -> None:
        self.channel, self._standing = standing.channel, standing
        self._circular, self._max_age, self.use_raw = circular, max_age, use_raw
        self.samples: deque[tuple[float, float]] = deque()
        self._pulses: dict[float, float] = {}  # their corrected values, by time
        self._reading: Reading | None = None
        self.is_new = False  # until the block next gives a reading
        self.last_doubt: Verdict | None = None
        self._doubted_until = -inf  # the time of the first good sample since
        self.step_at = -inf  # when its calibration last changed
        self._to_unit, self._unit, self._unit_fault = SAME, "", ""

    def convert(self, given: str | None, wanted: str | None) -> None:
        self._to_unit, self._unit = conversion(given, wanted) or SAME, wanted or ""
        if conversion(given, wanted) is None:
            self._unit_fault = f"{self.channel} is in {given}, which does not convert to {wanted}"

    @property
    def arrival(self) -> float:
        return self._standing.cadence.last

    @property
    def time(self) -> float:
        return self.samples[-1][0]

    @property
    def latest(self) -> Reading:
        if self._reading is None:
            raise Unavailable(f"nothing has come from {self.channel}")
        return self._reading

    def sample_of(self, reading: Reading) -> float:
        return reading.raw if self.use_raw and reading.raw is not None else reading.value

    def add(self, time: float, reading: Reading) -> None:
        if self._unit_fault:
            return
        if self._to_unit != SAME:
            reading = reading.converted(self._to_unit, self._unit)
        if self.samples and time < self.time:
            self.samples.clear()  # the clock stepped back
            self._pulses.clear()
            self._doubted_until = -inf
        self.samples.append((time, self.sample_of(reading)))
        while len(self.samples) > (
            _LEAST_KEPT if time - self.samples[0][0] > _KEPT_FOR else _MOST_KEPT
        ):
            self._pulses.pop(self.samples.popleft()[0], None)
        if reading.flag == PULSE:
            self._pulses[time] = reading.value
        self._reading, self.is_new = reading, True
        if self._standing.doubt:
            self.last_doubt, self._doubted_until = self._standing.doubt, inf
        elif self._doubted_until == inf:
            self._doubted_until = time

    def problem(self, now: float) -> str | None:
        if not self._standing.is_present(now, self._max_age):
            return self._standing.verdict(now, self._max_age).reason
        return None if self.samples else self._unit_fault or f"nothing has come from {self.channel}"

    def require(self, now: float) -> None:
        if problem := self.problem(now):
            raise Unavailable(problem)

    def is_usable(self, now: float) -> bool:
        return bool(self.samples) and self._standing.is_present(now, self._max_age)

    def is_recent(self, now: float) -> bool:
        """Usable, but for having been marked invalid since."""
        return bool(self.samples) and not self._is_too_far(now - self.arrival)

    def doubt_since(self, time: float) -> Verdict | None:
        """Of any sample that bears on that time, or a later one."""
        return self.last_doubt if time < self._doubted_until else None

    def around(self, time: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """The samples on either side of `time`. Beside an end or a step, one of them twice."""
        samples = self.samples
        if not samples:
            raise Unavailable(f"nothing has come from {self.channel}")
        index = len(samples) if time >= self.time else bisect_right(samples, time, key=_TIME)
        before, after = samples[max(index - 1, 0)], samples[min(index, len(samples) - 1)]
        if self._is_too_far(min(abs(time - before[0]), abs(after[0] - time))):
            raise Unavailable(f"{self.channel} is stale")
        if before[0] < self.step_at <= after[0]:
            return (before, before) if time < self.step_at else (after, after)
        return before, after

    def nearest(self, time: float) -> tuple[float, float]:
        before, after = self.around(time)
        return before if time - before[0] <= after[0] - time else after

    def raw_and_mended(self, time: float) -> tuple[float, float]:
        """The nearest sample; and the same, unless it is a pulse that the tracker has mended."""
        then, sample = self.nearest(time)
        return sample, self._pulses.get(then, sample)

    def newest(self) -> tuple[float, float]:
        """The same, for the last sample."""
        time, sample = self.samples[-1]
        return sample, self._pulses.get(time, sample)

    def has_pulse(self, time: float) -> bool:
        """Whether either sample around that time is one."""
        index = bisect_right(self.samples, time, key=_TIME) if self._pulses else 0
        nearby = range(max(index - 1, 0), min(index + 1, len(self.samples)))
        return any(self.samples[at][0] in self._pulses for at in nearby)

    def at(self, time: float) -> float:
        """Interpolated; past the newest sample, carried on at the tracker's rate."""
        (start, first), (end, last) = self.around(time)
        if start == end:
            return first + (self.latest.rate or 0.0) * max(time - start, 0.0)
        change = signed(last - first) if self._circular else last - first
        return first + change * (time - start) / (end - start)

    def _is_too_far(self, seconds: float) -> bool:
        return self._standing.is_too_old(seconds, self._max_age)


def first_usable(now: float, *choices: Series) -> Series:
    for series in choices:
        if series.is_usable(now):
            return series
    problems = {series.problem(now) or "": series.arrival for series in choices}
    raise Unavailable(max(problems, key=lambda text: (problems[text], "invalid" in text)))


def worst_doubt(inputs: Iterable[Series], time: float, now: float) -> Verdict | None:
    """An input that is no longer usable was not used."""
    doubts = [doubt for own in inputs if (doubt := own.doubt_since(time)) and own.is_usable(now)]
    return min(doubts, key=lambda doubt: doubt.state != STUCK, default=None)
