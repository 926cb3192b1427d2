"""Instruments that speak their makers' own formats, for `tsuibi simulate --add`."""

from cmath import rect
from math import radians
from random import Random

from tsuibi.base.geodesy import KNOT
from tsuibi.simulator.instruments import Instrument, pulse
from tsuibi.simulator.ship import SPEED, Ship
from tsuibi_drivers import novatel, waterlinked


def _velocities(ship: Ship, rng: Random) -> list[complex]:
    """Through the water and over the ground, in m/s: ahead + 1j * starboard."""
    true = SPEED + 0j, ship.ground_velocity / rect(1, radians(ship.heading))
    return [own * KNOT + complex(rng.gauss(0, 0.02), rng.gauss(0, 0.02)) for own in true]


def _pd6(ship: Ship, rng: Random, _stamp: int) -> bytes:
    roll, pitch, _ = ship.attitude
    lines = [f":SA,{pitch:+6.2f},{roll:+6.2f},{ship.heading:6.2f}"]
    for kind, own in zip(("WS", "BS"), _velocities(ship, rng), strict=True):
        lines.append(f":{kind},{own.imag * 1000:+6.0f},{own.real * 1000:+6.0f},    +0,A")
    return "".join(f"{line}\r\n" for line in lines).encode()


def _waterlinked(ship: Ship, rng: Random, stamp: int) -> bytes:
    rest = f"0.000,y,42.00,0.003,4e-04;0;0;0;4e-04;0;0;0;1e-04,{stamp},{stamp},200.00,0"
    bodies = [
        f"{kind},{own.real:.3f},{own.imag:.3f},{rest}".encode()
        for kind, own in zip(("wrs", "wrz"), _velocities(ship, rng), strict=True)
    ]
    return b"".join(b"%s*%02x\r\n" % (body, waterlinked.crc(body)) for body in bodies)


def _tss1(ship: Ship, rng: Random, _stamp: int) -> bytes:
    roll, pitch, heave = (round(100 * own + rng.gauss(0, 1)) for own in ship.attitude)
    return f":010000 {heave: 05}F{roll: 05} {pitch: 05}\r\n".encode()


def _novatel(ship: Ship, rng: Random, _stamp: int) -> bytes:
    heading, pitch = ship.heading + rng.gauss(0, 0.1), ship.attitude[1] + rng.gauss(0, 0.2)
    body = (
        f"HEADING2A,COM1,0,50.0,FINESTEERING,2369,{ship.seconds:.3f},02000000,1684,16000;"
        f"SOL_COMPUTED,NARROW_INT,2.000,{heading % 360:.3f},{pitch:.3f},0.0,0.100,0.200,"
        '"AAAA","BBBB",20,18,18,17,04,01,00,33'
    ).encode()
    return b"#%s*%08x\r\n" % (body, novatel.crc(body))


def _quspin(ship: Ship, rng: Random, _stamp: int) -> bytes:
    field = ship.field + rng.gauss(0, 0.05) + pulse(rng, 0.01, 20, 80)
    return b"!%.3f_>%ds%03d\r\n" % (field, ship.seconds * 1000, rng.gauss(120, 2))


BY_DRIVER = {
    own.driver: own
    for own in (
        Instrument("pd6", 9600, 1.0, _pd6),
        Instrument("waterlinked", 115_200, 0.2, _waterlinked),
        Instrument("tss1", 19_200, 0.1, _tss1),
        Instrument("novatel", 9600, 0.5, _novatel),
        Instrument("quspin", 115_200, 0.1, _quspin),
    )
}
