"""Runs a tracker over whole arrays."""

from __future__ import annotations

import math
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from tsuibi.base.stamps import stamp_of
from tsuibi.trackers.kinds import make_tracker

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

    tracker = make_tracker(kind, **settings)
    numbers = np.full((len(samples), 3), np.nan)
    flags = np.full(len(samples), "missing", dtype="U8")
    for row, (time, value) in enumerate(zip(seconds.tolist(), samples.tolist(), strict=True)):
        if math.isfinite(time) and math.isfinite(value):
            estimate = tracker.update(time, value)
            numbers[row], flags[row] = estimate[:3], estimate.flag
    return Track(numbers[:, 0], numbers[:, 1], numbers[:, 2], flags)
