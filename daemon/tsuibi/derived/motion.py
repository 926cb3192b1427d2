"""Vectors are complex: north + 1j * east, or ahead + 1j * starboard. So a phase is a bearing."""

from cmath import phase
from collections.abc import Iterable
from math import degrees

from tsuibi.base.angles import bearing
from tsuibi.base.flags import OK, PULSE, SETTLING, STEP

KNOT = 1852 / 3600  # metres a second


def polar(vector: complex) -> tuple[float, float]:
    """Length and bearing."""
    return abs(vector), bearing(degrees(phase(vector)))


def worst_flag(flags: Iterable[str]) -> str:
    """The flag for a value made from several."""
    seen = set(flags)
    return next((flag for flag in (SETTLING, STEP, PULSE) if flag in seen), OK)
