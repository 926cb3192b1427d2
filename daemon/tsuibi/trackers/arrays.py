"""Runs a tracker, or its smoother, over whole arrays."""

from __future__ import annotations

import math
from datetime import datetime
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from tsuibi.base.stamps import stamp_of
from tsuibi.trackers.kinds import make_tracker, tracker_keys

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Track(NamedTuple):
    """One element per input sample. Unknowns are NaN."""

    value: NDArray[np.float64]
    rate: NDArray[np.float64]
    sigma: NDArray[np.float64]
    flag: NDArray[np.str_]


def track(times: ArrayLike | None, values: ArrayLike, kind: str = "auto", **settings: Any) -> Track:
    """Track `values` taken at `times` (seconds or datetimes; None means one a second).

    A sample that is NaN or masked is skipped, and flagged `missing`.
    """
    import numpy as np  # here, so that the daemon never loads it

    seconds, samples = _as_arrays(times, values)
    tracker = make_tracker(kind, **settings)
    numbers = np.full((len(samples), 3), np.nan)
    flags = np.full(len(samples), "missing", dtype="U8")
    for row, (time, value) in enumerate(zip(seconds.tolist(), samples.tolist(), strict=True)):
        if math.isfinite(time) and math.isfinite(value):
            estimate = tracker.update(time, value)
            numbers[row], flags[row] = estimate[:3], estimate.flag
    return Track(numbers[:, 0], numbers[:, 1], numbers[:, 2], flags)


def smooth(
    times: ArrayLike | None, values: ArrayLike, kind: str = "auto", **settings: Any
) -> Track:
    """As `track`, but in hindsight: each value rests on the samples after it too."""
    import numpy as np

    from tsuibi.base.flags import FLAGS
    from tsuibi.trackers.smoothing import BLOCK, Smoother

    seconds, samples = _as_arrays(times, values)
    smoother, seconds = Smoother(tracker_keys(kind, settings)), seconds.astype(float, copy=False)
    rows = np.flatnonzero(np.isfinite(seconds) & np.isfinite(samples))
    pieces = (rows[at : at + BLOCK] for at in range(0, len(rows), BLOCK))
    blocks = (block for own in pieces for block in smoother.feed(seconds[own], samples[own]))
    numbers, done = np.full((3, len(samples)), np.nan), 0
    flags = np.full(len(samples), "missing", dtype="U8")
    for block in chain(blocks, smoother.finish()):
        own = rows[done : done + len(block.value)]
        numbers[:, own], flags[own] = block[:3], np.array(FLAGS)[block.flag]
        done += len(own)
    return Track(numbers[0], numbers[1], numbers[2], flags)


def _as_arrays(
    times: ArrayLike | None, values: ArrayLike
) -> tuple[NDArray[Any], NDArray[np.float64]]:
    import numpy as np

    samples: NDArray[np.float64] = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    seconds: NDArray[Any] = np.arange(samples.size) if times is None else np.asarray(times)
    if samples.ndim != 1 or seconds.shape != samples.shape:
        raise ValueError(
            f"times and values must be 1-D and alike, not {seconds.shape} and {samples.shape}"
        )
    if seconds.dtype == object and any(isinstance(own, datetime) for own in seconds):
        # pandas' NaT passes for a datetime, and like NaN it differs from itself.
        stamps = [stamp_of(own) if own and own == own else None for own in seconds.tolist()]
        seconds = np.array(stamps, dtype="datetime64[us]")
    if seconds.dtype.kind in "mM":
        seconds = (seconds - seconds[~np.isnat(seconds)][:1]) / np.timedelta64(1, "s")
    return seconds, samples
