"""Averages channels over even intervals."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive.selection import Selection
from tsuibi.base.errors import InputError
from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.stamps import SECOND
from tsuibi.store.reading import Floats, Samples
from tsuibi_drivers.quantities import Quantity, describe

PASS, NOT_EVALUATED, SUSPECT, FAIL, MISSING = 1, 2, 3, 4, 9  # QARTOD

_MOST_CELLS = 200_000_000
_SUMS = ("count", "first", "second", "settling", "doubtful", "stuck")


@dataclass
class Column:
    unit: str

    value: Floats  # NaN in a gap
    flag: NDArray[np.int8]


@dataclass
class Binned:
    starts: NDArray[np.int64]  # stamps
    interval: int
    columns: dict[str, Column]


def quantity_of(channel: str, unit: str) -> Quantity:
    """Any other channel in degrees is taken for an angle too."""
    name = channel.partition(".")[2].removesuffix(FORECAST_SUFFIX)
    quantity = describe("cog" if name == "set" else name)
    if unit == "deg" and quantity.unit != "deg":
        return Quantity(unit, 6, -180.0 if name in ("difference", "heading_error") else 0.0)
    return quantity


def bin_samples(chunks: Iterable[Samples], interval: int, selection: Selection) -> Binned:
    """Intervals start at the range's start, or else at whole multiples of their length."""
    origin = selection.start or 0
    parts: dict[str, list[tuple[NDArray[np.int64], Floats]]] = {}
    units: dict[str, str] = {}
    for samples in chunks:
        if not samples.is_dated:
            raise InputError("these rows have no dates, so they cannot be exported")
        if units.setdefault(samples.channel, samples.unit) != samples.unit:
            raise InputError(
                f"{samples.channel} is in both {units[samples.channel]!r} and {samples.unit!r}; "
                "export the two stretches apart, with --start and --end"
            )
        parts.setdefault(samples.channel, []).append(_sums(samples, origin, interval))

    bins = [numbers for own in parts.values() for numbers, _ in own]
    first = 0 if selection.start is not None else min(int(numbers[0]) for numbers in bins)
    last = max(int(numbers[-1]) for numbers in bins)
    if selection.end is not None:
        last = (selection.end - 1 - origin) // interval
    count = last - first + 1
    if count * len(parts) > _MOST_CELLS:
        raise InputError(
            f"that makes {count} rows; lengthen --interval, or narrow --start and --end"
        )

    columns = {}
    for channel in sorted(parts):
        totals = np.zeros((len(_SUMS), count))
        for numbers, sums in parts.pop(channel):
            totals[:, numbers - first] += sums
        columns[channel] = _column(channel, units[channel], totals)
    return Binned(origin + (first + np.arange(count)) * interval, interval, columns)


def _sums(samples: Samples, origin: int, interval: int) -> tuple[NDArray[np.int64], Floats]:
    stamps = np.round(samples.seconds * SECOND).astype(np.int64)
    numbers, places = np.unique((stamps - origin) // interval, return_inverse=True)
    stuck = samples.flagged("stuck")
    first, second = samples.value, np.zeros_like(samples.value)
    if quantity_of(samples.channel, samples.unit).wraps_from is not None:
        first, second = np.cos(np.radians(samples.value)), np.sin(np.radians(samples.value))
    doubtful = samples.flagged("pulse") | samples.flagged("step")
    rows = (~stuck, first * ~stuck, second * ~stuck, samples.flagged("settling"), doubtful, stuck)
    return numbers, np.array([np.bincount(places, row) for row in rows])


def _column(channel: str, unit: str, totals: Floats) -> Column:
    count, first, second, settling, doubtful, stuck = totals
    quantity = quantity_of(channel, unit)
    with np.errstate(invalid="ignore"):
        value = first / count
    if (low := quantity.wraps_from) is not None:
        angle = np.round(np.degrees(np.arctan2(second, first)), quantity.decimals or 10)
        value = np.where(count > 0, (angle - low) % 360 + low, np.nan)
    flag = np.select(
        [(count == 0) & (stuck > 0), count == 0, 2 * doubtful >= count, settling > 0],
        [FAIL, MISSING, SUSPECT, NOT_EVALUATED],
        PASS,
    )
    return Column(unit, value, flag.astype(np.int8))
