"""The units that are known, and how to convert between them."""

import re
from math import pi
from typing import NamedTuple

FOOT, FATHOM = 0.3048, 1.8288  # metres
_KNOT = 1852 / 3600  # metres a second
_SIGNAL = "signal"  # what a sensor puts out, before it is calibrated


class Unit(NamedTuple):
    name: str
    dimension: str
    size: float  # in the first unit of its dimension
    udunits: str
    zero: float = 0.0  # likewise


class Conversion(NamedTuple):
    factor: float = 1.0
    offset: float = 0.0

    def apply(self, value: float) -> float:
        return value * self.factor + self.offset


SAME = Conversion()

# Each row has the unit's spellings, its size, and its name in UDUNITS.
_TABLE: dict[str, list[tuple[str, float, str]]] = {
    "length": [
        ("m|metre|metres|meter|meters", 1.0, "m"),
        ("cm", 0.01, "cm"),
        ("mm", 0.001, "mm"),
        ("km", 1000.0, "km"),
        ("ft|foot|feet", FOOT, "ft"),
        ("in|inch|inches", FOOT / 12, "inch"),
        ("fathom|fathoms|fm|ftm", FATHOM, "fathom"),
        ("nmi|NM", 1852.0, "nautical_mile"),
    ],
    "speed": [
        ("kn|kt|kts|knot|knots", 1.0, "knot"),
        ("m/s|m s-1|mps", 1 / _KNOT, "m/s"),
        ("cm/s|cm s-1", 0.01 / _KNOT, "cm/s"),
        ("mm/s|mm s-1", 0.001 / _KNOT, "mm/s"),
        ("km/h|km/hr|kmh|kph|km h-1", 1 / 1.852, "km/h"),
        ("mph", 1609.344 / 1852, "mile/h"),
        ("ft/s", FOOT / _KNOT, "ft/s"),
        ("ft/min|fpm", 18.288 / 1852, "ft/min"),
    ],
    "angle": [
        ("deg|degree|degrees|°|degT", 1.0, "degree"),
        ("rad|radian|radians", 180 / pi, "rad"),
    ],
    "rate of turn": [
        ("deg/min|°/min", 1.0, "degree min-1"),
        ("deg/s|°/s", 60.0, "degree s-1"),
        ("rad/s", 10_800 / pi, "rad s-1"),
    ],
    "temperature": [
        ("degC|°C|C|Celsius|degree_Celsius", 1.0, "degree_Celsius"),
        ("degF|°F|F|Fahrenheit", 1 / 1.8, "degree_Fahrenheit"),
        ("K|kelvin|degK", 1.0, "K"),
    ],
    "pressure": [
        ("hPa|mbar|mb|millibar", 1.0, "hPa"),
        ("Pa", 0.01, "Pa"),
        ("kPa", 10.0, "kPa"),
        ("bar", 1000.0, "bar"),
        ("dbar|decibar", 100.0, "dbar"),
        ("mmHg|Torr", 1.333224, "mmHg"),
        ("inHg", 33.8639, "inch_Hg"),
        ("psi", 68.94757, "psi"),
        ("atm", 1013.25, "atm"),
        ("uatm", 1013.25e-6, "uatm"),
    ],
    "conductivity": [
        ("S/m|S m-1", 1.0, "S/m"),
        ("mS/cm", 0.1, "mS/cm"),
        ("uS/cm", 1e-4, "uS/cm"),
    ],
    "salinity": [("PSU|PSS-78|ppt", 1.0, "1")],
    "share": [("%|%RH|percent", 1.0, "%"), ("ppm", 1e-4, "ppm"), ("ppb", 1e-7, "ppb")],
    "magnetic field": [
        ("nT|gamma", 1.0, "nT"),
        ("pT", 0.001, "pT"),
        ("uT", 1000.0, "uT"),
        ("mG|milligauss", 100.0, "milligauss"),
        ("gauss", 1e5, "gauss"),
    ],
    "acceleration": [
        ("mGal", 1.0, "mGal"),
        ("uGal", 0.001, "uGal"),
        ("Gal", 1000.0, "Gal"),
        ("um/s^2|um/s2", 0.1, "um s-2"),
        ("m/s^2|m/s2|m s-2", 1e5, "m s-2"),
    ],
    "time": [("us", 1.0, "microsecond"), ("ns", 0.001, "ns"), ("ms", 1e3, "ms"), ("s", 1e6, "s")],
    "flow": [("L/min|lpm", 1.0, "L/min"), ("mL/min", 0.001, "mL/min"), ("L/s", 60.0, "L/s")],
    "irradiance": [("W/m^2|W/m2|W m-2", 1.0, "W m-2")],
    "concentration": [("mg/L", 1.0, "mg/L"), ("ug/L|mg/m^3|mg/m3", 0.001, "ug/L")],
    _SIGNAL: [
        ("count|counts", 1.0, "count"),
        *((name, 1.0, name) for name in ("V", "mV", "mA", "Hz", "ohm")),
    ],
}
_ZEROS = {"degF": -32 / 1.8, "K": -273.15}


def _folded(spelling: str) -> str:
    return re.sub(r"[ .]", "", spelling).casefold().replace("\u03bc", "u")


_SPELT = {
    spelling: Unit(names[0], dimension, size, udunits, _ZEROS.get(names[0], 0.0))
    for dimension, rows in _TABLE.items()
    for spellings, size, udunits in rows
    for names in [spellings.split("|")]
    for spelling in names
}
# In a symbol as short as mS or nm, the case of a letter is its meaning.
_LOOSELY = {_folded(name): unit for name, unit in _SPELT.items() if len(name) > 2}


def unit_of(spelling: str) -> Unit | None:
    spelling = spelling.replace("\u00b5", "u").replace("\u03bc", "u")
    return _SPELT.get(spelling) or _LOOSELY.get(_folded(spelling))


def conversion(given: str | None, wanted: str | None) -> Conversion | None:
    """None if there is none. A number with no unit is taken as it is."""
    if not given or not wanted or given == wanted:
        return SAME
    old, new = unit_of(given), unit_of(wanted)
    if old is None or new is None or old.dimension != new.dimension:
        return None
    if old == new:
        return SAME
    if old.dimension == _SIGNAL:
        return None
    return Conversion(old.size / new.size, (old.zero - new.zero) / new.size)


def is_impossible(given: str, usual: str | None) -> bool:
    """Whether it is known to measure something else. Anything may be logged as volts or counts."""
    old, new = unit_of(given), unit_of(usual or "")
    return old is not None and new is not None and old.dimension not in (new.dimension, _SIGNAL)


def units_like(usual: str) -> list[str]:
    return [spellings.partition("|")[0] for spellings, _, _ in _TABLE[_SPELT[usual].dimension]]


def size_in(wanted: str, given: str) -> float:
    """Of two units in the table."""
    return _SPELT[given].size / _SPELT[wanted].size
