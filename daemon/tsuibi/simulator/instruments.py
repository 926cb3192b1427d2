"""What each instrument would say aboard the simulated ship, noise and pulses included."""

from collections.abc import Callable, Iterator
from random import Random
from typing import Any, NamedTuple

from tsuibi.derived.loran_chains import CHAINS, time_differences
from tsuibi.derived.motion import polar
from tsuibi.simulator.aircraft import Aircraft
from tsuibi.simulator.ship import SPEED, Ship
from tsuibi.sinks.nmea import coordinates, sentence, time_and_date

_JUMP_CYCLE, _JUMP = 120.0, (20.0, 50.0)  # seconds
_JUMP_SIZE = 0.02  # degrees of latitude


class Instrument(NamedTuple):
    driver: str
    baud: int
    interval: float  # seconds
    speak: Callable[[Any, Random, int], bytes]  # given its vehicle, and the stamp
    keys: str = ""  # that its driver needs, as TOML


def pulse(rng: Random, chance: float, low: float, high: float) -> float:
    return rng.uniform(low, high) if rng.random() < chance else 0.0


def _gps(ship: Ship, rng: Random, stamp: int, astray: float = 0.0) -> bytes:
    latitude, longitude = ship.position
    latitude += astray + rng.gauss(0, 1e-5) + pulse(rng, 0.01, 3e-4, 6e-4)
    where = coordinates(latitude, longitude + rng.gauss(0, 1e-5))
    speed, course = abs(ship.ground_velocity) + rng.gauss(0, 0.06), ship.course + rng.gauss(0, 0.3)
    time, date = time_and_date(stamp)
    return sentence(f"GPGGA,{time},{where},1,09,0.9,{rng.gauss(12, 1):.1f},M,38.0,M,,") + sentence(
        f"GPRMC,{time},A,{where},{speed:.2f},{course % 360:.1f},{date},,,A"
    )


def _jumping_gps(ship: Ship, rng: Random, stamp: int) -> bytes:
    is_astray = _JUMP[0] <= ship.seconds % _JUMP_CYCLE < _JUMP[1]
    return _gps(ship, rng, stamp, _JUMP_SIZE * is_astray)


def _loran(ship: Ship, rng: Random, _stamp: int) -> bytes:
    chain = CHAINS[9970]
    exact = time_differences(*ship.position, chain["M"], [chain[name] for name in "WXY"])
    heard = (td + rng.gauss(0, 0.04) + pulse(rng, 0.01, 10, 10) for td, _ in exact)
    return sentence(f"LCGLC,9970,,,{''.join(f'{td:.2f},A,' for td in heard)},,,")


def _gyro(ship: Ship, rng: Random, _stamp: int) -> bytes:
    heading = ship.heading + rng.gauss(0, 0.05) + pulse(rng, 0.002, 5, 15)
    return sentence(f"HEHDT,{heading % 360:.2f},T")


def _log(_ship: Ship, rng: Random, _stamp: int) -> bytes:
    along = SPEED + rng.gauss(0, 0.15) - pulse(rng, 0.04, 3, 9)
    return sentence(f"VDVBW,{along:.2f},{rng.gauss(0, 0.1):.2f},A,,,V")


def _radiometer(ship: Ship, rng: Random, _stamp: int) -> bytes:
    return b"%7.2f C\r\n" % (ship.temperature + rng.gauss(0, 0.2) - pulse(rng, 0.03, 2, 6))


def _magnetometer(ship: Ship, rng: Random, _stamp: int) -> bytes:
    field = ship.field + rng.gauss(0, 0.3) + pulse(rng, 0.02, -60, -15)
    return b"$%10.3f,%04d\r\n" % (field, rng.gauss(1180, 5))


def _anemometer(ship: Ship, rng: Random, _stamp: int) -> bytes:
    speed, angle = polar(ship.relative_wind + complex(rng.gauss(0, 0.4), rng.gauss(0, 0.4)))
    return sentence(f"WIMWV,{angle:.0f},R,{speed + pulse(rng, 0.01, 15, 30):.1f},N,A")


def _mru(ship: Ship, rng: Random, _stamp: int) -> bytes:
    roll, pitch, heave = (value + rng.gauss(0, 0.01) for value in ship.attitude)
    return sentence(f"PSXN,23,{roll:.2f},{pitch:.2f},{ship.heading:.2f},{-heave:.2f}")


INSTRUMENTS = {
    "gps": Instrument("nmea", 4800, 1.0, _gps),
    "loran": Instrument("nmea", 4800, 1.0, _loran),
    "gyro": Instrument("nmea", 4800, 0.1, _gyro),
    "log": Instrument("nmea", 4800, 0.5, _log),
    "radiometer": Instrument("heitronics", 9600, 0.25, _radiometer),
    "magnetometer": Instrument("geometrics", 9600, 0.2, _magnetometer),
    "anemometer": Instrument("nmea", 4800, 0.5, _anemometer),
    "mru": Instrument("nmea", 9600, 0.2, _mru),
}

# The first receiver jumps now and then, and a second is there to take over.
WITH_FAULTS = INSTRUMENTS | {
    "gps": INSTRUMENTS["gps"]._replace(speak=_jumping_gps),
    "gps2": INSTRUMENTS["gps"],
}


def voyage(
    start: int, seed: int | None = None, instruments: dict[str, Instrument] = INSTRUMENTS
) -> Iterator[tuple[float, str, bytes]]:
    return lines_aboard(Ship(), instruments, start, seed)


def lines_aboard(
    vehicle: Ship | Aircraft, instruments: dict[str, Instrument], start: int, seed: int | None
) -> Iterator[tuple[float, str, bytes]]:
    """Without end: the seconds since `start`, the instrument's name, and what it sends."""
    rng = Random(seed)
    due = {name: 0.013 * index for index, name in enumerate(instruments)}
    while True:
        name = min(due, key=due.__getitem__)
        seconds, instrument = due[name], instruments[name]
        vehicle.advance(seconds)
        yield seconds, name, instrument.speak(vehicle, rng, start + round(seconds * 1e6))
        due[name] += instrument.interval
