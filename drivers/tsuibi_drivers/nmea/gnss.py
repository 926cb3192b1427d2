"""Position and velocity: GGA, GNS, RMC, GLL, VTG and ZDA."""

from tsuibi_drivers.base import Rejected, number
from tsuibi_drivers.nmea.fields import (
    Measured,
    bearing,
    clock,
    easterly,
    expect,
    in_knots,
    lettered,
    measured,
    position,
)
from tsuibi_drivers.nmea.sentences import Content, reads

POSITION = ("latitude", "longitude")
VELOCITY = ("sog", "cog")
QUANTITIES = (*POSITION, *VELOCITY, "altitude", "fix_quality", "satellites", "hdop", "variation")

# Dead reckoning and a position typed in by hand are not measurements.
_NO_FIX_MODES = "NVEM"
_NO_FIX_QUALITIES = (0, 6, 7)
_FASTEST = 2000.0  # knots


def _height_and_status(altitude: str, satellites: str, hdop: str) -> list[Measured]:
    return [
        *measured("altitude", altitude, -2000, 100_000),
        *measured("satellites", satellites, 0, 200),
        *measured("hdop", hdop, 0, 10_000),
    ]


def _velocity(speed: str, course: str) -> list[Measured]:
    return [*measured("sog", speed, 0, _FASTEST), *bearing("cog", course)]


def _has_fix(mode: str) -> bool:
    """An absent mode says nothing against the fix. GNS has one letter per constellation."""
    if mode and not mode.isalpha():
        raise Rejected("bad unit or status letter")
    return not mode or bool(mode.strip(_NO_FIX_MODES))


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
    expect(altitude_units, "M", "")
    status = _height_and_status(altitude, num_sats, horizontal_dil)
    return Content([*fix, *status, ("fix_quality", quality, gps_qual)], clock=clock(timestamp))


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
    if not (_has_fix(mode_indicator or "N") and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION, clock=clock(timestamp))
    return Content([*fix, *_height_and_status(altitude, num_sats, hdop)], clock=clock(timestamp))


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
    if datestamp and not (len(datestamp) == 6 and datestamp.isdigit()):
        raise Rejected("bad date")
    stated = clock(timestamp, datestamp[:2], datestamp[2:4], datestamp[4:])
    is_valid = status == "A" and _has_fix(mode_indicator)
    if not (is_valid and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION + VELOCITY, clock=stated)
    fix += _velocity(spd_over_grnd, true_course)
    # Some receivers put the mode where the direction belongs, or sign the variation instead.
    is_stated = mag_var_dir in ("E", "W") and mag_variation[:1].isdigit()
    if is_stated and (east := easterly(mag_variation, mag_var_dir)):  # exactly 0.0 means unknown
        fix.append(("variation", east, mag_variation))
    return Content(fix, clock=stated)


@reads("GLL", range(4, 8))
def _gll(
    lat: str, lat_dir: str, lon: str, lon_dir: str, timestamp: str, status: str, faa_mode: str
) -> Content:
    expect(status, "A", "V", "")
    if status == "V" or not (_has_fix(faa_mode) and (fix := position(lat, lat_dir, lon, lon_dir))):
        return Content(invalid=POSITION, clock=clock(timestamp))
    return Content(fix, clock=clock(timestamp), has_no_status=not status)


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
    if not (_has_fix(mode) and knots):
        return Content(invalid=VELOCITY)
    return Content(_velocity(knots, course), has_no_status=not mode)


@reads("ZDA", range(4, 8))
def _zda(timestamp: str, day: str, month: str, year: str) -> Content:
    return Content(clock=clock(timestamp, day, month, year))
