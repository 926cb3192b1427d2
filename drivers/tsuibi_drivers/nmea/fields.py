"""Strict readers for a sentence's fields.

pynmea2 names the fields. Their text is converted here, because pynmea2 returns 0.0 for an empty
latitude, takes `nan`, and hands back the text of anything that it cannot convert.
"""

import re
from collections.abc import Sequence

from tsuibi_drivers.base import Clock, Rejected, calendar_day, number, seconds_of_day

_TIME = re.compile(r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)").fullmatch
_LATITUDE = re.compile(r"(\d\d)([0-5]\d(?:\.\d*)?)").fullmatch
_LONGITUDE = re.compile(r"(\d{3})([0-5]\d(?:\.\d*)?)").fullmatch

Measured = tuple[str, float, str]  # quantity, value, and the text that gave it


def measured(quantity: str, text: str, low: float, high: float) -> list[Measured]:
    """Nothing for an empty field."""
    return [(quantity, number(text, low, high), text)] if text else []


def bearing(quantity: str, text: str) -> list[Measured]:
    return [(quantity, number(text, 0.0, 360.0) % 360.0, text)] if text else []


def position(lat: str, north: str, lon: str, east: str) -> list[Measured]:
    if not (lat and lon):
        return []
    latitude, longitude = _LATITUDE(lat), _LONGITUDE(lon)
    if not (latitude and longitude):
        if not (number(lat) or number(lon)):
            return []
        raise Rejected("bad position")
    if north not in ("N", "S") or east not in ("E", "W"):
        raise Rejected("bad hemisphere")
    y = int(latitude[1]) + float(latitude[2]) / 60
    x = int(longitude[1]) + float(longitude[2]) / 60
    if y > 90 or x > 180:
        raise Rejected("out of range")
    if not (y or x):
        return []  # receivers with no fix send zeros
    return [
        ("latitude", y if north == "N" else -y, lat),
        ("longitude", x if east == "E" else -x, lon),
    ]


def easterly(text: str, direction: str) -> float | None:
    """A variation or deviation, east positive."""
    if not text:
        return None
    degrees = number(text, 0.0, 180.0)
    if direction not in ("E", "W"):
        if degrees:
            raise Rejected("bad hemisphere")
        return None
    return degrees if direction == "E" else -degrees


def clock(time: str, day: str = "", month: str = "", year: str = "") -> Clock | None:
    if not time:
        return None
    if not (found := _TIME(time)):
        raise Rejected("bad time")
    return Clock(calendar_day(year, month, day) if year else None, seconds_of_day(*found.groups()))


def expect(letter: str, *allowed: str) -> None:
    """Unit and status letters show whether the fields are where they belong."""
    if letter not in allowed:
        raise Rejected("bad unit or status letter")


def lettered(fields: Sequence[str]) -> Sequence[str]:
    """The true, magnetic, knots and km/h fields of VTG or VHW, each followed by its letter."""
    for letter, wanted in zip(fields[1:8:2], "TMNK", strict=True):
        expect(letter, wanted, "")
    return fields[0:8:2]


def in_knots(knots: str, kilometres: str) -> str:
    return f"{number(kilometres) / 1.852:.3f}" if kilometres and not knots else knots


def last_digit(text: str) -> float:
    """What one unit of a decimal's last digit is worth."""
    return 10.0 ** -len(text.partition(".")[2])
