"""Logs, sounders and thermometers: VBW, VHW, PUHAW, DPT, DBT, DBS, DBK and MTW."""

from tsuibi_drivers.base import DEEPEST, Rejected, celsius
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import (
    Measured,
    aside,
    bearing_aside,
    expect,
    in_knots,
    lettered,
    measured,
)
from tsuibi_drivers.nmea.sentences import reads
from tsuibi_drivers.units import FATHOM, FOOT

QUANTITIES = (
    "water_speed",
    "water_speed_across",
    "ground_speed",
    "ground_speed_across",
    "water_north",
    "water_east",
    "water_heading",
    "depth",
    "depth_offset",
    "depth_surface",
    "depth_keel",
    "temperature",
)

_FASTEST = 99.0  # knots; logs send 99.9 or more for no reading


def _speed(quantity: str, text: str) -> list[Measured]:
    return measured(quantity, text, -_FASTEST, _FASTEST)


@reads("VBW", (6, 10))
def _vbw(*fields: str) -> Content:
    values: list[Measured] = []
    invalid: list[str] = []
    for quantity, (along, across, status) in (
        ("water_speed", fields[:3]),
        ("ground_speed", fields[3:6]),
    ):
        expect(status, "A", "V", "")
        if status == "A" and along:
            values += _speed(quantity, along) + aside(
                quantity + "_across", across, -_FASTEST, _FASTEST
            )
        else:
            invalid += [quantity, quantity + "_across"]
    return Content(values, invalid)


@reads("VHW", (8,))
def _vhw(*fields: str) -> Content:
    true, magnetic, knots, kilometres = lettered(fields)
    knots = in_knots(knots, kilometres)
    headings = bearing_aside("heading", true) + bearing_aside("heading_magnetic", magnetic)
    return Content(_speed("water_speed", knots) + headings, () if knots else ("water_speed",))


@reads("PUHAW", range(1, 32))
def _puhaw(*fields: str) -> Content:
    if fields[0] != "UVH":
        return Content()
    if len(fields) != 4:
        raise Rejected("wrong field count")
    east, north, heading = fields[1:]
    if not (east and north) or "nan" in (east.lower(), north.lower()):
        return Content(invalid=("water_north", "water_east"))
    velocity = _speed("water_north", north) + _speed("water_east", east)
    return Content(velocity + bearing_aside("water_heading", heading))


def _depth(quantity: str, text: str, metres_in_one: float) -> list[Measured]:
    """A sounder that has lost the bottom may send zero."""
    found = measured(quantity, text, 0, DEEPEST / metres_in_one)
    return [(name, depth * metres_in_one, text) for name, depth, _ in found if depth]


@reads("DPT", (2, 3))
def _dpt(*fields: str) -> Content:
    if not (depth := _depth("depth", fields[0], 1.0)):
        return Content(invalid=("depth",))
    return Content(depth + aside("depth_offset", fields[1], -99, 99))


def _in_three_units(quantity: str, fields: tuple[str, ...]) -> Content:
    feet, feet_unit, metres, metres_unit, fathoms, *_ = *fields, "", "", "", ""
    expect(feet_unit, "f", "F", "")
    expect(metres_unit, "M", "m", "")
    depth = (
        _depth(quantity, metres, 1.0)
        or _depth(quantity, feet, FOOT)
        or _depth(quantity, fathoms, FATHOM)
    )
    return Content(depth, () if depth else (quantity,))


@reads("DBT", (2, 4, 6))
def _dbt(*fields: str) -> Content:
    return _in_three_units("depth", fields)


@reads("DBS", (2, 4, 6))
def _dbs(*fields: str) -> Content:
    return _in_three_units("depth_surface", fields)


@reads("DBK", (2, 4, 6))
def _dbk(*fields: str) -> Content:
    return _in_three_units("depth_keel", fields)


@reads("MTW", (2,))
def _mtw(temperature: str, units: str) -> Content:
    if not temperature:
        return Content(invalid=("temperature",))
    return Content([("temperature", celsius(temperature, units), temperature)])
