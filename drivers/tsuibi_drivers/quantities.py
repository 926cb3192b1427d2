"""The quantities that have a known meaning."""

from math import inf
from typing import NamedTuple


class Quantity(NamedTuple):
    unit: str | None = None
    decimals: int | None = None  # kept in readings; well below any instrument's noise
    wraps_from: float | None = None  # an angle lies in [wraps_from, wraps_from + 360)
    tracked: bool = True  # False for status fields
    limits: tuple[float, float] = (-inf, inf)  # an estimate may not overshoot these


TDS = ("td1", "td2", "td3", "td4", "td5")  # Loran-C time differences

_BEARING = Quantity("deg", 4, 0.0)
_SPEED = Quantity("kn", 4)
_NEVER_BACKWARD = Quantity("kn", 4, limits=(0.0, inf))
_METRES = Quantity("m", 4)
_FIELD = Quantity("nT", 4)
_GRAVITY = Quantity("mGal", 3)
_STATUS = Quantity(tracked=False)

QUANTITIES = {
    "latitude": Quantity("deg", 9, limits=(-90.0, 90.0)),
    "longitude": Quantity("deg", 9, -180.0),
    "fish_latitude": Quantity("deg", 9, limits=(-90.0, 90.0)),
    "fish_longitude": Quantity("deg", 9, -180.0),
    "altitude": _METRES,
    "depth": _METRES,
    "cog": _BEARING,
    "heading": _BEARING,
    "heading_magnetic": _BEARING,
    "rate_of_turn": Quantity("deg/min", 4),
    "sog": _NEVER_BACKWARD,
    "water_speed": _SPEED,
    "water_speed_across": _SPEED,
    "water_north": _SPEED,
    "water_east": _SPEED,
    "water_heading": _BEARING,
    "ground_speed": _SPEED,
    "ground_speed_across": _SPEED,
    **dict.fromkeys(TDS, Quantity("us", 4)),
    "temperature": Quantity("degC", 5),
    "humidity": Quantity("%", 4, limits=(0.0, inf)),
    "pressure": Quantity("hPa", 4),
    "wind_angle": _BEARING,
    "wind_speed": _NEVER_BACKWARD,
    "true_wind_direction": _BEARING,
    "true_wind_speed": _NEVER_BACKWARD,
    "roll": Quantity("deg", 4),
    "pitch": Quantity("deg", 4),
    "heave": _METRES,
    "conductivity": Quantity("S/m", 6),
    "salinity": Quantity("PSU", 5, limits=(0.0, inf)),
    "sound_speed": Quantity("m/s", 4),
    "field": _FIELD,
    "gravity": _GRAVITY,
    "variation": Quantity("deg", 4, tracked=False),
    "fix_quality": _STATUS,
    "satellites": _STATUS,
    "hdop": _STATUS,
    "gri": _STATUS,
    "signal": _STATUS,
    "quality": _STATUS,
    "leak": _STATUS,
    "depth_counts": _STATUS,
    "altitude_counts": _STATUS,
}


def describe(name: str) -> Quantity:
    """A suffix tells apart several of one kind, as in `field_2` or `temperature_air`."""
    if name in QUANTITIES:
        return QUANTITIES[name]
    stem, _, suffix = name.rpartition("_")
    if suffix.isdigit() and stem in QUANTITIES:
        return QUANTITIES[stem]
    return QUANTITIES["temperature"] if name.startswith("temperature_") else Quantity()
