"""How a ship or an aircraft moves, by those of its sensors that are believed."""

from typing import Final

from tsuibi.base.geodesy import KNOT
from tsuibi.integrity.measures import HEADINGS, POSITION
from tsuibi.integrity.sensor import Sensor

_GROUND: Final = ("sog", "ground_speed", "sog alone", "latitude")
_SPEEDS: Final = (*_GROUND, "water_speed", "water_north")
_BLIND_REST: Final = 21_600.0  # seconds for which a crane or a shed may hide the sky
_BASELINE: Final = 3.0  # seconds over which positions give a velocity


class Vehicle:
    def __init__(self) -> None:
        self.sensors: dict[str, list[Sensor]] = {}  # by key, in the config's order

    def believed(self, now: float, keys: tuple[str, ...]) -> Sensor | None:
        for key in keys:
            for sensor in self.sensors.get(key, ()):
                if len(sensor.past) > 3 and sensor.is_believed(now):
                    return sensor
        return None

    def ground(self, now: float) -> Sensor | None:
        """One that `knots_of` can read."""
        return self.believed(now, _GROUND)

    def heading(self, now: float) -> Sensor | None:
        return self.believed(now, HEADINGS)

    def is_at_rest(self, now: float, knots: float) -> bool | None:
        """None if nothing tells."""
        if (sensor := self.believed(now, _SPEEDS)) is not None:
            return abs(knots_of(sensor, now)) < knots
        for key in _SPEEDS:
            for own in self.sensors.get(key, ()):
                if own.past and abs(now - own.time) < _BLIND_REST:
                    return True if abs(knots_of(own, own.time)) < knots else None
        return None


def knots_of(sensor: Sensor, time: float, span: float = 0.0) -> complex:
    """A mean over the `span` before that time, or after it if its past begins there."""
    is_position = sensor.measure is POSITION
    span = max(span, _BASELINE if is_position else 0.0)
    start = sensor.at(min(time, sensor.time) - span)
    end = sensor.at(start.time + span)
    if (seconds := end.time - start.time) <= 0.0:
        return 0j if is_position else end.value
    return (
        (end.steady - start.steady) / seconds / KNOT
        if is_position
        else (end.area - start.area) / seconds
    )
