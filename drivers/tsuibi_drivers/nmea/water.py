"""Logs, sounders and thermometers: VBW, VHW, PUHAW, DPT, DBT, MTW and XDR."""

import re

from tsuibi_drivers.base import Rejected, celsius
from tsuibi_drivers.nmea.fields import Measured, bearing, expect, in_knots, lettered, measured
from tsuibi_drivers.nmea.sentences import Content, reads

QUANTITIES = (
    "water_speed",
    "water_speed_across",
    "ground_speed",
    "ground_speed_across",
    "water_north",
    "water_east",
    "water_heading",
    "depth",
    "temperature",
)

_FASTEST = 99.0  # knots; logs send 99.9 or more for no reading
_THE_TEMPERATURE = re.compile(r"(env)?_?(water|sea|sst|ir|wt)\w*|(t|temp|temperature)?_?[01]?")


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
            values += _speed(quantity, along) + _speed(quantity + "_across", across)
        else:
            invalid += [quantity, quantity + "_across"]
    return Content(values, invalid)


@reads("VHW", (8,))
def _vhw(*fields: str) -> Content:
    true, magnetic, knots, kilometres = lettered(fields)
    knots = in_knots(knots, kilometres)
    headings = bearing("heading", true) + bearing("heading_magnetic", magnetic)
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
    return Content(velocity + bearing("water_heading", heading))


@reads("DPT", (2, 3))
def _dpt(*fields: str) -> Content:
    return Content(measured("depth", fields[0], 0, 12_000), () if fields[0] else ("depth",))


@reads("DBT", (6,))
def _dbt(depth_meters: str, unit_meters: str) -> Content:
    expect(unit_meters, "M", "")
    return _dpt(depth_meters)


@reads("MTW", (2,))
def _mtw(temperature: str, units: str) -> Content:
    if not temperature:
        return Content(invalid=("temperature",))
    return Content([("temperature", celsius(temperature, units), temperature)])


@reads("XDR", range(4, 65, 4))
def _xdr(*fields: str) -> Content:
    """Temperatures only. Air or engine must not pass for sea, so they keep their own names."""
    values: list[Measured] = []
    for start in range(0, len(fields), 4):
        kind, text, unit, label = fields[start : start + 4]
        if kind == "C" and text:
            name = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:24]
            is_main = _THE_TEMPERATURE.fullmatch(name) and all(
                q != "temperature" for q, *_ in values
            )
            quantity = "temperature" if is_main else f"temperature_{name or start // 4 + 1}"
            values.append((quantity, celsius(text, unit), text))
    return Content(values)
