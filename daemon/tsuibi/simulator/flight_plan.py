"""A survey flight: a calibration box, flown high, and then lines, flown low and without end."""

from math import atan, degrees, pi, radians, sin

from tsuibi.base.geodesy import KNOT

GROUND_SPEED = 120.0  # knots

_BOX_LEG, _BOX_TURN = 36.0, 24.0  # seconds
BOX = 4 * _BOX_LEG + 3 * _BOX_TURN
_SWINGS = 5.0, 10.0, 5.0  # degrees of pitch, roll and yaw, each for a third of a leg
_LINE, _LINE_TURN = 120.0, 50.0  # seconds
_LINE_TURNS = 180, -180, 180, 180, -180, 180  # three lines north, and three back
_HIGH, _LOW, _DESCENT = 1500.0, 300.0, 300.0  # metres, metres and seconds


def course(t: float) -> float:
    """In degrees, `t` seconds after the start. It does not wrap."""
    if t < BOX:
        legs, into = divmod(max(t, 0.0), _BOX_LEG + _BOX_TURN)
        return 90 * (legs + _eased((into - _BOX_LEG) / _BOX_TURN))
    lines, into = divmod(t - BOX, _LINE + _LINE_TURN)
    rounds, line = divmod(int(lines), len(_LINE_TURNS))
    turned = rounds * sum(_LINE_TURNS) + sum(_LINE_TURNS[:line])
    return 270 + turned + _LINE_TURNS[line] * _eased((into - _LINE) / _LINE_TURN)


def bank(t: float) -> float:
    """Of a balanced turn."""
    rate = radians(course(t + 0.5) - course(t - 0.5))
    return degrees(atan(GROUND_SPEED * KNOT * rate / 9.8))


def altitude(t: float) -> float:
    return _HIGH + (_LOW - _HIGH) * _eased((t - BOX) / _DESCENT)


def manoeuvre(t: float) -> list[float]:
    """Degrees of pitch, roll and yaw. On each leg of the box, each in turn swings twice."""
    axis, share = divmod(t % (_BOX_LEG + _BOX_TURN) / (_BOX_LEG / 3), 1)
    swing = sin(4 * pi * share) * _eased(min(share, 1 - share) * 6) if t < BOX else 0.0
    return [size * swing * (axis == own) for own, size in enumerate(_SWINGS)]


def _eased(share: float) -> float:
    """From 0 to 1, with no jerk at either end."""
    share = min(max(share, 0.0), 1.0)
    return share - sin(2 * pi * share) / (2 * pi)
