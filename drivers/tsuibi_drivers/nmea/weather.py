"""Anemometers and weather stations: MWV, VWR, MWD and MDA."""

from contextlib import suppress

from tsuibi_drivers.base import (
    HECTOPASCALS_IN,
    KNOTS_IN,
    SURFACE_PRESSURES,
    Rejected,
    celsius,
    wind_knots,
)
from tsuibi_drivers.gill_status import GOOD_WIND
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, aside, bearing_aside, expect

RELATIVE = ("wind_angle", "wind_speed")
TRUE = ("true_wind_direction", "true_wind_speed")

_SPEED_UNITS = {"N": "kn", "M": "m/s", "K": "km/h", "S": "mph", "P": "mph", "F": "ft/min"}


def pressure(text: str, unit: str, low: float, high: float) -> list[Measured]:
    """The limits are in hPa."""
    if not (scale := HECTOPASCALS_IN.get(unit)):
        return []
    found = aside("pressure", text, low / scale, high / scale)
    return [(name, value * scale, text) for name, value, _ in found]


def barometer(text: str, unit: str) -> list[Measured]:
    """Some state the wrong unit. The number's size then tells hPa, bar and pascals apart."""
    stated = pressure(text, unit, 100, 1200)  # an aircraft's reads low
    return stated or [item for other in "HBP" for item in pressure(text, other, *SURFACE_PRESSURES)]


def temperature(quantity: str, text: str, unit: str) -> list[Measured]:
    with suppress(Rejected):
        return [(quantity, celsius(text, unit), text)]
    return []


def mwv(fields: list[str]) -> Content:
    angle, reference, speed, unit, status, *_ = *fields, "A"
    if not speed or not (status == "A" or status in GOOD_WIND):
        return Content(invalid=() if reference == "T" else RELATIVE, flag=status)
    expect(reference, "R", "T")
    if reference == "T":  # worked out by some other instrument, against the water or the ground
        return Content()
    expect(unit, *_SPEED_UNITS)
    values = [
        (name, value % 360, text) for name, value, text in aside("wind_angle", angle, -180, 360)
    ]
    knots = wind_knots(speed, KNOTS_IN[_SPEED_UNITS[unit]])
    invalid = () if values else ("wind_angle",)
    return Content([*values, ("wind_speed", knots, speed)], invalid, flag=status)


def vwr(fields: list[str]) -> Content:
    angle, side = fields[:2]
    expect(side, "L", "R", "")
    speeds: list[Measured] = []
    for text, letter, unit in zip(fields[2::2], fields[3::2], "NMK", strict=False):
        expect(letter, unit, "")
        if text and not speeds:
            speeds = [("wind_speed", wind_knots(text, KNOTS_IN[_SPEED_UNITS[unit]]), text)]
    if not speeds:
        return Content(invalid=RELATIVE)
    angles = [
        (name, (360 - value if side == "L" else value) % 360, text)
        for name, value, text in aside("wind_angle", angle, 0, 180)
        if side or value in (0, 180)
    ]
    return Content(angles + speeds, () if angles else ("wind_angle",))


def _true_wind(fields: list[str]) -> list[Measured]:
    """From the true and magnetic directions, knots and m/s, each followed by its letter."""
    direction, _, knots, metres = fields[::2]
    speeds = aside("true_wind_speed", knots, 0, 250) or [
        (name, value * KNOTS_IN["m/s"], text)
        for name, value, text in aside("true_wind_speed", metres, 0, 130)
    ]
    return bearing_aside("true_wind_direction", direction) + speeds


def mwd(fields: list[str]) -> Content:
    values = _true_wind(fields)
    return Content(values, () if values else TRUE)


def mda(fields: list[str]) -> Content:
    values = barometer(fields[2], "B") or barometer(fields[0], "I")
    values += temperature("temperature_air", fields[4], fields[5] or "C")
    values += temperature("temperature", fields[6], fields[7] or "C")
    return Content(values + aside("humidity", fields[8], 0, 110) + _true_wind(fields[12:]))
