"""Tells a sensor that has died to zero from one that has come to zero."""

from typing import Final

from tsuibi.base.angles import signed
from tsuibi.base.digits import last_digit

_FALL: Final = 6.0  # usual changes; no noise or ramp goes so far in one sample
_MEMORY: Final = 16.0  # changes


class DeadSensor:
    def __init__(self, dead_band: float, is_angle: bool) -> None:
        self._dead_band, self._is_angle = dead_band, is_angle
        self.last = 0.0  # the last sample that was not zero, or that came to zero
        self._time = self._interval = self._usual_change = 0.0
        self._zeros = 0

    def zeros(self, time: float, sample: float) -> int:
        """How many samples have been exactly zero since a fall; 0 for a living sensor."""
        if self._zeros and not sample:
            self._zeros += 1
            return self._zeros
        change = abs(signed(sample - self.last) if self._is_angle else sample - self.last)
        interval, usual = time - self._time, self._usual_change
        if not sample and change > self._dead_band:
            samples = max(interval / self._interval, 1.0) if self._interval > 0.0 else 1.0
            if change > _FALL * samples * (usual or last_digit(self.last)):
                self._zeros = 1
                return 1
        if change and self._time and not self._zeros:
            self._usual_change += (
                (min(change, _FALL * usual) - usual) / _MEMORY if usual else change
            )
        self.last, self._time, self._interval, self._zeros = sample, time, interval, 0
        return 0
