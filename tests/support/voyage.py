"""A ship whose instruments all agree, second by second, until a test spoils one."""

from cmath import phase, rect
from math import cos, degrees, pi, radians, sin
from random import Random
from typing import NamedTuple

from support.lines import nmea, rmc
from tsuibi.base.geodesy import KNOT, moved


class Moment(NamedTuple):
    second: float
    heading: float
    turning: float  # degrees a minute
    water: complex  # ahead + 1j * starboard
    ground: complex
    place: tuple[float, float]

    def at(self, ahead):
        """As an antenna so many metres ahead would have it."""
        arm = rect(ahead, radians(self.heading))
        swing = 1j * radians(self.turning / 60) * arm / KNOT
        return self._replace(place=moved(self.place, arm), ground=self.ground + swing)

    def rmc(self, **changes):
        sog, cog = abs(self.ground), degrees(phase(self.ground))
        fields = {"sog": sog, "cog": cog, "latitude": self.place[0], "longitude": self.place[1]}
        return rmc(self.second, **fields | changes)

    def gga(self):
        _, time, _, *where = self.rmc().decode().split(",")[:7]
        return nmea(f"GPGGA,{time},{','.join(where)},1,09,0.9,,M,,M,,")

    def hdt(self):
        return nmea(f"HEHDT,{self.heading % 360:.1f},T")

    def rot(self):
        return nmea(f"HEROT,{self.turning:.1f},A")

    def vbw(self):
        return nmea(f"VDVBW,{self.water.real:.2f},{self.water.imag:.2f},A,,,V")


def turn_at(start, degrees=90, seconds=60):
    return lambda now: 30.4 + degrees * (1 - cos(pi * min(max((now - start) / seconds, 0), 1))) / 2


def voyage(seconds, course=lambda _: 30, speed=lambda _: 10, current=0j, sea=1.0):
    """`sea` scales yaw and noise; at 0 nothing quivers."""
    rng, place, ground = Random(1), (31.7, 138.3), None

    def heading(second):
        return course(second) + sea * 0.6 * sin(second / 1.7)

    def noise(knots):
        return sea * complex(rng.gauss(0, knots), rng.gauss(0, knots))

    for second in range(seconds):
        before, ground = ground, speed(second) * rect(1, radians(heading(second))) + current
        if before is not None:
            place = moved(place, (before + ground) / 2 * KNOT)
        turning = 60 * (heading(second + 0.5) - heading(second - 0.5))
        water = speed(second) + noise(0.1)
        yield Moment(second, heading(second), turning, water, ground + noise(0.05), place)
