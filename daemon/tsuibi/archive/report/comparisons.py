"""How far apart instruments are that measure the same thing on the same vehicle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations
from math import dist
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive.report.survey import Channel, Instrument, Mask, Survey
from tsuibi.base.geodesy import METRES_IN_A_DEGREE
from tsuibi.base.stamps import SECOND
from tsuibi.store.manifest import BEST, TOWED, Manifest
from tsuibi.store.reading import Floats
from tsuibi_drivers.quantities import SKY, Quantity

_IN_WORDS = {"sog": "speed over the ground", "temperature_air": "air temperature"}


class Tolerance(NamedTuple):
    """By how much two sound instruments may differ."""

    fixed: float  # 0 if it is not known
    share: float  # of the value
    lag: float  # seconds by which one may trail the other
    must_agree: bool  # else their places on the vehicle may explain more


ToleranceOf = Callable[[str, Quantity], Tolerance]


@dataclass
class Comparison:
    what: str
    unit: str
    first: str
    second: str
    must_agree: bool
    together: Mask
    apart: Mask
    usual: float  # the median of the first less the second; for positions, of their distance
    largest: float
    allowed: float


def comparisons_in(survey: Survey, tolerance_of: ToleranceOf) -> list[Comparison]:
    """Those that were apart for longest come first."""
    manifest = survey.archive.manifest
    devices = [
        own
        for own in survey.instruments
        if not own.is_derived and manifest.source_of(own.name).kind not in (BEST, "loran")
    ]
    found = [
        comparison
        for first, second in combinations(devices, 2)
        if manifest.source_of(first.name).vehicle == manifest.source_of(second.name).vehicle
        for comparison in _of_pair(survey, first, second, tolerance_of)
    ]
    return sorted(found, key=lambda own: (-own.apart.sum(), not own.must_agree, own.what))


def _of_pair(
    survey: Survey, first: Instrument, second: Instrument, tolerance_of: ToleranceOf
) -> Iterator[Comparison]:
    ones, others = (_measured(own, survey.archive.manifest) for own in (first, second))
    for name, unit in sorted(ones.keys() & others.keys()):
        a, b = ones[name, unit], others[name, unit]
        tolerance = tolerance_of(name, a.stored.quantity)
        if best := _best_of(survey, first.name, second.name, name):
            if stated := best.settings.get("tolerance", {}).get(name):
                tolerance = tolerance._replace(fixed=stated, share=0.0)
            tolerance = tolerance._replace(must_agree=True)
        if name in ("longitude", "cog") or not tolerance.fixed:
            continue  # a course means nothing at rest
        what, values, between = _IN_WORDS.get(name, name), (a.level, b.level), _subtraction(a)
        if name == "latitude":
            if (east := ("longitude", unit)) not in ones.keys() & others.keys():
                continue
            what, unit, between = "position", "m", _distance
            values = a.level + 1j * ones[east].level, b.level + 1j * others[east].level
            spacing = dist(*(own.settings.get("offset", (0, 0)) for own in (first, second)))
            tolerance = tolerance._replace(fixed=tolerance.fixed + spacing)
        difference = between(*values)
        if not (together := np.isfinite(difference)).any():
            continue
        allowed = tolerance.fixed + tolerance.share * np.abs(b.level)
        # Two means are of slightly different times, which matters when the value is changing.
        slip = _off_centre(a) + _off_centre(b) + tolerance.lag * SECOND / survey.grid.width
        excuse = slip * np.fmin(*(_change(own, between) for own in values))
        sizes = np.abs(difference)
        yield Comparison(
            what.replace("_", " "),
            unit,
            first.name,
            second.name,
            tolerance.must_agree,
            together,
            sizes > allowed + excuse,
            float(np.median(difference[together])),
            float(sizes[together].max()),
            float(np.median(allowed[together])),
        )


def _measured(device: Instrument, manifest: Manifest) -> dict[tuple[str, str], Channel]:
    return {
        (own.quantity_name, own.stored.unit): own
        for own in device.channels
        if manifest.entry(own.stored.name).role not in (TOWED, SKY)
    }


def _best_of(survey: Survey, first: str, second: str, quantity: str) -> Instrument | None:
    """The `best` block that chooses between them."""
    blocks = (
        own
        for own in survey.instruments
        if {first, second} <= set(own.settings.get("sources", ()))
        and any(channel.quantity_name == quantity for channel in own.channels)
    )
    return next(blocks, None)


def _subtraction(channel: Channel) -> Callable[[Any, Any], Floats]:
    is_angle = channel.stored.quantity.wraps_from is not None
    return (lambda a, b: _signed(a - b)) if is_angle else np.subtract


def _distance(a: NDArray[Any], b: NDArray[Any]) -> Floats:
    east = _signed(a.imag - b.imag) * np.cos(np.radians(a.real))
    return np.asarray(METRES_IN_A_DEGREE * np.hypot(a.real - b.real, east))


def _signed(degrees: Floats) -> Floats:
    return np.asarray(degrees - 360 * np.rint(degrees / 360))


def _off_centre(channel: Channel) -> Floats:
    """The most, in intervals, by which its readings may lie to one side of each interval."""
    usual = np.median(channel.counts[channel.counts > 0])
    return np.asarray((np.maximum(usual - channel.counts, 0) + 1) / (2 * usual))


def _change(values: NDArray[Any], between: Callable[[Any, Any], Floats]) -> Floats:
    """In one interval: the quicker of that from the value before, and that to the one after."""
    at, change = np.flatnonzero(np.isfinite(values)), np.zeros(len(values))
    steps = np.abs(between(values[at[1:]], values[at[:-1]])) / np.diff(at)
    change[at] = np.maximum(np.append(steps, 0), np.insert(steps, 0, 0))
    return change
