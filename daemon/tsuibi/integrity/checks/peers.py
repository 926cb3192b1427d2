"""Two sources of one measure must agree, once their usual offset is allowed for."""

from math import inf, radians
from typing import Final

from tsuibi.base.geodesy import KNOT
from tsuibi.integrity.evidence import Evidence, along, tolerance
from tsuibi.integrity.learnt import Learnt
from tsuibi.integrity.measures import POSITION, VELOCITY
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.vehicle import Vehicle

_USUAL_TURN: Final = 3.0  # degrees a second, where no heading tells
_LORAN: Final = 20.0  # times the tolerance; its fixes may be a quarter of a mile out


def accuracies(first: Sensor, second: Sensor, stated: float | None) -> tuple[float, float]:
    """By how much sound ones may drift apart, and by how much they may differ from the start."""
    measure = first.measure
    scale = _LORAN if first.is_loran or second.is_loran else 1.0
    level = min(abs(first.latest), abs(second.latest))
    accuracy = stated or scale * measure.tolerance + measure.share * level
    return accuracy, stated or max(accuracy, measure.installed)


def compare(
    first: Sensor,
    second: Sensor,
    vehicle: Vehicle,
    learnt: Learnt,
    stated: float | None,
    shift: complex = 0j,
) -> Evidence | None:
    """The first less the second, plus `shift`, at the last time that both have reached."""
    measure, time = first.measure, min(first.time, second.time)
    distance = max(first.distance_to(time), second.distance_to(time))
    if learnt.noise == inf or first.standing.is_too_old(distance):
        return None
    difference = _difference(first, second, time) + shift
    accuracy, installed = accuracies(first, second, stated)
    residual, lever = difference - learnt.offset, 0.0
    if measure is POSITION:  # its offset turns with the vehicle, so only the length is known
        residual, lever = difference, learnt.offset.real + _metres_apart(first, second)
    elif measure is VELOCITY:
        lever = _swing(first, second, vehicle)
    lag = measure.lag + distance + max(first.slack, second.slack)
    timing = _movement(first, second, time, lag, residual) + measure.acceleration * distance**2
    resolution = max(first.resolution(), second.resolution())
    accuracy = accuracy if learnt.has_agreed else installed
    limit = tolerance(accuracy, timing, resolution, lever, learnt.noise)
    found = Evidence(first, residual, limit, measure is POSITION or timing + lever <= limit / 2.0)
    found.lesson = difference
    if measure is POSITION:
        found.lesson = max(abs(difference) - timing - _metres_apart(first, second), 0.0) + 0j
    return found


def _difference(first: Sensor, second: Sensor, time: float) -> complex:
    measure = first.measure
    start = max(time - _smoothing(first, second), first.past[0].time, second.past[0].time)
    one, other = first.at(time), second.at(time)
    if start >= time:
        return measure.between(other.value, one.value)
    areas = one.area - first.at(start).area - other.area + second.at(start).area
    return areas / (time - start)


def _movement(first: Sensor, second: Sensor, time: float, lag: float, way: complex) -> float:
    """The most that either has moved within the lag, leaving out steps."""
    measure, smoothing, movement = first.measure, _smoothing(first, second), 0.0
    for sensor in first, second:
        for back in (0.0, smoothing / 2.0, smoothing) if smoothing else (0.0,):
            start, end = sensor.at(time - back - lag), sensor.at(time - back)
            if len(sensor.past) > 3:
                rate = (end.steady - start.steady) / max(end.time - start.time, min(lag, 1.0))
                movement = max(movement, along(way, rate) * lag)
    if max(len(first.past), len(second.past)) > 3:
        return movement
    stated = first.own_rate() or second.own_rate()
    return lag * (measure.fastest if stated is None else abs(stated.latest) * measure.per_second)


def _smoothing(first: Sensor, second: Sensor) -> float:
    """Seconds. A mean needs a few samples of each."""
    usual = first.measure.smoothing
    return usual and max(usual, 3.0 * max(first.interval, second.interval))


def _metres_apart(first: Sensor, second: Sensor) -> float:
    return abs(first.setup.offset - second.setup.offset)


def _swing(first: Sensor, second: Sensor, vehicle: Vehicle) -> float:
    """Knots by which a turn moves one antenna about the other."""
    metres, time = _metres_apart(first, second), first.time
    one, other = first.siblings.get("latitude"), second.siblings.get("latitude")
    if one is not None and other is not None and one.past and other.past:
        metres = max(
            metres, min(abs(_difference(one, other, min(one.time, other.time))), POSITION.installed)
        )
    turning = _USUAL_TURN
    if (heading := vehicle.heading(time)) is not None:
        rates = [heading.at(time - back).rate for back in (0.0, VELOCITY.lag, VELOCITY.lag * 2.0)]
        turning = max([abs(rate) for rate in rates])
    return metres * radians(turning) / KNOT
