"""A tracker's answer."""

from typing import NamedTuple


class Estimate(NamedTuple):
    """A tracker's answer for the newest sample. `rate` is per second; unknowns are None."""

    value: float
    rate: float | None
    sigma: float | None
    flag: str
