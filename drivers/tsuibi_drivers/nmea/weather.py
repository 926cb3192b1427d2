"""Anemometers, weather stations and other transducers: MWV, MWD, MDA and XDR."""

import re
from contextlib import suppress

from tsuibi_drivers.base import KNOTS_IN, Rejected, celsius, wind_knots
from tsuibi_drivers.nmea.fields import Measured, aside, bearing_aside, expect
from tsuibi_drivers.nmea.sentences import Content, reads

_RELATIVE = ("wind_angle", "wind_speed")
_TRUE = ("true_wind_direction", "true_wind_speed")
QUANTITIES = (*_RELATIVE, *_TRUE, "temperature_air", "humidity", "pressure")

_INDOORS = (
    r"(?!.*(eng|cool|exh|fresh|hot|tank|boil|seal|seat|oil|fuel|cabin|inside|room|dew|chill))"
)
_SEA = re.compile(_INDOORS + r"((.*_)?(sea|sst|wt)|.*water)").match
_AIR = re.compile(_INDOORS + r"(.*air|.*outside|.*outdoor|ta\d?$)").match
_BAROMETER = re.compile(_INDOORS + r"(\d*$|.*(baro|atm|air)|(p|pa|press|pressure)_?\d?$)").match
_OUTDOORS = re.compile(_INDOORS).match
_UNNAMED = re.compile(r"(t|temp|temperature)?_?0?").fullmatch
_INCH_OF_MERCURY = 33.8639  # hPa
_SPEED_UNITS = {"N": "kn", "M": "m/s", "K": "km/h", "S": "mph"}
_HECTOPASCALS = {"B": 1000.0, "P": 0.01, "H": 1.0}


def pressure(text: str, hectopascals_in_one: float) -> list[Measured]:
    found = aside("pressure", text, 100 / hectopascals_in_one, 1200 / hectopascals_in_one)
    return [(name, value * hectopascals_in_one, text) for name, value, _ in found]


def temperature(quantity: str, text: str, unit: str) -> list[Measured]:
    with suppress(Rejected):
        return [(quantity, celsius(text, unit), text)]
    return []


@reads("MWV", (4, 5))
def _mwv(*fields: str) -> Content:
    angle, reference, speed, unit, status, *_ = *fields, "A"
    if status != "A" or not speed:
        return Content(invalid=() if reference == "T" else _RELATIVE)
    expect(reference, "R", "T")
    if reference == "T":  # worked out by some other instrument, against the water or the ground
        return Content()
    expect(unit, *_SPEED_UNITS)
    values = [
        (name, value % 360, text) for name, value, text in aside("wind_angle", angle, -180, 360)
    ]
    knots = wind_knots(speed, KNOTS_IN[_SPEED_UNITS[unit]])
    return Content([*values, ("wind_speed", knots, speed)], () if values else ("wind_angle",))


def _true_wind(fields: tuple[str, ...]) -> list[Measured]:
    """From the true and magnetic directions, knots and m/s, each followed by its letter."""
    direction, _, knots, metres = fields[::2]
    speeds = aside("true_wind_speed", knots, 0, 250) or [
        (name, value * KNOTS_IN["m/s"], text)
        for name, value, text in aside("true_wind_speed", metres, 0, 130)
    ]
    return bearing_aside("true_wind_direction", direction) + speeds


@reads("MWD", (8,))
def _mwd(*fields: str) -> Content:
    values = _true_wind(fields)
    return Content(values, () if values else _TRUE)


@reads("MDA", (20,))
def _mda(*fields: str) -> Content:
    values = pressure(fields[2], 1000.0) or pressure(fields[0], _INCH_OF_MERCURY)
    values += temperature("temperature_air", fields[4], fields[5] or "C")
    values += temperature("temperature", fields[6], fields[7] or "C")
    return Content(values + aside("humidity", fields[8], 0, 110) + _true_wind(fields[12:]))


@reads("XDR", range(4, 65, 4))
def _xdr(*fields: str) -> Content:
    return _transducers(fields, is_weather_station=not {"H", "P"}.isdisjoint(fields[::4]))


@reads("WIXDR", range(4, 65, 4))
def _weather_xdr(*fields: str) -> Content:
    return _transducers(fields, is_weather_station=True)


def _transducers(fields: tuple[str, ...], is_weather_station: bool) -> Content:
    """Of several that give one quantity, the first counts."""
    values: dict[str, Measured] = {}
    for start in range(0, len(fields), 4):
        kind, text, unit, label = fields[start : start + 4]
        name = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:24]
        found: list[Measured] = []
        if kind == "C":
            own = f"temperature_{name or start // 4 + 1}"
            if _SEA(name) and "temperature" not in values:
                found = temperature("temperature", text, unit)
            elif is_weather_station and _UNNAMED(name) and "temperature_air" not in values:
                found = temperature("temperature_air", text, unit)
            else:
                found = temperature(own, text, unit)
                found += temperature("temperature_air", text, unit) if _AIR(name) else []
        elif kind == "H" and unit == "P" and _OUTDOORS(name):
            found = aside("humidity", text, 0, 110)  # a wet sensor reads a little over 100
        elif kind == "P" and unit in _HECTOPASCALS and _BAROMETER(name):
            found = pressure(text, _HECTOPASCALS[unit])
        for item in found:
            values.setdefault(item[0], item)
    return Content(list(values.values()))
