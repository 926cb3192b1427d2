"""What is kept of the readings in an interval. Bins can be merged into wider ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive.spans import Span, outside
from tsuibi.base import flags
from tsuibi.store.reading import Floats, Samples
from tsuibi_drivers.quantities import Quantity

# The rows of an array of bins. An angle's sum is a vector, in SUM and SINES. Stuck and suspect
# readings count only in their own rows, STUCK and EXCLUDED, and in RAW_LOW and RAW_HIGH.
# SQUARES is the sum of the squared departures from the bin's mean.
INDEX, COUNT, SUM, SINES, SETTLING, DOUBTFUL, STUCK, EXCLUDED, SQUARES = range(9)
LOW, HIGH, RAW_LOW, RAW_HIGH, PULSE_LOW, PULSE_HIGH = range(9, 15)
FIELDS = 15


PASS, NOT_EVALUATED, SUSPECT, FAIL, MISSING = 1, 2, 3, 4, 9  # QARTOD


@dataclass(frozen=True)
class Grid:
    """In microseconds. Bin 0 starts at `origin`."""

    origin: int
    width: int

    def index(self, stamps: Any) -> Any:
        return (stamps - self.origin) // self.width

    def start(self, index: Any) -> Any:
        return self.origin + index * self.width


def bins_of(samples: Samples, grid: Grid, is_angle: bool) -> Floats:
    index = grid.index(samples.stamps)
    if (np.diff(index) < 0).any():
        order = np.argsort(index, kind="stable")
        samples, index = samples.only(order), index[order]
    starts = _starts(index)
    value, raw = samples.value, samples.raw
    bins = np.zeros((FIELDS, len(starts)))
    bins[INDEX], bins[COUNT], bins[PULSE_LOW:] = (
        index[starts],
        np.diff(starts, append=len(index)),
        np.nan,
    )

    parts = [value]
    if is_angle:
        radians = np.radians(value)
        parts = [np.cos(radians), np.sin(radians)]
        if np.ptp(value) > 180 or (np.abs(raw - value) > 180).any():
            value = value + _turns(value, _firsts(value, starts))
            raw = raw + _turns(raw, value)
    if samples.flag.any():
        stuck, pulse = samples.flagged(flags.STUCK), samples.flagged(flags.PULSE)
        counted = {
            SETTLING: samples.flagged(flags.SETTLING),
            DOUBTFUL: pulse | samples.flagged(flags.STEP),
            STUCK: stuck,
            EXCLUDED: samples.flagged(flags.SUSPECT),
        }
        for row, which in counted.items():
            bins[row] = np.bincount(
                np.searchsorted(starts, np.flatnonzero(which), "right") - 1, minlength=len(starts)
            )
        bins[COUNT] -= bins[STUCK] + bins[EXCLUDED]
        if (unused := stuck | counted[EXCLUDED]).any():
            value, parts = np.where(unused, np.nan, value), [part * ~unused for part in parts]
        if pulse.any():
            _extremes(bins, PULSE_LOW, np.where(pulse, raw, np.nan), starts)
    for row, part in zip((SUM, SINES), parts, strict=False):
        bins[row] = np.add.reduceat(part, starts)
    bins[SQUARES] = np.add.reduceat(_squares(value, bins, starts, is_angle), starts)
    _extremes(bins, LOW, value, starts)
    _extremes(bins, RAW_LOW, raw, starts)
    return bins


def merged(parts: list[Floats], is_angle: bool) -> Floats:
    """One bin for each index, in order."""
    bins = np.concatenate(parts, axis=1) if parts else np.zeros((FIELDS, 0))
    if (np.diff(bins[INDEX]) < 0).any():
        bins = bins[:, np.argsort(bins[INDEX], kind="stable")]
    if len(starts := _starts(bins[INDEX])) == bins.shape[1]:
        return bins
    result = np.empty((FIELDS, len(starts)))
    result[INDEX] = bins[INDEX, starts]
    result[COUNT:LOW] = np.add.reduceat(bins[COUNT:LOW], starts, axis=1)
    between = bins[COUNT] * _squares(_centres(bins, is_angle), result, starts, is_angle)
    result[SQUARES] += np.add.reduceat(between, starts)
    if is_angle:
        level = np.where(np.isnan(bins[LOW]), bins[RAW_LOW], bins[LOW])
        bins[LOW:] += _turns(level, _firsts(level, starts))
    result[LOW::2] = np.fmin.reduceat(bins[LOW::2], starts, axis=1)
    result[HIGH::2] = np.fmax.reduceat(bins[HIGH::2], starts, axis=1)
    return result


def widened(bins: Floats, old: Grid, new: Grid, is_angle: bool) -> Floats:
    """Each old bin must lie within a new one."""
    moved = bins.copy()
    moved[INDEX] = new.index(old.start(bins[INDEX].astype(np.int64)))
    return merged([moved], is_angle)


def means(bins: Floats, quantity: Quantity) -> Floats:
    """NaN where there is none."""
    centres = _centres(bins, (low := quantity.wraps_from) is not None)
    if low is None:
        return centres
    return np.asarray((np.round(centres, quantity.decimals or 10) - low) % 360 + low)


def spreads(bins: Floats) -> Floats:
    """Standard deviations. One reading has none."""
    found = np.sqrt(bins[SQUARES] / np.where(bins[COUNT] > 1, bins[COUNT] - 1, np.nan))
    return np.asarray(found * (bins[LOW] != bins[HIGH]))


def _centres(bins: Floats, is_angle: bool) -> Floats:
    count = np.where(bins[COUNT] > 0, bins[COUNT], np.nan)
    mean = bins[SUM] / count
    return np.asarray(np.degrees(np.arctan2(bins[SINES] / count, mean)) if is_angle else mean)


def _squares(values: Floats, bins: Floats, starts: NDArray[np.intp], is_angle: bool) -> Floats:
    """Of each value's departure from the mean of its bin; 0 for NaN."""
    apart = values - np.repeat(_centres(bins, is_angle), np.diff(starts, append=len(values)))
    with np.errstate(over="ignore"):
        return np.asarray(
            np.fmax((apart - 360 * np.rint(apart / 360) if is_angle else apart) ** 2, 0)
        )


def verdicts(bins: Floats, grid: Grid, doubled: list[Span], bad: list[Span]) -> NDArray[np.int8]:
    """A QARTOD flag for each bin."""
    starts, is_empty = grid.start(bins[INDEX].astype(np.int64)), bins[COUNT] == 0
    is_doubled = ~outside(doubled, starts, grid.width)
    when = {
        FAIL: is_empty & ((bins[STUCK] > 0) | is_doubled | ~outside(bad, starts, grid.width)),
        MISSING: is_empty & (bins[EXCLUDED] == 0),
        SUSPECT: is_doubled | (2 * bins[DOUBTFUL] + bins[EXCLUDED] >= bins[COUNT]),
        NOT_EVALUATED: bins[SETTLING] > 0,
    }
    return np.select(list(when.values()), list(when), PASS).astype(np.int8)


def _starts(index: NDArray[Any]) -> NDArray[np.intp]:
    return np.flatnonzero(np.concatenate([[len(index) > 0], index[1:] != index[:-1]]))


def _firsts(values: Floats, starts: NDArray[np.intp]) -> Floats:
    """For each value, the first of its bin."""
    return np.repeat(values[starts], np.diff(starts, append=len(values)))


def _turns(angles: Floats, near: Floats) -> Floats:
    """What brings each angle beside the other, so that extremes do not straddle north."""
    return np.asarray(np.nan_to_num(360 * np.rint((near - angles) / 360)))


def _extremes(bins: Floats, low: int, values: Floats, starts: NDArray[np.intp]) -> None:
    bins[low], bins[low + 1] = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
