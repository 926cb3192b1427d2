"""What each instrument would say aboard the simulated aircraft."""

from collections.abc import Iterator
from math import hypot
from random import Random

from tsuibi.base.stamps import format_stamp
from tsuibi.derived.motion import polar
from tsuibi.simulator.aircraft import Aircraft
from tsuibi.simulator.instruments import Instrument, lines_aboard, pulse
from tsuibi.simulator.ship import WIND
from tsuibi_drivers.iwg1 import FIELDS

_FLUXGATE_DELAY = 0.08  # seconds


def _data_system(aircraft: Aircraft, rng: Random, stamp: int) -> bytes:
    (latitude, longitude), (roll, pitch, heading) = aircraft.position, aircraft.attitude
    (sog, cog), (wind, wind_from) = polar(aircraft.ground_velocity), polar(WIND)
    known = {  # each with its noise
        "latitude": (latitude, 3e-6),
        "longitude": (longitude, 3e-6),
        "altitude": (aircraft.altitude, 0.3),
        "sog": (sog, 0.05),
        "airspeed": (aircraft.airspeed, 0.4),
        "heading": (heading, 0.02),
        "cog": (cog, 0.02),
        "pitch": (pitch, 0.02),
        "roll": (roll, 0.02),
        "temperature_air": (19 - 0.0065 * aircraft.altitude, 0.05),
        "true_wind_speed": (wind, 0.5),
        "true_wind_direction": (wind_from, 2.0),
    }
    cells = (
        f"{rng.gauss(*known[own.quantity]) / own.scale:.6f}" if own.quantity in known else ""
        for own in FIELDS
    )
    return f"IWG1,{format_stamp(stamp)[:23]},{','.join(cells)}\r\n".encode()


def _cesium(aircraft: Aircraft, rng: Random, _stamp: int) -> bytes:
    return b"$%10.3f,%04d\r\n" % (rng.gauss(hypot(*aircraft.field()), 0.02), rng.gauss(1180, 5))


def _fluxgate(aircraft: Aircraft, rng: Random, _stamp: int) -> bytes:
    x, y, z = (rng.gauss(part, 0.5) for part in aircraft.field(ago=_FLUXGATE_DELAY))
    return b"%.1f %.1f %.1f\r\n" % (x, y, z)


def _sea(aircraft: Aircraft, rng: Random, _stamp: int) -> bytes:
    return b"%7.2f C\r\n" % (rng.gauss(aircraft.sea_temperature, 0.08) - pulse(rng, 0.02, 1, 3))


def _sky(aircraft: Aircraft, rng: Random, _stamp: int) -> bytes:
    return b"%7.2f C\r\n" % rng.gauss(aircraft.sky_temperature, 0.3)


AIRBORNE = {
    "aircraft": Instrument("iwg1", 38400, 0.2, _data_system),
    "cesium": Instrument("geometrics", 9600, 0.1, _cesium),
    "fluxgate": Instrument(
        "columns", 19200, 0.05, _fluxgate, 'names = ["field_x", "field_y", "field_z"]\n'
    ),
    "sea": Instrument("heitronics", 9600, 0.25, _sea),
    "sky": Instrument("heitronics", 9600, 0.5, _sky),
}


def flight(start: int, seed: int | None = None) -> Iterator[tuple[float, str, bytes]]:
    return lines_aboard(Aircraft(start), AIRBORNE, start, seed)
