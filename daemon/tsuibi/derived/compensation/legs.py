"""Finds the legs of a calibration box in the fluxgate's record, and what each one lacks."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsuibi.base.angles import signed
from tsuibi.derived.compensation.band import Band, Floats

_SAME_HEADING = 20.0  # degrees either side
_STEADY = 1.0  # degrees a second; a third of a standard turn
_WANDER = 0.3  # degrees a second, by which the attitude may drift on a leg
_SHORTEST_LEG = 25.0  # seconds; two swings each of pitch and roll
_FEWEST_HEADINGS, _WIDEST_GAP = 4, 150.0  # and the degrees between two of them
_SWING, _SWING_TIME = 2.0, 4.0  # degrees for seconds; more than turbulence, less than a manoeuvre


class Leg(NamedTuple):
    """All that was flown on one heading."""

    heading: float  # magnetic
    rows: NDArray[np.bool_]
    lacks: str


def legs_of(band: Band, u: Floats) -> list[Leg]:
    """`u` has a column for each axis."""
    # Near a pole a roll outweighs the horizontal field, so the vector is smoothed, not its angle.
    level = band.slow(u[:, 0]) - 1j * band.slow(u[:, 1])
    moved = np.degrees(np.abs(np.diff(level, prepend=level[0])))
    is_free = moved < (_STEADY * np.abs(level) + _WANDER) * band.seconds
    heading = np.degrees(np.unwrap(np.angle(level)))
    swings = np.degrees(np.column_stack([band.passed(column) for column in u.T]))
    legs: list[Leg] = []
    while True:
        weights = band.seconds * is_free
        seconds = np.bincount((heading // 5 % 72).astype(int), weights, 72)
        apart = (heading - 5 * np.argmax(seconds) - 2.5 + 180) % 360 - 180
        rows = is_free & (np.abs(apart) < _SAME_HEADING)
        if np.sum(band.seconds[rows]) < _SHORTEST_LEG:
            return sorted(legs, key=lambda leg: round(leg.heading) % 360)
        middle = (5 * np.argmax(seconds) + 2.5 + np.median(apart[rows])) % 360
        legs.append(Leg(middle, rows, _lack(u[rows], swings[rows], band.seconds[rows])))
        is_free &= np.abs(apart) > 2 * _SAME_HEADING


def what_is_missing(legs: list[Leg]) -> list[str]:
    """Nothing, if they make a box."""
    missing = [f"on heading {label(leg)} there are no {leg.lacks}" for leg in legs if leg.lacks]
    whole = [leg.heading for leg in legs if not leg.lacks]
    if len(whole) >= _FEWEST_HEADINGS and _widest_gap(whole) < _WIDEST_GAP:
        return []
    headings = [leg.heading for leg in legs]
    if not legs:
        return [f"no heading was held for {_SHORTEST_LEG:g} s"]
    if len(legs) < _FEWEST_HEADINGS or _widest_gap(headings) >= _WIDEST_GAP:
        box = ((legs[0].heading + turn) % 360 for turn in (90, 180, 270))
        unflown = [
            f"{own:03.0f}" for own in box if min(abs(signed(own - h)) for h in headings) > 30
        ]
        missing.insert(
            0,
            f"too few headings: it has {', '.join(map(label, legs))} (magnetic), "
            f"and also needs {', '.join(unflown)}",
        )
    return missing


def label(leg: Leg) -> str:
    return f"{round(leg.heading) % 360:03}"


def _widest_gap(headings: list[float]) -> float:
    return float(np.max(np.diff(np.sort(headings), append=min(headings) + 360)))


def _lack(u: Floats, swings: Floats, seconds: Floats) -> str:
    """The field must swing in both directions that it can. No fluxgate sees a turn about it."""
    _, weak, strong = np.linalg.eigh(swings.T @ swings)[1].T  # the first is along the field
    is_swung = [
        np.sum(seconds[np.abs(swings @ own) > _SWING]) > _SWING_TIME for own in (weak, strong)
    ]
    if all(is_swung):
        return ""
    if not any(is_swung):
        return "manoeuvres"
    by_roll, by_pitch = np.abs(np.cross(np.eye(3)[:2], u.mean(axis=0)) @ weak)
    return "rolls" if by_roll > by_pitch else "pitches"
