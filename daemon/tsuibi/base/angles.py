"""Arithmetic on degrees."""


def signed(degrees: float) -> float:
    """The same angle in [-180, 180)."""
    return degrees if -180.0 <= degrees < 180.0 else bearing(degrees + 180.0) - 180.0


def bearing(degrees: float) -> float:
    """The same angle in [0, 360)."""
    wrapped = degrees % 360.0
    return wrapped if wrapped < 360.0 else 0.0  # a tiny negative angle rounds up to 360


def degrees_and_minutes(angle: float, letters: str, decimals: int = 3) -> str:
    """`letters` is NS or EW."""
    degrees, minutes = divmod(round(abs(angle) * 60, decimals), 60)
    width = decimals + 3 if decimals else 2
    return (
        f"{degrees:.0f}\u00b0{format(minutes, f'0{width}.{decimals}f')}\u2032{letters[angle < 0]}"
    )
