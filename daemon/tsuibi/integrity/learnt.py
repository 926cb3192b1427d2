"""The usual offset and noise of a residual, from confirmed periods alone.

A period is confirmed when the one after it has ended too, and no fault has shown in either.
"""

from math import sqrt
from typing import Final

_PERIOD: Final = 10.0  # seconds
_FEWEST: Final = 4  # samples in a period
_SIGMAS: Final = 4.0
_MEMORY: Final = 300.0  # seconds in which noise is forgotten, and an offset may shrink
_GROWTH: Final = 3600.0  # seconds in which an offset may grow, so that no drift passes for one


class _Period:
    def __init__(self, start: float) -> None:
        self.start = self.end = start
        self.count, self.total, self.squares = 0, 0j, 0.0


class Learnt:
    def __init__(self, noisiest: float) -> None:
        self._noisiest = self.noise = noisiest  # what noise alone hardly ever exceeds
        self.offset = 0j
        self.has_agreed = False  # for a whole period, within the largest offset
        self._has_noise = False
        self._periods: list[_Period] = []

    def note(self, time: float, residual: complex, largest_offset: float) -> None:
        periods = self._periods
        if not periods or not 0.0 <= time - periods[-1].end < _MEMORY:
            periods = self._periods = [_Period(time)]
        period = periods[-1]
        period.end, period.count, period.total = time, period.count + 1, period.total + residual
        period.squares += abs(residual) ** 2
        if time - period.start >= _PERIOD and period.count >= _FEWEST:
            if len(periods) > 1:
                self._learn(periods[0], largest_offset)
            self._periods = [period, _Period(time)]

    def reject(self) -> None:
        """A fault has shown, and may have begun some time before."""
        self._periods = []

    def _learn(self, period: _Period, largest_offset: float) -> None:
        seconds, mean = period.end - period.start, period.total / period.count
        noise = _SIGMAS * sqrt(max(period.squares / period.count - abs(mean) ** 2, 0.0))
        kept = self.noise * _MEMORY / (_MEMORY + seconds) if self._has_noise else 0.0
        self.noise, self._has_noise = min(max(noise, kept), self._noisiest), True
        if abs(mean) > largest_offset:
            return
        memory = _MEMORY if abs(mean) < abs(self.offset) else _GROWTH
        self.offset += (mean - self.offset) * (
            seconds / (seconds + memory) if self.has_agreed else 1
        )
        self.has_agreed = True
