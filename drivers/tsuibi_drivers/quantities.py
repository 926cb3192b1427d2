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
_VERTICAL_SPEED = Quantity("m/s", 4)
_ANGLE = Quantity("deg", 4)
_CELSIUS = Quantity("degC", 5)
_PRESSURE = Quantity("hPa", 4)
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
    "altitude_ellipsoid": _METRES,
    "altitude_pressure": _METRES,
    "altitude_radar": _METRES,
    "depth": _METRES,
    "depth_surface": _METRES,
    "depth_keel": _METRES,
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
    "airspeed": _NEVER_BACKWARD,
    "airspeed_indicated": _NEVER_BACKWARD,
    "mach": Quantity(decimals=6, limits=(0.0, inf)),
    "climb_rate": _VERTICAL_SPEED,
    "drift_angle": Quantity("deg", 4, -180.0),
    "side_slip": _ANGLE,
    "angle_of_attack": _ANGLE,
    **dict.fromkeys(TDS, Quantity("us", 4)),
    "temperature": _CELSIUS,
    "dew_point": _CELSIUS,
    "humidity": Quantity("%", 4, limits=(0.0, inf)),
    "pressure": _PRESSURE,
    "pressure_dynamic": _PRESSURE,
    "pressure_cabin": _PRESSURE,
    "wind_angle": _BEARING,
    "wind_speed": _NEVER_BACKWARD,
    "true_wind_direction": _BEARING,
    "true_wind_speed": _NEVER_BACKWARD,
    "vertical_wind": _VERTICAL_SPEED,
    "roll": _ANGLE,
    "pitch": _ANGLE,
    "heave": _METRES,
    "conductivity": Quantity("S/m", 6),
    "salinity": Quantity("PSU", 5, limits=(0.0, inf)),
    "sound_speed": Quantity("m/s", 4),
    "field": _FIELD,
    "gravity": _GRAVITY,
    "variation": Quantity("deg", 4, tracked=False),
    "sun_zenith": Quantity("deg", 4, tracked=False),
    "sun_elevation_relative": Quantity("deg", 4, tracked=False),
    "sun_azimuth": Quantity("deg", 4, 0.0, tracked=False),
    "sun_azimuth_relative": Quantity("deg", 4, 0.0, tracked=False),
    "depth_offset": Quantity("m", 4, tracked=False),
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
