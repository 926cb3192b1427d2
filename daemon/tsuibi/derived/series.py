"""The recent past of one input channel."""

from bisect import bisect_right
from collections import deque
from operator import itemgetter

from tsuibi.base.angles import signed
from tsuibi.base.cadence import patience
from tsuibi.base.flags import STUCK
from tsuibi.base.readings import Reading

FILLING = "filling its filter"  # the one reason for no reading that is normal after a start

_LEAST_KEPT, _MOST_KEPT, _KEPT_FOR = 64, 4096, 130.0  # samples, samples and seconds
_TIME = itemgetter(0)
_NEVER_STALE = 2.0  # seconds
_ONE_READ = 0.01


class Unavailable(Exception):
    """A derived block cannot give a reading now. The message says why."""


class Series:
    """Samples by measurement time, in seconds: raw ones, or else corrected."""

    def __init__(self, channel: str, circular: bool, max_age: float | None, use_raw: bool) -> None:
        self.channel, self._circular, self._max_age = channel, circular, max_age
        self.use_raw = use_raw
        self.samples: deque[tuple[float, float]] = deque(maxlen=_MOST_KEPT)
        self._reading: Reading | None = None
        self.arrival = 0.0
        self._arrivals: deque[float] = deque(maxlen=16)  # of reads, not of each line in one
        self.is_invalid = False
        self.is_new = False  # until the block next gives a reading

    @property
    def time(self) -> float:
        return self.samples[-1][0]

    @property
    def latest(self) -> Reading:
        if self._reading is None:
            raise Unavailable(f"nothing has come from {self.channel}")
        return self._reading

    def add(self, arrival: float, time: float, reading: Reading) -> None:
        if self.samples and time < self.time:
            self.samples.clear()  # the clock stepped back
        self.samples.append(
            (time, reading.raw if self.use_raw and reading.raw is not None else reading.value)
        )
        while len(self.samples) > _LEAST_KEPT and time - self.samples[0][0] > _KEPT_FOR:
            self.samples.popleft()
        if abs(arrival - self.arrival) > _ONE_READ:
            self._arrivals.append(arrival)
        self._reading, self.arrival, self.is_invalid, self.is_new = reading, arrival, False, True

    def problem(self, now: float) -> str | None:
        if self.is_invalid:
            return f"{self.channel} is marked invalid"
        if not self.samples:
            return f"nothing has come from {self.channel}"
        return f"{self.channel} is stale" if self._is_too_far(now - self.arrival) else None

    def require(self, now: float) -> None:
        if problem := self.problem(now):
            raise Unavailable(problem)

    def is_usable(self, now: float) -> bool:
        return self.problem(now) is None

    def is_recent(self, now: float) -> bool:
        """Usable, but for having been marked invalid since."""
        return bool(self.samples) and not self._is_too_far(now - self.arrival)

    def is_stuck(self, now: float) -> bool:
        return self.latest.flag == STUCK and self.is_usable(now) if self.samples else False

    def around(self, time: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """The samples on either side of `time`; beyond the ends, the end one twice."""
        samples = self.samples
        if not samples:
            raise Unavailable(f"nothing has come from {self.channel}")
        index = len(samples) if time >= self.time else bisect_right(samples, time, key=_TIME)
        before, after = samples[max(index - 1, 0)], samples[min(index, len(samples) - 1)]
        if self._is_too_far(min(abs(time - before[0]), abs(after[0] - time))):
            raise Unavailable(f"{self.channel} is stale")
        return before, after

    def nearest(self, time: float) -> tuple[float, float]:
        before, after = self.around(time)
        return before if time - before[0] <= after[0] - time else after

    def at(self, time: float) -> float:
        """Interpolated; past the newest sample, carried on at the tracker's rate."""
        (start, first), (end, last) = self.around(time)
        if start == end:
            return first + (self.latest.rate or 0.0) * max(time - start, 0.0)
        change = signed(last - first) if self._circular else last - first
        return first + change * (time - start) / (end - start)

    def _is_too_far(self, seconds: float) -> bool:
        if self._max_age:
            return abs(seconds) > self._max_age
        if abs(seconds) <= _NEVER_STALE:
            return False
        return abs(seconds) > patience(self._arrivals, _NEVER_STALE, unknown=5.0)


def first_usable(now: float, *choices: Series) -> Series:
    for series in choices:
        if series.is_usable(now):
            return series
    likeliest = max(choices, key=lambda series: (series.arrival, series.is_invalid))
    raise Unavailable(likeliest.problem(now))
