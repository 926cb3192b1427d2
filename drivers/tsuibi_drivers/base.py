"""What a driver is, and what it returns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import date
from math import isfinite
from types import MappingProxyType
from typing import NamedTuple

from msgspec import Struct

from tsuibi_drivers.units import size_in

MARKED_INVALID = "marked invalid"
KNOTS_IN = {unit: size_in("kn", unit) for unit in ("kn", "m/s", "km/h", "mph", "ft/min")}
HECTOPASCALS_IN = {
    letter: size_in("hPa", unit)
    for letter, unit in zip("HPBMI", ("hPa", "Pa", "bar", "mmHg", "inHg"), strict=True)
}
SURFACE_PRESSURES = 800.0, 1100.0  # hPa
DEEPEST = 12_000.0  # metres
PADDING = b" \t\x00\x02\x03\x11\x13"  # with STX and ETX, XON and XOFF

_ANY_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


class Rejected(Exception):
    """A bad line. The message is the reason: a few fixed words, by which lines are counted."""


class Clock(NamedTuple):
    """The time that a line itself states."""

    day: date | None
    seconds: float  # since midnight


class Fix(NamedTuple):
    """Where a position or a velocity came from."""

    talker: str
    mode: str  # NMEA's letter, as D for differential; empty if the sentence has none
    separation: float | None = None  # metres of the geoid above the ellipsoid


class Report(Struct, gc=False):
    """What one line says."""

    values: Sequence[tuple[str, float]] = ()  # quantity and value
    invalid: Sequence[str] = ()  # quantities that the instrument says it cannot measure now
    ignored: str = MARKED_INVALID  # why there are no values, if there are none
    clock: Clock | None = None
    alarm: str | None = None  # a fault that the instrument reports; "" when it reports none
    fix: Fix | None = None
    tag: Clock | None = None  # the time in a TAG block, which a multiplexer put before the line


class Driver(ABC):
    """One per device. Its keyword-only constructor arguments are its config keys."""

    instrument: str  # what `probe` calls it
    device_name: str  # what `init` calls it
    quantities: tuple[str, ...]
    units: Mapping[str, str] = MappingProxyType({})  # where not the quantity's usual one
    measures: Sequence[tuple[str, str]] = ()  # a quantity, and a closer name for it in the table
    is_towed = False  # so its depth is not the sea's

    @abstractmethod
    def parse(self, line: bytes) -> Report:
        """Read one line, without its terminator. Raises Rejected."""

    def gives(self, quantity: str) -> bool:
        return quantity in self.quantities

    def notice(self) -> str:
        """Something about its lines that a person should know."""
        return ""

    def sentences(self) -> list[str]:
        """The kinds of line that it has heard, where they have names."""
        return []


def text_of(line: bytes) -> str:
    text = line.strip(PADDING).decode("latin-1")
    if not (text.isascii() and text.replace("\t", " ").isprintable()):
        raise Rejected("garbage")
    return text


def match(pattern: re.Pattern[str], line: bytes) -> re.Match[str]:
    if found := pattern.fullmatch(text_of(line)):
        return found
    raise Rejected("unexpected format")


def number(text: str, low: float = -1e15, high: float = 1e15) -> float:
    """A plain decimal. Stricter than `float`, which takes `nan`, `1e9` and `1_0`."""
    try:
        value = float(text)
    except ValueError:
        raise Rejected("bad number") from None
    if text.strip("0123456789.+- "):
        raise Rejected("bad number")
    if not low <= value <= high:
        raise Rejected("out of range")
    return value


def any_number(text: str) -> float:
    """Of an unknown instrument, so of any size, and perhaps with an exponent."""
    if not (_ANY_NUMBER.fullmatch(text) and isfinite(float(text))):
        raise Rejected("bad number")
    return float(text)


def require_name(quantity: str, key: str) -> None:
    if not quantity.isidentifier():
        raise ValueError(f"{key}: {quantity!r} is not a name; use letters, digits and _")


def named_columns(names: Sequence[str]) -> list[tuple[int, str]]:
    """The place of each name in a config's `names`, where `""` skips a column."""
    for name in filter(None, names):
        require_name(name, "names")
        if names.count(name) > 1:
            raise ValueError(f"names: {name!r} is there twice; call the second {name}_2")
    return [(column, name) for column, name in enumerate(names) if name]


def celsius(text: str, unit: str) -> float:
    value = number(text)
    if unit == "K":
        value -= 273.15
    elif unit == "F":
        value = (value - 32) / 1.8
    elif unit != "C":
        raise Rejected("bad unit")
    if not -273.15 <= value <= 3500:
        raise Rejected("out of range")
    return value


def wind_knots(text: str, knots_in_one: float) -> float:
    """Anemometers send 999.9 or the like for no reading."""
    return number(text, 0, 250 / knots_in_one) * knots_in_one


def total_field(text: str) -> float:
    """In nT. The range is wider than any of these magnetometers can lock on to."""
    return number(text, 10_000, 150_000)


def stated_clock(day: date | None, hours: str, minutes: str, seconds: str) -> Clock | None:
    """None for a time that cannot be: a wrong clock does not spoil a measurement."""
    if int(hours) > 23 or int(minutes) > 59 or float(seconds) >= 61:  # second 60 is a leap second
        return None
    return Clock(day, int(hours) * 3600 + int(minutes) * 60 + float(seconds))


def calendar_day(year: str, month: str, day: str, first_year: int = 1970) -> date | None:
    """None for a date that cannot be: a receiver's wrong date does not spoil its measurement."""
    century = 0 if len(year) > 2 else 1900 if year >= "80" else 2000
    try:
        found = date(century + int(year), int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if first_year <= found.year < 2200 else None
