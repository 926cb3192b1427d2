"""A change in the velocity over the ground must show in the heading and the log.

Their difference is the current, which changes by knots in a minute but not in seconds. A wake, a
floe or a slow log can fail this too. So it only decides a dispute between receivers.
"""

from cmath import rect
from math import radians
from typing import Final

from tsuibi.integrity.check import Check, Noise, Outcome, gain
from tsuibi.integrity.measures import VELOCITY
from tsuibi.integrity.sensor import Sensor

_MEMORY: Final = 10.0  # seconds


class DeadReckoning(Check):
    def __init__(self, sensor: Sensor) -> None:
        super().__init__(sensor)
        self._noise = Noise()
        self._current = 0j
        self._references: tuple[Sensor, Sensor | None] | None = None

    def applies(self) -> bool:
        return self.sensor.measure is VELOCITY and bool(self.sensor.peers)

    def judge(self) -> Outcome:
        sensor, time, noise = self.sensor, self.sensor.time, self._noise
        if (heading := sensor.vehicle.heading(time)) is None:
            return Outcome.CANNOT_TELL
        log = sensor.vehicle.believed(time, "water_speed")
        ahead = abs(sensor.value) if log is None else log.nearest(time)[1].real
        current = sensor.value - rect(ahead, radians(heading.nearest(time)[1].real))
        if not sensor.follows_on() or self._references != (heading, log):
            self._current, self._references = current, (heading, log)
            return Outcome.CANNOT_TELL
        size, limit = abs(current - self._current), VELOCITY.tolerance + noise.bound()
        self._current += gain(sensor.step, _MEMORY) * (current - self._current)
        if size <= limit or noise.seconds < _MEMORY:
            noise.learn(size, sensor.step)
            return Outcome.PASS
        noise.learn(limit, sensor.step)
        sensor.wavered_at = time
        return Outcome.CANNOT_TELL
