"""The ship's track, with the current along it."""

from dataclasses import dataclass

import numpy as np

from tsuibi.archive.archive import Archive
from tsuibi.archive.bins import COUNT, SETTLING
from tsuibi.archive.traces import Trace, grid_for, traces_of
from tsuibi.store.reading import Floats

POSITION_CHANNELS = ["*.latitude", "*.longitude"]
CURRENT_CHANNELS = ["*.north", "*.east", "*.set"]


@dataclass
class GroundTrack:
    source: str
    seconds: Floats
    latitude: Floats
    longitude: Floats  # it runs on past the date line
    is_after_gap: Floats
    north: Floats  # of the current; NaN where it is unknown
    east: Floats


def track_of(archive: Archive, points: int) -> GroundTrack | None:
    if not (source := archive.source_with("latitude", "longitude")):
        return None
    flow = archive.source_with("current_north", "east")
    names = [
        f"{source}.latitude",
        f"{source}.longitude",
        *([f"{flow}.north", f"{flow}.east"] if flow else []),
    ]
    traces = traces_of(archive, names, grid_for(archive, names, points), is_strict=True)
    if not (first := traces.get(names[0])):
        return None
    longitude = _beside(first, traces.get(names[1]))
    kept = np.isfinite(first.mean + longitude)
    if not kept.any():
        return None
    stretch = np.concatenate([[0], np.cumsum(first.breaks)])[kept]
    north, east = (
        _settled(first, traces.get(f"{flow}.{name}"))[kept] for name in ("north", "east")
    )
    unwrapped = np.unwrap(longitude[kept], period=360)
    return GroundTrack(
        source,
        first.seconds[kept],
        first.mean[kept],
        unwrapped,
        np.diff(stretch, prepend=0),
        north,
        east,
    )


def _beside(first: Trace, other: Trace | None) -> Floats:
    """Its means in the first's bins."""
    if other is None:
        return np.full(len(first.seconds), np.nan)
    at = np.minimum(np.searchsorted(other.seconds, first.seconds), len(other.seconds) - 1)
    return np.where(other.seconds[at] == first.seconds, other.mean[at], np.nan)


def _settled(first: Trace, other: Trace | None) -> Floats:
    """Its nearest mean that is not mostly `settling`, if one is near."""
    if other is None or not (good := (2 * other.bins[SETTLING] < other.bins[COUNT])).any():
        return np.full(len(first.seconds), np.nan)
    seconds = other.seconds[good]
    at = np.rint(np.interp(first.seconds, seconds, np.arange(len(seconds)))).astype(int)
    reach = 2 * np.median(np.diff(seconds)) if len(seconds) > 1 else 0.0
    return np.where(np.abs(seconds[at] - first.seconds) <= reach, other.mean[good][at], np.nan)
