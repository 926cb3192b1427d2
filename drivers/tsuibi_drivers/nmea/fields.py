"""Strict readers for a sentence's fields."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import Final

from tsuibi_drivers.base import Clock, Rejected, calendar_day, number, stated_clock

_TIME: Final = re.compile(r"(\d\d)(\d\d)(\d\d(?:\.\d*)?)").fullmatch
_MINUTES = r"([0-5]\d(?:\.\d*)?|60\.0+)"  # some round up to 60 without carrying
_LATITUDE: Final = re.compile(r"(\d{0,2})" + _MINUTES).fullmatch  # some leave out leading zeros
_LONGITUDE: Final = re.compile(r"(\d{0,3})" + _MINUTES).fullmatch
_UNIX_TIME: Final = re.compile(r"\d{9,10}(?:\.\d+)?|\d{12,13}").fullmatch
_calendar_day: Final = lru_cache(4)(calendar_day)

# Dead reckoning, a value typed in by hand, a simulator's and an unsafe one are not measurements.
_NO_FIX_MODES: Final = "NVEMSU"

Measured = tuple[str, float, str]  # quantity, value, and the text that gave it


def measured(quantity: str, text: str, low: float, high: float) -> list[Measured]:
    """Nothing for an empty field."""
    return [(quantity, number(text, low, high), text)] if text else []


def aside(quantity: str, text: str, low: float, high: float) -> list[Measured]:
    """A side field. A bad one, such as a placeholder of 999.9, costs only itself."""
    try:
        return measured(quantity, text, low, high)
    except Rejected:
        return []


def bearing_aside(quantity: str, text: str) -> list[Measured]:
    return [(quantity, value % 360.0, text) for _, value, _ in aside(quantity, text, 0.0, 360.0)]


def bearing(quantity: str, text: str) -> list[Measured]:
    return [(quantity, number(text, 0.0, 360.0) % 360.0, text)] if text else []


def position(lat: str, north: str, lon: str, east: str) -> list[Measured]:
    if not (lat and lon):
        return []
    latitude, longitude = _LATITUDE(lat), _LONGITUDE(lon)
    # With no degrees in the latitude and few in the longitude, they may be decimal degrees.
    if not (latitude and longitude) or not (latitude[1] or len(longitude[1]) == 3):
        if not (number(lat) or number(lon)):
            return []
        raise Rejected("bad position")
    if north not in ("N", "S") or east not in ("E", "W"):
        raise Rejected("bad hemisphere")
    y = int(latitude[1] or "0") + float(latitude[2]) / 60
    x = int(longitude[1] or "0") + float(longitude[2]) / 60
    if y > 90 or x > 180:
        raise Rejected("out of range")
    if not (y or x):
        return []  # receivers with no fix send zeros
    return [
        ("latitude", y if north == "N" else -y, lat),
        ("longitude", x if east == "E" else -x, lon),
    ]


def easterly(text: str, direction: str) -> float:
    """A variation or deviation, east positive. It is 0.0 if unknown, as receivers have it."""
    # Some put a mode where the direction belongs, or sign the number instead.
    if direction in ("E", "W") and text[:1].isdigit():
        for _, degrees, _ in aside("", text, 0.0, 180.0):
            return degrees if direction == "E" else -degrees
    return 0.0


def clock(time: str, day: str = "", month: str = "", year: str = "") -> Clock | None:
    if not _TIME(time):
        return None
    stated = _calendar_day(year, month, day) if year.isdigit() and len(year) in (2, 4) else None
    return stated_clock(stated, time[:2], time[2:4], time[4:])


def unix_clock(text: str) -> Clock | None:
    """In seconds or milliseconds."""
    if not _UNIX_TIME(text):
        return None
    days, seconds = divmod(float(text) / (1 if float(text) < 1e10 else 1000), 86_400)
    return Clock(date(1970, 1, 1) + timedelta(days), round(seconds, 6))


def padded(fields: list[str], count: int) -> list[str]:
    """So many, since older forms of a sentence lack the last, and newer ones have more."""
    return fields[:count] + [""] * (count - len(fields))


def expect(letter: str, *allowed: str) -> None:
    """Unit and status letters show whether the fields are where they belong."""
    if letter not in allowed:
        raise Rejected("bad unit or status letter")


def has_fix(mode: str) -> bool:
    """An absent mode says nothing against the fix. GNS has one letter per constellation."""
    if mode and not mode.isalpha():
        raise Rejected("bad unit or status letter")
    return not mode or bool(mode.strip(_NO_FIX_MODES))


def lettered(fields: Sequence[str]) -> Sequence[str]:
    """The true, magnetic, knots and km/h fields of VTG or VHW, each followed by its letter."""
    for letter, wanted in zip(fields[1:8:2], "TMNK", strict=True):
        if letter and letter != wanted:
            raise Rejected("bad unit or status letter")
    return fields[0:8:2]


def in_knots(knots: str, kilometres: str) -> str:
    return f"{number(kilometres) / 1.852:.3f}" if kilometres and not knots else knots


def last_digit(text: str) -> float:
    """What one unit of a decimal's last digit is worth."""
    return 10.0 ** -len(text.partition(".")[2])
