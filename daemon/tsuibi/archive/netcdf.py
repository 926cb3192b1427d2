"""The export as CF NetCDF, with QARTOD flags."""

import json
import re
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from tsuibi.archive.binning import (
    FAIL,
    MISSING,
    NOT_EVALUATED,
    PASS,
    SUSPECT,
    Binned,
    Column,
    quantity_of,
)
from tsuibi.archive.provenance import settings_of
from tsuibi.base import stamps
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.base.version import VERSION
from tsuibi.store.runs import Run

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
    ("altitude", "m"): "altitude",
    ("heading", "deg"): "platform_orientation",
    ("cog", "deg"): "platform_course",
    ("sog", "kn"): "platform_speed_wrt_ground",
    ("water_speed", "kn"): "platform_speed_wrt_sea_water",
    ("rate_of_turn", "deg/min"): "platform_yaw_rate",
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
}
_OF_THE_WIND = {
    "north": "northward_wind",
    "east": "eastward_wind",
    "speed": "wind_speed",
    "direction": "wind_from_direction",
}
_QARTOD = {
    PASS: "pass",
    NOT_EVALUATED: "not_evaluated",
    SUSPECT: "suspect",
    FAIL: "fail",
    MISSING: "missing",
}


def write_netcdf(binned: Binned, runs: list[Run], path: Path) -> None:
    with netCDF4.Dataset(path, "w") as data:
        data.setncatts(
            {
                "Conventions": "CF-1.8",
                "title": "Corrected underway readings",
                "source": f"tsuibi {VERSION}",
                "history": f"{format_stamp(stamps.now())} tsuibi export",
                "time_coverage_start": format_stamp(int(binned.starts[0])),
                "time_coverage_end": format_stamp(int(binned.starts[-1]) + binned.interval),
            }
        )
        _add_time(data, binned)
        for channel, column in binned.columns.items():
            _add_channel(
                data,
                channel,
                column,
                runs,
                f"{channel.partition('.')[0]}.direction" in binned.columns,
            )


def _add_time(data: netCDF4.Dataset, binned: Binned) -> None:
    data.createDimension("time", len(binned.starts))
    data.createDimension("bounds", 2)
    # Whole numbers of a unit, which a double holds exactly, so that no reader sees 0.0999999 s.
    origin = int(binned.starts[0]) // SECOND * SECOND
    edges = np.column_stack([binned.starts, binned.starts + binned.interval]) - origin
    units = {"seconds": SECOND, "milliseconds": 1000, "microseconds": 1}
    unit = next(name for name, length in units.items() if not (edges % length).any())
    time = data.createVariable("time", "f8", ("time",))
    time.setncatts(
        {
            "standard_name": "time",
            "long_name": "start of the interval",
            "units": f"{unit} since {format_stamp(origin)[:19]}Z",
            "calendar": "standard",
            "axis": "T",
            "bounds": "time_bounds",
        }
    )
    time[:] = edges[:, 0] / units[unit]
    data.createVariable("time_bounds", "f8", ("time", "bounds"))[:] = edges / units[unit]


def _add_channel(
    data: netCDF4.Dataset, channel: str, column: Column, runs: list[Run], is_wind: bool
) -> None:
    name = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", channel, flags=re.ASCII))
    while name in data.variables or f"{name}_qc" in data.variables:
        name += "_"
    source, _, quantity = channel.partition(".")
    attributes: dict[str, Any] = {
        "long_name": channel,
        "units": _UNITS_BY_QUANTITY.get(quantity) or _UDUNITS.get(column.unit, column.unit),
        "cell_methods": "time: mean",
        "ancillary_variables": f"{name}_qc",
    }
    if is_wind and quantity in _OF_THE_WIND:
        attributes["standard_name"] = _OF_THE_WIND[quantity]
    elif standard_name := _STANDARD_NAMES.get((quantity, column.unit)):
        drivers = {run.config.get("devices", {}).get(source, {}).get("driver") for run in runs}
        attributes["standard_name"] = (
            "sea_surface_skin_temperature" if "heitronics" in drivers else standard_name
        )
    if settings := settings_of(channel, quantity_of(channel, column.unit), runs):
        attributes["tracker"] = settings[-1].get("tracker") or settings[-1]["kind"]
        attributes["tracker_settings"] = json.dumps(settings, ensure_ascii=False)
    variable = data.createVariable(name, "f8", ("time",), zlib=True, fill_value=np.nan)
    variable.setncatts(attributes)
    variable[:] = column.value

    flags = data.createVariable(f"{name}_qc", "i1", ("time",), zlib=True)
    flags.setncatts(
        {
            "standard_name": "aggregate_quality_flag",
            "long_name": f"QARTOD flag of {channel}",
            "flag_values": np.array(list(_QARTOD), dtype=np.int8),
            "flag_meanings": " ".join(_QARTOD.values()),
        }
    )
    flags[:] = column.flag
