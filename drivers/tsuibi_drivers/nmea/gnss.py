"""Position and velocity: GGA, GNS, RMC, GLL, VTG and ZDA."""

from tsuibi_drivers.base import number
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import (
    Measured,
    aside,
    bearing,
    bearing_aside,
    clock,
    easterly,
    expect,
    has_fix,
    in_knots,
    lettered,
    measured,
    padded,
    position,
)
from tsuibi_drivers.units import FOOT

POSITION = ("latitude", "longitude")
VELOCITY = ("sog", "cog")

_NO_FIX_QUALITIES = (0, 6, 7, 8)  # none, dead reckoning, typed in and simulated
MODES = {1: "A", 2: "D", 3: "P", 4: "R", 5: "F", 9: "D"}  # by quality
_FASTEST = 2000.0  # knots


def _status(satellites: str, hdop: str) -> list[Measured]:
    return aside("satellites", satellites, 0, 200) + aside("hdop", hdop, 0, 10_000)


def _altitude(text: str, unit: str) -> list[Measured]:
    found = aside("altitude", text, -2000, 100_000)
    if unit in ("M", "m", ""):
        return found
    return [(name, feet * FOOT, text) for name, feet, _ in found if unit in ("F", "f")]


def _separation(text: str, unit: str) -> float | None:
    return next((metres for _, metres, _ in _altitude(text, unit) if abs(metres) < 200), None)


def gga(fields: list[str]) -> Content:
    time, lat, north, lon, east, grade, satellites, hdop, height, unit, geoid, geoid_unit = fields[
        :12
    ]
    quality = number(grade or "0", 0, 9)
    if quality in _NO_FIX_QUALITIES or not (fix := position(lat, north, lon, east)):
        return Content(invalid=POSITION, clock=clock(time))
    fix += _altitude(height, unit) + _status(satellites, hdop)
    fix.append(("fix_quality", quality, grade))
    content = Content(fix, clock=clock(time), mode=MODES.get(int(quality), ""))
    content.separation = _separation(geoid, geoid_unit)
    return content


def gns(fields: list[str]) -> Content:
    time, lat, north, lon, east, modes, satellites, hdop, height, geoid = fields[:10]
    if not (has_fix(modes or "N") and (fix := position(lat, north, lon, east))):
        return Content(invalid=POSITION, clock=clock(time))
    fix += _altitude(height, "M") + _status(satellites, hdop)
    best = next((mode for mode in "RFPD" if mode in modes), "A")
    content = Content(fix, clock=clock(time), mode=best)
    content.separation = _separation(geoid, "M")
    return content


def rmc(fields: list[str]) -> Content:
    time, date, mode = fields[0], fields[8], "".join(fields[11:12])
    content = fix_with_velocity(fields[1], fields[2:6], fields[6:8], fields[9:11], mode)
    content.clock = clock(time, date[:2], date[2:4], date[4:])
    return content


def fix_with_velocity(
    status: str, place: list[str], velocity: list[str], variation: list[str], mode: str
) -> Content:
    """What RMC and RMA share."""
    expect(status, "A", "V", "")
    if not (status == "A" and has_fix(mode) and (fix := position(*place))):
        return Content(invalid=POSITION + VELOCITY)
    fix += aside("sog", velocity[0], 0, _FASTEST) + bearing_aside("cog", velocity[1])
    if east := easterly(*variation):
        fix.append(("variation", east, variation[0]))
    return Content(fix, mode=mode)


def gll(fields: list[str]) -> Content:
    lat, north, lon, east, time, status, mode = padded(fields, 7)
    expect(status, "A", "V", "")
    if status == "V" or not (has_fix(mode) and (fix := position(lat, north, lon, east))):
        return Content(invalid=POSITION, clock=clock(time))
    return Content(fix, clock=clock(time), has_no_status=not status, mode=mode)


def vtg(fields: list[str]) -> Content:
    if len(fields) == 4:  # the old form, with no letters
        course, magnetic, knots, kilometres = fields
        bearing("cog", magnetic)  # a `T` here is the start of a long form that was cut short
        mode = ""
    else:
        course, _, knots, kilometres = lettered(fields)
        mode = "".join(fields[8:])
    knots = in_knots(knots, kilometres)
    if not (has_fix(mode) and knots):
        return Content(invalid=VELOCITY)
    velocity = measured("sog", knots, 0, _FASTEST) + bearing_aside("cog", course)
    return Content(velocity, has_no_status=not mode, mode=mode)


def zda(fields: list[str]) -> Content:
    return Content(clock=clock(*fields[:4]))
