"""QARTOD's rate of change test: a sample must follow from the one before.

A change beyond the tolerance decides a dispute with a peer. One that no vehicle could make is
excluded by itself. It may be a correction, so the new level is believed once it has lasted.
"""

from typing import Final

from tsuibi.integrity.check import Check, Noise, Outcome
from tsuibi.integrity.sensor import Sensor

_WARM_UP: Final = 10.0  # seconds
_LASTING: Final = 10.0  # seconds after which a jump is taken for a correction


class RateOfChange(Check):
    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._noise = Noise()
        self._jumped_at: float | None = None

    def applies(self) -> bool:
        sensor = self.sensor
        return sensor.setup.is_measured and (bool(sensor.peers) or bool(sensor.measure.rate))

    def judge(self) -> Outcome:
        sensor, measure, noise = self.sensor, self.sensor.measure, self._noise
        is_chained = self._jumped_at is not None or sensor.follows_on()
        if not (is_chained and 0.0 < sensor.step <= _LASTING):
            self._jumped_at = None
            return Outcome.PASS
        if self._jumped_at is None:
            change, seconds = sensor.change, sensor.step
        else:  # it may yet jump back
            change = measure.between(sensor.latest, sensor.value)
            seconds = sensor.time - sensor.latest_time
        size = abs(change - sensor.rate * seconds)
        limit = measure.tolerance + noise.bound() + abs(sensor.rate) * sensor.slack
        is_learnt = noise.seconds >= _WARM_UP
        if self._jumped_at is None:
            noise.learn(min(size, limit) if is_learnt else size, sensor.step)
            sensor.jitter = noise.bound()
        if size <= limit or not is_learnt:
            self._jumped_at = None
            return Outcome.PASS
        sensor.wavered_at = sensor.time
        if self._jumped_at is None:
            if size <= limit + (abs(sensor.rate) + measure.agility) * seconds + self._digits():
                return Outcome.CANNOT_TELL
            self._jumped_at = sensor.time
            return self.fail(f"jumped by {measure.text(size)}, against its own past")
        if sensor.time - self._jumped_at < _LASTING:
            return Outcome.FAIL
        self._jumped_at = None
        return Outcome.PASS

    def know_step(self, sensor: Sensor) -> None:
        if sensor is self.sensor:
            self._noise = Noise()

    def _digits(self) -> float:
        return 2.0 * self.sensor.measure.digit(self.sensor.value)
