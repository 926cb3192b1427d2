"""Channels' units and standard names, as the CF conventions have them."""

from collections.abc import Container

_UDUNITS = {
    "deg": "degree",
    "deg/min": "degree min-1",
    "kn": "knot",
    "degC": "degree_Celsius",
    "us": "microsecond",
    "PSU": "1",
    "": "1",
}
_UNITS_BY_QUANTITY = {
    **dict.fromkeys(("latitude", "fish_latitude"), "degrees_north"),
    **dict.fromkeys(("longitude", "fish_longitude"), "degrees_east"),
}
_STANDARD_NAMES = {
    ("latitude", "deg"): "latitude",
    ("longitude", "deg"): "longitude",
    ("fish_latitude", "deg"): "latitude",
    ("fish_longitude", "deg"): "longitude",
    ("altitude", "m"): "height_above_mean_sea_level",
    ("altitude_ellipsoid", "m"): "height_above_reference_ellipsoid",
    ("altitude_pressure", "m"): "barometric_altitude",
    ("altitude_radar", "m"): "height",
    ("airspeed", "kn"): "platform_speed_wrt_air",
    ("heading", "deg"): "platform_orientation",
    ("cog", "deg"): "platform_course",
    ("sog", "kn"): "platform_speed_wrt_ground",
    ("water_speed", "kn"): "platform_speed_wrt_sea_water",
    ("rate_of_turn", "deg/min"): "platform_yaw_rate_fore_starboard",
    ("north", "kn"): "northward_sea_water_velocity",
    ("east", "kn"): "eastward_sea_water_velocity",
    ("speed", "kn"): "sea_water_speed",
    ("set", "deg"): "sea_water_velocity_to_direction",
    ("tide_north", "kn"): "northward_sea_water_velocity_due_to_tides",
    ("tide_east", "kn"): "eastward_sea_water_velocity_due_to_tides",
    ("residual_north", "kn"): "northward_sea_water_velocity_assuming_no_tide",
    ("residual_east", "kn"): "eastward_sea_water_velocity_assuming_no_tide",
    ("temperature", "degC"): "sea_water_temperature",
    ("temperature_intake", "degC"): "sea_water_temperature",
    ("temperature_air", "degC"): "air_temperature",
    ("dew_point", "degC"): "dew_point_temperature",
    ("humidity", "%"): "relative_humidity",
    ("pressure", "hPa"): "air_pressure",
    ("conductivity", "S/m"): "sea_water_electrical_conductivity",
    ("salinity", "PSU"): "sea_water_practical_salinity",
    ("sound_speed", "m/s"): "speed_of_sound_in_sea_water",
    ("roll", "deg"): "platform_roll_starboard_down",
    ("pitch", "deg"): "platform_pitch_fore_up",
    ("heave", "m"): "platform_heave_up",
    ("true_wind_speed", "kn"): "wind_speed",
    ("true_wind_direction", "deg"): "wind_from_direction",
    ("vertical_wind", "m/s"): "upward_air_velocity",
    ("sun_zenith", "deg"): "solar_zenith_angle",  # aircraft differ on where an azimuth starts
}
_OF_THE_WIND = {
    "north": "northward_wind",
    "east": "eastward_wind",
    "speed": "wind_speed",
    "direction": "wind_from_direction",
}


def cf_attributes(
    channel: str, unit: str, known: Container[str], drivers: Container[str]
) -> dict[str, str]:
    """What a source is shows in its other channels, among those `known`, and in its `drivers`."""
    source, _, quantity = channel.partition(".")
    name = _STANDARD_NAMES.get((quantity, unit))
    is_fish = "seaspy" in drivers or (f"{source}.field" in known and "iwg1" not in drivers)
    if f"{source}.direction" in known:
        name = _OF_THE_WIND.get(quantity, name)
    elif name and quantity == "temperature" and "heitronics" in drivers:
        name = "sea_surface_skin_temperature"
    elif name and quantity == "altitude" and is_fish:
        name = "height_above_sea_floor"
    units = _UNITS_BY_QUANTITY.get(quantity) or _UDUNITS.get(unit, unit)
    attributes = {"units": units} | ({"standard_name": name} if name else {})
    return attributes | ({"positive": "up"} if name == "height" else {})  # CF asks it of this one
