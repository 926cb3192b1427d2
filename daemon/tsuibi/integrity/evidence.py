"""What a check finds, and the one rule for how far two sound measurements may differ."""

from math import hypot, inf
from typing import Final

from tsuibi.base.flags import SUSPECT
from tsuibi.integrity.sensor import Sensor
from tsuibi.integrity.verdict import GRACE

AGREES: Final = 0.7  # tolerances; less than it takes to disagree, so that nothing chatters


def tolerance(
    accuracy: float,
    timing: float = 0.0,
    resolution: float = 0.0,
    lever: float = 0.0,
    noise: float = 0.0,
) -> float:
    """`timing` is the doubt in time, times the rate of change. `lever` is what places add.

    Those two are bounds, and add up. The rest are random, and add as squares.
    """
    return timing + lever + hypot(hypot(accuracy, resolution), noise)


def along(way: complex, change: complex) -> float:
    """A late position lies on its track, so timing excuses nothing across that."""
    return abs((change / way).real) * abs(way) if way else abs(change)


class Evidence:
    """For or against one sensor. From a comparison, for or against both of the pair."""

    def __init__(
        self, sensor: Sensor, residual: complex, limit: float, is_sharp: bool = True
    ) -> None:
        self.sensor, self.residual = sensor, residual
        self.limit = limit
        self.ratio = abs(residual) / limit if limit else inf if residual else 0.0
        self.is_sharp = is_sharp  # a turn excuses much, and so proves little
        self.is_against = self.ratio > 1.0
        self.is_for = is_sharp and self.ratio <= AGREES
        self.lesson = residual  # what may be learnt from it, once it is confirmed
        self.reason, self.flag, self.grace = "", SUSPECT, GRACE

    def because(self, reason: str) -> "Evidence":
        self.reason = f"{self.sensor.name} {reason}"
        return self
