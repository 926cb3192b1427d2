"""QARTOD's rate of change test: a sample must follow from its neighbours."""

from typing import Final

from tsuibi.integrity.evidence import Evidence, along, tolerance
from tsuibi.integrity.sensor import Sensor

_SWERVE: Final = 2.5  # seconds for which a vehicle may accelerate, with no trace in the next sample


def leap(sensor: Sensor, noise: float) -> Evidence | None:
    """Whether the newest sample is one that no vehicle could have reached."""
    past, measure = sensor.past, sensor.measure
    if len(past) < 5:
        return None
    last, new = past[-2], past[-1]
    seconds, speed = new.time - last.time, abs(last.rate)
    residual = new.run - last.run - last.rate * seconds
    timing = speed * sensor.slack + (speed + measure.agility) * seconds
    limit = tolerance(measure.tolerance, timing, 2.0 * sensor.resolution(), noise=noise)
    return _jump(Evidence(sensor, residual, limit))


def step(sensor: Sensor, noise: float) -> Evidence | None:
    """Whether the sample before the newest was a step.

    As a turn begins or ends, a slope lies between its two neighbours. In a step it does not.
    """
    past, measure = sensor.past, sensor.measure
    if len(past) < 5:
        return None
    before, middle, after = past[-3], past[-2], past[-1]
    seconds = middle.time - before.time
    residual = (middle.slope - (before.slope + after.slope) / 2.0) * seconds
    bend = abs(after.slope - before.slope) * seconds / 2.0
    timing = bend + along(residual, after.rate) * sensor.slack
    timing += measure.acceleration * seconds * min(seconds, _SWERVE)
    accuracy = measure.tolerance + measure.share * abs(before.value)
    limit = tolerance(accuracy, timing, 2.0 * sensor.resolution(), noise=noise)
    return _jump(Evidence(sensor, residual, limit, bend <= accuracy))


def _jump(found: Evidence) -> Evidence:
    if found.is_against:
        size = found.sensor.measure.text(abs(found.residual))
        found.because(f"jumped by {size}, against its own past")
    return found
