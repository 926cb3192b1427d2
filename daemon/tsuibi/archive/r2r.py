"""R2R's navigation products: best resolution, one minute, and control points."""

from collections.abc import Iterator
from typing import NamedTuple, TextIO

import numpy as np
from geographiclib.geodesic import Geodesic
from numpy.typing import NDArray

from tsuibi.archive.archive import Archive
from tsuibi.archive.spans import Span
from tsuibi.archive.stored import Files, Stored
from tsuibi.base import stamps
from tsuibi.base.geodesy import metres_between
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.store.reading import Floats, Samples

_FORMAT = "http://get.rvdata.us/format/100002/format-r2rnav.txt"
_PLACE = ("Datetime [UTC]", "Longitude [deg]", "Latitude [deg]")
_MOTION = ("Speed over ground [m/s]", "Course over ground [deg]")
_STATUS = {
    "fix_quality": "GPS quality indicator",
    "satellites": "Number of GPS satellites",
    "hdop": "Horizontal dilution of precision",
    "altitude": "GPS antenna height above mean sea level [m]",
}
_MOST_ACCELERATION = 1.0  # m/s2
_FEWEST_SATELLITES = 4
_NO_FIX = (0, 6, 7, 8)  # none, reckoned, typed in or simulated
_SAME_FIX = 2.0  # seconds between a position and its status, which may be in two sentences
_FLAT = 2000.0  # metres within which a plane will do at the equator; less toward the poles
_SHAPE = 0.01  # degrees by which the control points may miss the track
_STRETCH, _MARGIN, _MINUTE = 6 * 3600 * SECOND, 600 * SECOND, 60 * SECOND


class _Fix(NamedTuple):
    stamp: int
    is_good: bool
    longitude: float
    latitude: float
    speed: float
    course: float
    status: list[float]

    def place(self) -> str:
        longitude = (round(self.longitude, 8) + 180) % 360 - 180
        return f"{format_stamp(self.stamp)[:23]}Z\t{longitude:z.8f}\t{self.latitude:z.8f}"

    def motion(self) -> str:
        return f"{self.speed:.2f}\t{round(self.course, 3) % 360:.3f}".upper()


def r2r_files(found: Stored, _interval: int) -> Files:
    source, minutes = found.position()[0].partition(".")[0], list[_Fix]()

    def best(file: TextIO) -> None:
        _write_header(file, *_STATUS.values(), *_MOTION)
        for fix in _fixes(found.archive, source):
            status = "\t".join(f"{own:z.6g}" for own in fix.status).upper()
            file.write(f"{'#' * (not fix.is_good)}{fix.place()}\t{status}\t{fix.motion()}\n")
            if fix.is_good and not (
                minutes and minutes[-1].stamp // _MINUTE == fix.stamp // _MINUTE
            ):
                minutes.append(fix)

    def each_minute(file: TextIO) -> None:
        _write_header(file, *_MOTION)
        file.writelines(f"{fix.place()}\t{fix.motion()}\n" for fix in minutes)

    def control(file: TextIO) -> None:
        _write_header(file)
        east = np.unwrap([fix.longitude for fix in minutes], period=360)
        places = east + 1j * np.array([fix.latitude for fix in minutes])
        file.writelines(f"{minutes[at].place()}\n" for at in _corners(places))

    for name, writer in ("bestres", best), ("1min", each_minute), ("control", control):
        yield f"{found.cruise.stem}_{name}.r2rnav", writer


def _write_header(file: TextIO, *columns: str) -> None:
    names, now = "\t".join((*_PLACE, *columns)), format_stamp(stamps.now())[:19]
    file.write(f"// {names}\n// {_FORMAT}\n// Creation date: {now}Z\n")


def _fixes(archive: Archive, source: str) -> Iterator[_Fix]:
    keys = [f"{source}.{name}" for name in ("latitude", "longitude", *_STATUS)]
    for start in range(archive.start, archive.end, _STRETCH):
        end = min(start + _STRETCH, archive.end)
        found = archive.readings(keys, [Span(start - _MARGIN, end + _MARGIN)])
        if not (north := found.get(keys[0])) or not (east := found.get(keys[1])):
            continue
        both, first, second = np.intersect1d(north.stamps, east.stamps, return_indices=True)
        north, east = north.only(first), east.only(second)
        usable = {k: own.only(archive.is_usable(k, own)) for k, own in found.items()}
        status = np.column_stack([_nearest(usable.get(key), north.seconds) for key in keys[2:]])
        is_good = archive.is_usable(keys[0], north) & archive.is_usable(keys[1], east)
        is_good &= ~(np.isin(status[:, 0], _NO_FIX) | (status[:, 1] < _FEWEST_SATELLITES))
        is_good &= np.diff(both // 1000, prepend=-1) > 0  # as it is printed
        is_good[is_good] = _is_smooth(north.only(is_good), east.only(is_good))
        velocity = _velocities(north, east, is_good)
        columns = is_good, east.value, north.value, abs(velocity), np.angle(velocity, True), status
        is_wanted = (both >= start) & (both < end)
        yield from map(_Fix, *(own[is_wanted].tolist() for own in (both, *columns)))


def _nearest(samples: Samples | None, seconds: Floats) -> Floats:
    if not samples or not len(samples.seconds):
        return np.full(len(seconds), np.nan)
    at = np.rint(np.interp(seconds, samples.seconds, np.arange(len(samples.seconds)))).astype(int)
    return np.where(np.abs(samples.seconds[at] - seconds) <= _SAME_FIX, samples.value[at], np.nan)


def _is_smooth(north: Samples, east: Samples) -> NDArray[np.bool_]:
    is_smooth = np.ones(len(north.value), bool)
    changes = np.abs(np.diff(_velocities(north, east, is_smooth)[:-1]))
    is_smooth[1:-1] = changes <= _MOST_ACCELERATION * (north.seconds[2:] - north.seconds[:-2]) / 2
    return is_smooth


def _velocities(
    north: Samples, east: Samples, is_good: NDArray[np.bool_]
) -> NDArray[np.complex128]:
    """From each position to the next good one, in m/s: north + 1j * east."""
    good, found = np.flatnonzero(is_good), np.full(len(is_good), complex(np.nan, np.nan))
    targets = good.searchsorted(np.arange(len(is_good)), "right")
    targets = good[targets[targets < len(good)]]
    places = list(zip(north.value.tolist(), east.value.tolist(), strict=True))
    metres = [_metres(places[at], places[to]) for at, to in enumerate(targets.tolist())]
    found[: len(targets)] = metres / (north.seconds[targets] - north.seconds[: len(targets)])
    return found


def _metres(start: tuple[float, float], end: tuple[float, float]) -> complex:
    metres = metres_between(start, end)
    if abs(metres) < _FLAT * (90 - abs(start[0])) / 90:
        return metres
    found = Geodesic.WGS84.Inverse(*start, *end)
    return complex(found["s12"] * np.exp(1j * np.radians(found["azi1"])))


def _corners(places: NDArray[np.complex128]) -> list[int]:
    """Douglas and Peucker's. A track may turn back, so distances are to a segment, not a line."""
    kept, segments = {0, len(places) - 1}, [(0, len(places) - 1)]
    while segments:
        first, last = segments.pop()
        if last - first > 1:
            chord, between = places[last] - places[first], places[first + 1 : last] - places[first]
            along = np.clip((between / chord).real, 0, 1) if chord else 0
            apart = np.abs(between - along * chord)
            if apart.max() > _SHAPE:
                kept.add(corner := first + 1 + int(apart.argmax()))
                segments += [(first, corner), (corner, last)]
    return sorted(kept) if len(places) else []
