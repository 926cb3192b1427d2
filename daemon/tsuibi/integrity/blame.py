"""What may break the tie between two sensors that disagree."""

from typing import Final

from tsuibi.integrity.case import (
    Case,
    Pair,
)
from tsuibi.integrity.checks.dead_reckoning import dead_reckoning
from tsuibi.integrity.checks.flat_line import by_own_past
from tsuibi.integrity.measures import POSITION, VELOCITY

_ONSET: Final = 30.0  # seconds from the start of a disagreement, in which its cause must show


def is_to_blame(case: Case, other: Case, pair: Pair) -> bool:
    """Whether something about this sensor explains the whole disagreement."""
    sensor, began = case.sensor, pair.began or 0.0
    if is_explained_by_steps(case, pair):
        return True
    spacing = max([own.time - own.past[-3:][0].time for own in (sensor, other.sensor)])
    if case.stepped_at > began + spacing:
        return False  # they had parted before it stepped
    if case.displacement and case.stepped_at > began - spacing and not other.displacement:
        return True
    if other.is_at_fault():
        return False
    if case.is_at_fault() or other.backers(began) > case.backers(began):
        return True
    if pair.time - began > _ONSET:
        return False
    if _share_of_runaway(case, pair) > 0.5 > 2.0 * abs(_share_of_runaway(other, pair)):
        return True
    if sensor.measure is POSITION or sensor.measure is VELOCITY:
        found = dead_reckoning(sensor, other.sensor, pair.vehicle, began)
        return found is not None and found.is_against
    # Instruments other than receivers must settle when they are switched on.
    is_new = sensor.past[0].time > began - _ONSET > other.sensor.past[0].time
    return is_new or by_own_past(sensor, pair.vehicle) is not None


def is_explained_by_steps(case: Case, pair: Pair) -> bool:
    """Whether the two would agree, had this one not stepped."""
    if not case.displacement or pair.time < case.stepped_at:
        return False
    found = pair.evidence(-case.displacement if case is pair.first else case.displacement)
    return found is not None and not found.is_against


def _share_of_runaway(case: Case, pair: Pair) -> float:
    """How much of the disagreement it has run away from its own rate."""
    found = case.against_rate
    if found is None or found.ratio < 0.5 or not (case.has_followed_rate and pair.residual):
        return 0.0
    return (found.residual / pair.residual).real * (1.0 if case is pair.first else -1.0)
