"""A position must agree with the sum of its velocity, and a heading with its rate of turn's.

    r = k r + (x - x_before) - v dt        k forgets the past in `_MEMORY` seconds

A rate that trails by t seconds leaves t (v - mean v) in r, so that much is allowed for. One whose
scale is out by a share s leaves s v `_MEMORY`, which matters at an aircraft's speed.
"""

from typing import Final

from tsuibi.integrity.check import Check, Noise, Outcome, gain
from tsuibi.integrity.sensor import Sensor

_MEMORY: Final = 30.0  # seconds
_RATE_LAG: Final = 6.0  # seconds; many instruments smooth their rate
# Height alone adds 0.2% to a jet's speed over the map, and an inertial velocity swings by as much.
_SCALE_ERROR: Final = 0.005
_LONGEST_STEP: Final = 5.0  # seconds over which two rates tell what happened between them
_FLAT: Final = 5.0  # seconds of repetition, after which the rate is the likelier fault


class OwnRate(Check):
    probation = 10.0

    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._noise = Noise()
        self._residual = self._mean_rate = 0j
        self._rate: complex | None = None
        self._time = 0.0

    def applies(self) -> bool:
        sensor = self.sensor
        return sensor.setup.is_measured and sensor.measure.rate in sensor.siblings

    def judge(self) -> Outcome:
        sensor, measure, noise = self.sensor, self.sensor.measure, self._noise
        reference, step, before = sensor.siblings[measure.rate], sensor.step, self._rate
        is_unbroken = 0.0 < step <= _LONGEST_STEP and sensor.time - self._time < 1.01 * step
        is_fresh = not reference.standing.is_too_old(sensor.time - reference.latest_time)
        rate = reference.latest * measure.per_second
        self._time, self._rate = sensor.time, rate if is_fresh else None
        if before is None or not (is_unbroken and is_fresh):
            self._residual, self._mean_rate = 0j, rate
            return Outcome.CANNOT_TELL

        share = gain(step, _MEMORY)
        self._residual += sensor.change - (before + rate) / 2 * step - share * self._residual
        self._mean_rate += share * (rate - self._mean_rate)
        size = abs(self._residual)
        excess = size - _RATE_LAG * abs(rate - self._mean_rate)
        excess -= abs(rate) * (sensor.slack + _SCALE_ERROR * _MEMORY)
        limit = measure.tolerance + noise.bound()
        if noise.seconds < _MEMORY or excess <= limit:
            noise.learn(max(excess, 0.0), step)
            if noise.seconds < _MEMORY:
                return Outcome.CANNOT_TELL
            self.notice = ""
            if noise.mean > measure.tolerance and not sensor.is_loran:
                self.notice = f"{sensor.name} has never agreed with its {reference.measure.name}"
            return Outcome.PASS
        if excess <= limit + measure.digit(sensor.value):
            return Outcome.CANNOT_TELL
        if excess > 2.0 * limit:  # so that a large fault is forgotten as soon as a small one
            self._residual *= (size - excess + 2.0 * limit) / size
        if reference.time - reference.changed_at > _FLAT and sensor.changed_at == sensor.time:
            reference.contradicted_at = reference.time
            return Outcome.CANNOT_TELL
        sensor.wavered_at = sensor.time
        return self.fail(f"is {measure.text(size)} from what its {reference.measure.name} gives")
