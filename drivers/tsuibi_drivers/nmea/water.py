"""Logs, sounders and thermometers: VHW, DPT, DBT, DBS, DBK and MTW."""

from collections.abc import Callable
from functools import partial

from tsuibi_drivers.base import DEEPEST, celsius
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
from tsuibi_drivers.units import FATHOM, FOOT

_FASTEST = 99.0  # knots; logs send 99.9 or more for no reading


def vhw(fields: list[str]) -> Content:
    true, magnetic, knots, kilometres = lettered(fields)
    knots = in_knots(knots, kilometres)
    headings = bearing_aside("heading", true) + bearing_aside("heading_magnetic", magnetic)
    speed = measured("water_speed", knots, -_FASTEST, _FASTEST)
    return Content(speed + headings, () if knots else ("water_speed",))


def _depth(quantity: str, text: str, metres_in_one: float) -> list[Measured]:
    """A sounder that has lost the bottom may send zero."""
    found = measured(quantity, text, 0, DEEPEST / metres_in_one)
    return [(name, depth * metres_in_one, text) for name, depth, _ in found if depth]


def dpt(fields: list[str]) -> Content:
    if not (depth := _depth("depth", fields[0], 1.0)):
        return Content(invalid=("depth",))
    return Content(depth + aside("depth_offset", fields[1], -99, 99))


def _in_three_units(quantity: str, fields: list[str]) -> Content:
    feet, feet_unit, metres, metres_unit, fathoms, *_ = *fields, "", "", "", ""
    expect(feet_unit, "f", "F", "")
    expect(metres_unit, "M", "m", "")
    depth = (
        _depth(quantity, metres, 1.0)
        or _depth(quantity, feet, FOOT)
        or _depth(quantity, fathoms, FATHOM)
    )
    return Content(depth, () if depth else (quantity,))


def in_three_units(quantity: str) -> Callable[[list[str]], Content]:
    return partial(_in_three_units, quantity)


def mtw(fields: list[str]) -> Content:
    if not fields[0]:
        return Content(invalid=("temperature",))
    return Content([("temperature", celsius(*fields), fields[0])])
