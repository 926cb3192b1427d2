"""An aircraft that flies the plan off Japan, and the magnetic field that its sensors feel."""

from cmath import phase, rect
from contextlib import suppress
from math import cos, degrees, exp, hypot, pi, radians, sin, tanh

from tsuibi.base.geodesy import KNOT
from tsuibi.base.stamps import SECOND
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.series import Unavailable
from tsuibi.simulator import flight_plan
from tsuibi.simulator.ship import WIND, position_at

_EARTH = 0.702, -0.086, 0.707  # the field's direction: north, east and down
_STRIPES = (150.0, 11_000.0, 70.0), (120.0, 3100.0, 110.0)  # nT at sea level, metres, bearing

# The aircraft's own field: ahead, to starboard and down. If these change, calibrate aircraft.toml.
_PERMANENT = 42.0, -28.0, 35.0  # nT
_INDUCED = (6e-4, -3e-4, 4e-4), (-3e-4, -2e-4, 2e-4), (4e-4, 2e-4, -4e-4)
_EDDY = (2e-4, -1e-4, 1e-4), (5e-5, -2e-4, 1e-4), (-1e-4, 1e-4, 1e-4)  # seconds
_INSTANT = 0.01  # seconds


class Aircraft:
    def __init__(self, start: int) -> None:
        self.seconds, self._start = 0.0, start / SECOND
        self._metres = 0j
        self._model, self._main_field = MagneticModel("igrf"), 45_000.0

    def advance(self, seconds: float) -> None:
        """Move on a little, to this many seconds after the start."""
        self._metres += _velocity((self.seconds + seconds) / 2) * KNOT * (seconds - self.seconds)
        self.seconds = seconds

    @property
    def position(self) -> tuple[float, float]:
        return position_at(self._metres)

    @property
    def altitude(self) -> float:
        return flight_plan.altitude(self.seconds) + 2 * sin(self.seconds / 7)

    @property
    def ground_velocity(self) -> complex:
        return _velocity(self.seconds)

    @property
    def airspeed(self) -> float:
        return abs(self.ground_velocity + WIND)

    @property
    def attitude(self) -> tuple[float, float, float]:
        return _attitude(self.seconds)

    @property
    def sea_temperature(self) -> float:
        """As a radiometer sees it, with a front west of the box."""
        return 21.0 + 0.9 * tanh((self._metres.imag + 2000) / 300) + 0.1 * sin(self.seconds / 30)

    @property
    def sky_temperature(self) -> float:
        """Clear, with a cloud now and then."""
        return -20.0 + 18 * tanh(4 * (-sin(self.seconds / 25) - 0.5))

    @property
    def anomaly(self) -> float:
        """Of the seabed's stripes. The narrow ones fade with height."""
        total = 0.0
        for size, length, bearing in _STRIPES:
            across, k = (self._metres / rect(1, radians(bearing))).real, 2 * pi / length
            total += size * exp(-k * self.altitude) * sin(k * across)
        return total

    def field(self, ago: float = 0.0) -> list[float]:
        """The Earth's and its own together, in its own axes."""
        with suppress(Unavailable):  # the computer's date is outside the model's
            self._main_field = self._model.total(*self.position, self.altitude, self._start)
        size, t = self._main_field + self.anomaly, self.seconds - ago
        now, before = _in_own_axes(size, t), _in_own_axes(size, t - _INSTANT)
        return [
            now[i]
            + _PERMANENT[i]
            + sum(_INDUCED[i][j] * now[j] for j in range(3))
            + sum(_EDDY[i][j] * (now[j] - before[j]) / _INSTANT for j in range(3))
            for i in range(3)
        ]


def _velocity(t: float) -> complex:
    return rect(flight_plan.GROUND_SPEED, radians(flight_plan.course(t)))


def _attitude(t: float) -> tuple[float, float, float]:
    """Roll, pitch and heading, in light turbulence."""
    pitch, roll, yaw = flight_plan.manoeuvre(t)
    return (
        roll + flight_plan.bank(t) + 1.5 * sin(t / 0.9) * sin(t / 3.7),
        pitch + 2 + 0.6 * sin(t / 1.3) * sin(t / 5.3),
        (yaw + degrees(phase(_velocity(t) + WIND)) + 0.5 * sin(t / 1.7)) % 360,
    )


def _in_own_axes(size: float, t: float) -> list[float]:
    """The Earth's field, turned by heading, then pitch, then roll."""
    v = [size * part / hypot(*_EARTH) for part in _EARTH]
    for angle, (a, b) in zip(reversed(_attitude(t)), ((0, 1), (2, 0), (1, 2)), strict=True):
        c, s = cos(radians(angle)), sin(radians(angle))
        v[a], v[b] = c * v[a] + s * v[b], c * v[b] - s * v[a]
    return v
