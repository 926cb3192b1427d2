"""Arithmetic on degrees."""


def signed(degrees: float) -> float:
    """The same angle in [-180, 180)."""
    return degrees if -180.0 <= degrees < 180.0 else bearing(degrees + 180.0) - 180.0


def bearing(degrees: float) -> float:
    """The same angle in [0, 360)."""
    wrapped = degrees % 360.0
    return wrapped if wrapped < 360.0 else 0.0  # a tiny negative angle rounds up to 360
