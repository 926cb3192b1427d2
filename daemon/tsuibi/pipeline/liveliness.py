"""How long one quantity has repeated itself, against how it has behaved before."""

from math import inf
from typing import Final

_LEAST_CHANGES: Final = 30
_LEAST_REVERSALS: Final = 6  # a ramp that ends, as a winch's does, is not noise that has stopped
_LEAST_SECONDS: Final = 10.0
_LEAST_REPEATS: Final = 12
_TIMES_LONGEST: Final = 6.0
_MEMORY: Final = 3000.0  # samples for which a long run of repeats is remembered
LONGEST_STEP: Final = 60.0  # seconds; an outage or a step of the clock is not repetition


class Liveliness:
    def __init__(self, scale: float = 1.0, bias: float = 0.0) -> None:
        self._scale, self._bias = scale, bias
        self._measured = inf
        self.time = 0.0  # of the latest sample
        self.interval = 0.0  # before it
        self.count = 0
        self.changes = 0
        self.repeats = 0
        self.repeated_for = 0.0  # seconds
        self.usual_run = 3.0  # seconds between changes, of late
        self.contradiction = ""  # what another quantity says against it
        self.is_stuck = False
        self._smallest = inf  # change
        self._longest = 1.0  # samples in a row with one value
        self._last_change = 0.0
        self._reversals = 0
        self._leaps = 0.0  # the share of recent changes that were of several digits

    @property
    def value(self) -> float:
        return self._measured * self._scale + self._bias

    def note(self, time: float, measured: float) -> bool:
        """Returns whether it has changed."""
        step = self.interval = min(max(time - self.time, 0.0), LONGEST_STEP)
        change, self._measured, self.time = measured - self._measured, measured, time
        self.count += 1
        if change == 0.0:
            self.repeats += 1
            self.repeated_for += step
            return False
        if self.count > 1:
            self._learn(change, self.repeated_for + step)
        self.repeats, self.repeated_for, self.is_stuck = 0, 0.0, False
        return True

    def digit(self, per_unit: float = 1.0) -> float:
        """Its resolution at the coarsest. `per_unit` is 60 for degrees sent as minutes."""
        shown, digit = self._measured * per_unit, 1.0
        while digit > 1e-6 and abs(shown / digit - round(shown / digit)) > 1e-3:
            digit /= 10
        return min(digit / per_unit, self._smallest) * abs(self._scale)

    def has_gone_dead(self, must_move: bool) -> bool:
        """A coarse sensor flickers by one digit and may then rest for hours, so it never has.

        Unless it `must_move`, as the heading of a ship under way does.
        """
        return (
            self.repeated_for >= _LEAST_SECONDS
            and self.repeats > max(_LEAST_REPEATS, _TIMES_LONGEST * self._longest)
            and self.changes >= _LEAST_CHANGES
            and self._reversals >= _LEAST_REVERSALS
            and (must_move or self._leaps > 0.3)
            and self._measured != 0.0  # a calm, or a dark night
            and self._measured != 100.0  # fog
        )

    def _learn(self, change: float, seconds: float) -> None:
        size = abs(change)
        self._smallest = min(self._smallest, size)
        is_leap = size > 1.5 * self._smallest
        if not (self.is_stuck and is_leap):  # a frozen instrument comes back with a leap
            run = self.repeats + 1.0
            self._longest = max(run, self._longest * (1.0 - min(run / _MEMORY, 0.5)))
            self.usual_run += (min(seconds, LONGEST_STEP) - self.usual_run) / 8
        self.changes += 1
        self._leaps += ((1.0 if is_leap else 0.0) - self._leaps) / 24
        if change * self._last_change < 0.0:
            self._reversals += 1
        self._last_change = change
