"""Short distances on WGS 84. Vectors are complex, north + 1j * east, so a phase is a bearing."""

from math import cos, radians, sin, sqrt

from tsuibi.base.angles import signed

KNOT = 1852 / 3600  # metres a second
METRES_IN_A_DEGREE = 60 * 1852.0  # of latitude; near enough for a difference

Place = tuple[float, float]  # latitude and longitude

_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669437999014


def _metres_per_degree(latitude: float) -> tuple[float, float]:
    squash = 1.0 - _ECCENTRICITY_SQUARED * sin(radians(latitude)) ** 2
    across = radians(_EQUATOR) / sqrt(squash)
    return across * (1.0 - _ECCENTRICITY_SQUARED) / squash, across * cos(radians(latitude))


def metres_between(start: Place, end: Place) -> complex:
    north, east = _metres_per_degree((start[0] + end[0]) / 2)
    return complex((end[0] - start[0]) * north, signed(end[1] - start[1]) * east)


def moved(start: Place, metres: complex) -> Place:
    north, east = _metres_per_degree(start[0])
    return start[0] + metres.real / north, signed(start[1] + metres.imag / east)
