"""How long a sensor has repeated itself, against how long it has done so before."""

from math import inf
from typing import Final

from tsuibi.integrity.sensor import Sensor

_MEMORY: Final = 3000.0  # samples for which a long run is remembered
_LONGEST_STEP: Final = 60.0  # seconds; an outage or a step of the clock is not repetition
_JUMP: Final = 10.0  # times the usual move
# It had noise if it moved this often, went back and forth, and changed in this share of samples.
_LEAST_RUNS: Final = 30
_LEAST_REVERSALS: Final = 6
_LEAST_SHARE: Final = 0.25
# Times the longest run, and at least so many seconds or samples.
_UNUSUAL: Final = 2.0
_LEAST_UNUSUAL: Final = 1.5
_IMPROBABLE: Final = 4.0
_LEAST_IMPROBABLE: Final = 10.0


class Runs:
    """A run ends when the value moves. To flicker between two neighbouring digits is no move."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self.level = 0j
        self.began = -inf
        self.seconds = 0.0
        self.count = 0  # of runs that have ended
        self.longest = 0.0  # seconds
        self.last_rate = 0.0  # of the move that began this run
        self.began_with_jump = False
        self._samples = 0
        self._usual_seconds = self._usual_samples = 1.0
        self._usual_move = 0.0
        self._smallest = inf  # change
        self._last_change = 0j
        self._last_size = 0.0
        self._reversals = 0
        self._has_level = False

    def know_step(self) -> None:
        """A new calibration moves even a frozen value, so the run goes on at the next level."""
        self._has_level, self._smallest = False, inf

    def note(self, is_stuck: bool) -> bool:
        """Returns whether the sensor has moved."""
        sensor = self._sensor
        if not self._has_level:
            self._has_level, self.level = True, sensor.raw
            self.began = sensor.time if self.began == -inf else self.began
            return False
        self.seconds += min(sensor.step, _LONGEST_STEP)
        self._samples += 1
        if sensor.raw == self.level or (is_stuck and sensor.is_pulse):
            return False
        change, self.level = sensor.measure.between(self.level, sensor.raw), sensor.raw
        size, before = abs(change), self._last_size
        is_reversal = abs(change + self._last_change) < max(size, before)
        self._smallest, self._last_change, self._last_size = min(self._smallest, size), change, size
        if is_reversal and max(size, before) < 1.5 * self._smallest and self._is_digit(size):
            return False
        self._reversals += is_reversal
        self.last_rate = size / self.seconds if self.seconds else 0.0
        is_jump = size > max(sensor.measure.tolerance, _JUMP * self._usual_move)
        self.began_with_jump = is_jump and self.count >= _LEAST_RUNS and not is_stuck
        if not is_stuck:  # a frozen spell teaches nothing
            forgotten = min(self._samples / _MEMORY, 0.5)
            self.longest = max(self.seconds, self.longest * (1.0 - forgotten))
            self._usual_seconds += (min(self.seconds, _LONGEST_STEP) - self._usual_seconds) / 8.0
            self._usual_move += (size - self._usual_move) / 8.0
            self._usual_samples += (self._samples - self._usual_samples) / 24.0
        self.count += 1
        self.began, self.seconds, self._samples = sensor.time, 0.0, 0
        return True

    def digit(self) -> float:
        return min(self._sensor.measure.digit(self.level), self._smallest)

    def is_lively(self) -> bool:
        """A ramp that ends, as a winch's does, is not noise that has stopped."""
        return (
            self.count >= _LEAST_RUNS
            and self._reversals >= _LEAST_REVERSALS
            and self._usual_samples * _LEAST_SHARE < 1.0
        )

    def is_overdue(self) -> bool:
        """Some instruments speak more often than they measure."""
        return self._samples >= 2 and self.seconds >= max(1.0, 1.9 * self._usual_seconds)

    def is_unusual(self) -> bool:
        return self.seconds >= max(_LEAST_UNUSUAL, _UNUSUAL * self.longest)

    def is_improbable(self) -> bool:
        return (
            self.seconds >= max(_LEAST_IMPROBABLE, _IMPROBABLE * self.longest)
            and self._samples >= _LEAST_IMPROBABLE
        )

    def _is_digit(self, size: float) -> bool:
        return size < 1.5 * self._sensor.measure.digit(self.level)
