"""A ship that steams round a box through a known current, off Japan."""

from cmath import phase, rect
from math import cos, degrees, hypot, pi, radians, sin

from tsuibi.base.geodesy import KNOT

START = 31.72, 138.31
CURRENT = rect(1.2, radians(60))  # knots, north + 1j * east
WIND = rect(16.0, radians(250))  # knots, from that bearing
SPEED = 10.0  # knots through the water

_LEG, _TURN = 80.0, 45.0  # seconds; each leg ends in a right-angle turn
_FIRST_TURN = 15.0


def position_at(metres: complex) -> tuple[float, float]:
    """So far from the start."""
    return START[0] + metres.real / 110_880, START[1] + metres.imag / 94_800


class Ship:
    def __init__(self) -> None:
        self.seconds = 0.0
        self._metres = 0j

    def advance(self, seconds: float) -> None:
        """Move on to this many seconds after the start."""
        while self.seconds < seconds:
            before, velocity = self.seconds, self.ground_velocity
            self.seconds = min(before + 0.5, seconds)
            self._metres += (velocity + self.ground_velocity) / 2 * KNOT * (self.seconds - before)

    @property
    def heading(self) -> float:
        turns, into = divmod(self.seconds - _FIRST_TURN, _LEG)
        turned = (1 - cos(pi * min(into / _TURN, 1.0))) / 2
        return (320 + 90 * (turns + turned) + 0.5 * sin(self.seconds / 2.2)) % 360

    @property
    def ground_velocity(self) -> complex:
        return rect(SPEED, radians(self.heading)) + CURRENT

    @property
    def course(self) -> float:
        return degrees(phase(self.ground_velocity)) % 360

    @property
    def position(self) -> tuple[float, float]:
        return position_at(self._metres)

    @property
    def relative_wind(self) -> complex:
        """Towards where it comes from: ahead + 1j * starboard."""
        gusts = 1 + 0.1 * sin(self.seconds / 9) * sin(self.seconds / 31)
        return (WIND * gusts + self.ground_velocity) / rect(1, radians(self.heading))

    @property
    def attitude(self) -> tuple[float, float, float]:
        """Roll, pitch and heave, in a swell that comes in groups."""
        swell, now = 1 + 0.4 * sin(self.seconds / 17), self.seconds
        return 3 * swell * sin(now / 1.6), swell * sin(now / 1.1), 0.7 * swell * cos(now / 1.2)

    @property
    def temperature(self) -> float:
        """With a front every minute and a half."""
        return 21.0 + 0.2 * sin(self.seconds / 70) + 1.8 * (self.seconds // 90 % 2)

    @property
    def field(self) -> float:
        """With a wreck every two minutes."""
        offset = (self.seconds % 120 - 50) / 6
        return (
            45_200 + 5 * sin(self.seconds / 200) + 40 * (1 - 1.5 * offset) / hypot(1, offset) ** 5
        )
