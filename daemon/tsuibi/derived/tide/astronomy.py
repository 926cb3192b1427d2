"""Each constituent's astronomical argument V, and its nodal corrections f and u."""

from cmath import rect
from collections.abc import Iterable
from math import prod, radians, sin

from tsuibi.derived.tide.constituents import ASTRONOMICAL, PARENTS, Constituent

_DAY = 86_400
_CENTURY = 36_525 * _DAY
_J2000 = 946_728_000  # Unix time

# Mean longitudes: degrees at J2000, and degrees a century.
_MOON, _SUN, _PERIGEE = (218.3164, 481_267.8812), (280.4665, 36_000.7698), (83.3532, 4069.0137)
_NEGATED_NODE, _PERIHELION = (-125.0445, 1934.1363), (282.9373, 1.7195)
_LEAST_LATITUDE = 5.0  # Foreman's bound, for the diurnal ratio is infinite at the equator


def arguments(names: Iterable[str], time: float) -> dict[str, complex]:
    """exp(iV) at Greenwich."""
    moon, sun, perigee = _longitudes(time, _MOON, _SUN, _PERIGEE)
    angles = time % _DAY * 360 / _DAY + sun - moon, moon, sun, perigee
    own = {name: _turn(c.doodson, angles, c.phase) for name, c in ASTRONOMICAL.items()}
    return _with_compounds(names, own)


def nodal_corrections(names: Iterable[str], time: float, latitude: float) -> dict[str, complex]:
    """f exp(iu): a constituent and its satellites together, over the constituent alone."""
    angles = _longitudes(time, _PERIGEE, _NEGATED_NODE, _PERIHELION)
    own = {name: _nodal(c, angles, latitude) for name, c in ASTRONOMICAL.items()}
    return _with_compounds(names, own)


def _nodal(constituent: Constituent, angles: list[float], latitude: float) -> complex:
    sine = sin(radians(max(abs(latitude), _LEAST_LATITUDE))) * (-1 if latitude < 0 else 1)
    is_diurnal = constituent.doodson[0] == 1
    third_degree = 0.36309 * (1 - 5 * sine**2) / sine if is_diurnal else 2.59808 * sine
    return 1 + sum(
        ratio * (third_degree if is_third_degree else 1) * _turn(multiples, angles, phase)
        for multiples, phase, ratio, is_third_degree in constituent.satellites
    )


def _with_compounds(names: Iterable[str], own: dict[str, complex]) -> dict[str, complex]:
    return {name: prod(own[parent] for parent in PARENTS[name]) for name in names}


def _longitudes(time: float, *bodies: tuple[float, float]) -> list[float]:
    centuries = (time - _J2000) / _CENTURY
    return [start + speed * centuries for start, speed in bodies]


def _turn(multiples: Iterable[int], angles: Iterable[float], phase: float) -> complex:
    return rect(1, radians(phase + sum(m * a for m, a in zip(multiples, angles, strict=True))))
