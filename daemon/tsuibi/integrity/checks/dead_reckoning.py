"""A change in the velocity over the ground must show in the heading and the log.

Their difference is the current, which changes by knots in a minute but not in seconds. A wake, a
floe or a slow log can fail this too. So it only breaks a tie between two receivers.
"""

from cmath import rect
from math import radians
from typing import Final

from tsuibi.integrity.evidence import Evidence, tolerance
from tsuibi.integrity.measures import VELOCITY
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle

_BEFORE: Final = 20.0  # seconds before a dispute, when both were still right
_CLEARLY: Final = 2.0  # times what the other receiver leaves unexplained


def dead_reckoning(
    sensor: Sensor, other: Sensor, vehicle: Vehicle, dispute_began: float
) -> Evidence | None:
    time = min(sensor.time, other.time)
    heading, log = vehicle.heading(time), vehicle.believed(time, ("water_speed",))
    start = dispute_began - _BEFORE
    if sensor.measure is not VELOCITY or heading is None:
        return None
    if max(sensor.past[0].time, other.past[0].time, heading.past[0].time) > start:
        return None
    own, others = (
        _current(receiver, heading, log, time) - _current(receiver, heading, log, start)
        for receiver in (sensor, other)
    )
    return Evidence(sensor, own, tolerance(VELOCITY.tolerance, noise=_CLEARLY * abs(others)))


def _current(receiver: Sensor, heading: Sensor, log: Sensor | None, end: float) -> complex:
    """A mean over some seconds, for the swing of the antenna."""
    total = 0j
    for back in range(int(VELOCITY.smoothing)):
        ground = receiver.at(end - back).value
        ahead = abs(ground) if log is None else log.at(end - back).value.real
        total += ground - rect(ahead, radians(heading.at(end - back).value.real))
    return total / int(VELOCITY.smoothing)
