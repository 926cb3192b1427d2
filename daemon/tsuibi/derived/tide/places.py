"""Reads the places of a `tide` block, and their harmonic constants."""

from cmath import rect
from math import cos, radians, sin
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta

from tsuibi.base.errors import suggest
from tsuibi.base.settings import NotNegative, build, convert, keys_of, split
from tsuibi.config.schema import Table
from tsuibi.derived.tide.constituents import PARENTS
from tsuibi_drivers.units import size_in

Unit = Literal["kn", "m/s", "cm/s"]

_FASTEST = 15.0  # knots in one constituent; more is a wrong unit, or a phase in its place
_FORMS = (
    "{north = [amplitude, phase], east = [amplitude, phase]} or "
    "{major = ..., minor = ..., inclination = ..., phase = ...}"
)


class Constants(NamedTuple):
    """Of one constituent: knots * exp(-i * Greenwich phase lag)."""

    north: complex
    east: complex


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    constants: dict[str, Constants]


class _Site:
    def __init__(
        self,
        *,
        latitude: Annotated[float, Meta(ge=-90, le=90)],
        longitude: Annotated[float, Meta(ge=-180, le=360)],
        name: str = "",
    ) -> None:
        self.latitude, self.longitude, self.name = latitude, longitude, name


class _Components:
    def __init__(self, *, north: Any, east: Any) -> None:
        self.constants = Constants(_wave(north, "north"), _wave(east, "east"))


class _Ellipse:
    """As UTide has it: inclination anticlockwise from east, and minor negative if clockwise."""

    def __init__(
        self, *, major: NotNegative, minor: float, inclination: float, phase: float
    ) -> None:
        if abs(minor) > major:
            raise ValueError(f"minor: {minor:g} is longer than major, {major:g}; swap them")
        lag, tilt = rect(1, -radians(phase)), radians(inclination)
        self.constants = Constants(
            complex(major * sin(tilt), -minor * cos(tilt)) * lag,
            complex(major * cos(tilt), minor * sin(tilt)) * lag,
        )


def read_places(tables: Any, unit: Unit) -> list[Place]:
    """Messages count the places from 1."""
    if not (isinstance(tables, list) and tables and all(isinstance(t, dict) for t in tables)):
        raise ValueError(
            "places: give each place a table in double brackets, [[derived.NAME.places]], "
            "with its latitude, longitude and constituents"
        )
    places: list[Place] = []
    for number, table in enumerate(tables, 1):
        place = _place(table, f"places[{number}]", unit)
        for other in places:
            if place.latitude == other.latitude and (place.longitude - other.longitude) % 360 == 0:
                raise ValueError(
                    f"places[{number}]: {other.name} has the same latitude and longitude; "
                    "correct them, or join the two tables"
                )
        places.append(place)
    return places


def _place(table: Table, where: str, unit: Unit) -> Place:
    own, rest = split(_Site, table)
    constants = {}
    for key, value in rest.items():
        if (name := key.upper()) not in PARENTS:
            # The nearest name is no mend for a real constituent: M3's figures are not M2's.
            mend = f"remove it, or choose from {', '.join(PARENTS)}"
            if not isinstance(value, dict):
                mend = suggest(key, keys_of(_Site))
            raise ValueError(f"{where}.{key}: unknown key or constituent; {mend}")
        if name in constants:
            raise ValueError(f"{where}.{key}: {name} is given twice; remove one")
        constants[name] = _constants(value, f"{where}.{key}", unit)
    site = build(_Site, own, where)
    if not constants:
        raise ValueError(f"{where}: no constituents; add a line such as `M2 = ` and {_FORMS}")
    return Place(site.name or where, site.latitude, site.longitude, constants)


def _constants(table: Any, where: str, unit: Unit) -> Constants:
    keys = set(table) if isinstance(table, dict) else set()
    forms = [form for form in (_Components, _Ellipse) if keys.intersection(keys_of(form))]
    if len(forms) != 1:
        raise ValueError(f"{where}: write either {_FORMS}")
    for key in keys_of(forms[0]):
        if key not in keys and keys.issubset(keys_of(forms[0])):
            raise ValueError(f"{where}.{key}: missing; write either {_FORMS}")
    given: Any = build(forms[0], table, where)
    north, east = (part * size_in("kn", unit) for part in given.constants)
    if (knots := max(abs(north), abs(east))) > _FASTEST:
        raise ValueError(
            f"{where}: no tide runs at {knots:.0f} kn; "
            'put the amplitude before the phase, or set `unit = "cm/s"`'
        )
    return Constants(north, east)


def _wave(pair: Any, key: str) -> complex:
    if not isinstance(pair, list) or len(pair) != 2:
        raise ValueError(f"{key}: write [amplitude, phase], not {pair!r}")
    amplitude = convert(pair[0], NotNegative, f"{key}: amplitude")
    return rect(amplitude, -radians(convert(pair[1], float, f"{key}: phase")))
