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
    position,
)
from tsuibi_drivers.nmea.sentences import reads
from tsuibi_drivers.units import FOOT

POSITION = ("latitude", "longitude")
VELOCITY = ("sog", "cog")
QUANTITIES = (*POSITION, *VELOCITY, "altitude", "fix_quality", "satellites", "hdop", "variation")

_NO_FIX_QUALITIES = (0, 6, 7, 8)  # none, dead reckoning, typed in and simulated
_MODES = {1: "A", 2: "D", 3: "P", 4: "R", 5: "F", 9: "D"}  # by quality
_FASTEST = 2000.0  # knots


def _status(satellites: str, hdop: str) -> list[Measured]:
    return aside("satellites", satellites, 0, 200) + aside("hdop", hdop, 0, 10_000)


def _altitude(text: str, unit: str) -> list[Measured]:
    found = aside("altitude", text, -2000, 100_000)
    if unit in ("M", "m", ""):
        return found
    return [(name, feet * FOOT, text) for name, feet, _ in found if unit in ("F", "f")]


@reads("GGA", range(12, 16))
def _gga(
    timestamp: str,
    lat: str,
    lat_dir: str,
    lon: str,
    lon_dir: str,
    gps_qual: str,
    num_sats: str,
    horizontal_dil: str,
    altitude: str,
    altitude_units: str,
) -> Content:
    quality = number(gps_qual or "0", 0, 9)
    if quality in _NO_FIX_QUALITIES or not (fix := position(lat, lat_dir, lon, lon_dir)):
        return Content(invalid=POSITION, clock=clock(timestamp))
    fix += _altitude(altitude, altitude_units) + _status(num_sats, horizontal_dil)
    fix.append(("fix_quality", quality, gps_qual))
    return Content(fix, clock=clock(timestamp), mode=_MODES.get(int(quality), ""))


@reads("GNS", range(12, 14))
def _gns(
    timestamp: str,
    lat: str,
    lat_dir: str,
    lon: str,
    lon_dir: str,
    mode_indicator: str,
    num_sats: str,
    hdop: str,
    altitude: str,
) -> Content:
    if not (has_fix(mode_indicator or "N") and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION, clock=clock(timestamp))
    fix += _altitude(altitude, "M") + _status(num_sats, hdop)
    best = next((mode for mode in "RFPD" if mode in mode_indicator), "A")
    return Content(fix, clock=clock(timestamp), mode=best)


@reads("RMC", range(11, 14))
def _rmc(
    timestamp: str,
    status: str,
    lat: str,
    lat_dir: str,
    lon: str,
    lon_dir: str,
    spd_over_grnd: str,
    true_course: str,
    datestamp: str,
    mag_variation: str,
    mag_var_dir: str,
    mode_indicator: str,
) -> Content:
    expect(status, "A", "V", "")
    stated = clock(timestamp, datestamp[:2], datestamp[2:4], datestamp[4:])
    is_valid = status == "A" and has_fix(mode_indicator)
    if not (is_valid and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION + VELOCITY, clock=stated)
    fix += aside("sog", spd_over_grnd, 0, _FASTEST) + bearing_aside("cog", true_course)
    if east := easterly(mag_variation, mag_var_dir):
        fix.append(("variation", east, mag_variation))
    return Content(fix, clock=stated, mode=mode_indicator)


@reads("GLL", range(4, 8))
def _gll(
    lat: str, lat_dir: str, lon: str, lon_dir: str, timestamp: str, status: str, faa_mode: str
) -> Content:
    expect(status, "A", "V", "")
    if status == "V" or not (has_fix(faa_mode) and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION, clock=clock(timestamp))
    return Content(fix, clock=clock(timestamp), has_no_status=not status, mode=faa_mode)


@reads("VTG", (4, 8, 9))
def _vtg(*fields: str) -> Content:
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


@reads("ZDA", range(4, 8))
def _zda(timestamp: str, day: str, month: str, year: str) -> Content:
    return Content(clock=clock(timestamp, day, month, year))
