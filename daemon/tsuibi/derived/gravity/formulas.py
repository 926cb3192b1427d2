"""What the meter of a moving ship would read on a featureless Earth."""

from math import cos, radians, sin, sqrt


def eotvos(knots: float, course: float, latitude: float) -> float:
    """mGal, to be added to the reading."""
    return 7.503 * knots * cos(radians(latitude)) * sin(radians(course)) + 0.004154 * knots**2


def normal_gravity(latitude: float) -> float:
    """mGal on the WGS 84 ellipsoid, by Somigliana's formula."""
    sine_squared = sin(radians(latitude)) ** 2
    return (
        978_032.53359
        * (1 + 0.00193185265241 * sine_squared)
        / sqrt(1 - 0.00669437999013 * sine_squared)
    )
