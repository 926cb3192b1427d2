"""Vectors are complex: north + 1j * east, or ahead + 1j * starboard. So a phase is a bearing."""

from cmath import phase
from collections.abc import Iterable
from math import degrees, hypot, inf

from tsuibi.base.angles import bearing
from tsuibi.base.flags import OK, PULSE, SETTLING, STEP, SUSPECT
from tsuibi.derived.base import Value

FLOW = ("north", "east", "speed", "set")


def polar(vector: complex) -> tuple[float, float]:
    """Length and bearing."""
    return abs(vector), bearing(degrees(phase(vector)))


def worst_flag(flags: Iterable[str]) -> str:
    """The flag for a value made from several."""
    seen = set(flags)
    return next((flag for flag in (SUSPECT, SETTLING, STEP, PULSE) if flag in seen), OK)


def flow_values(north: Value, east: Value) -> dict[str, Value]:
    """The quantities of FLOW."""
    speed, toward = polar(complex(north.value, east.value))
    raw_speed, raw_toward = _polar_if_known(north.raw, east.raw)
    speed_ahead, toward_ahead = _polar_if_known(north.forecast, east.forecast)
    flag = worst_flag([north.flag, east.flag])
    sigma = hypot(north.sigma, east.sigma) / 2**0.5 if north.sigma and east.sigma else None
    set_sigma = sigma and min(degrees(sigma / speed) if speed else inf, 180.0)
    return {
        "north": north,
        "east": east,
        "speed": Value(speed, raw_speed, None, sigma, flag, speed_ahead),
        "set": Value(toward, raw_toward, None, set_sigma, flag, toward_ahead),
    }


def _polar_if_known(north: float | None, east: float | None) -> tuple[float | None, float | None]:
    return (None, None) if north is None or east is None else polar(complex(north, east))
