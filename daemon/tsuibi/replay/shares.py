"""Parts recordings into runs of whole days, one for each job."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from tsuibi.base.stamps import DAY, EVER, HOUR
from tsuibi.replay.recorded import Recordings
from tsuibi.replay.recorded_file import Place, RecordedFile

_LEAD_IN = HOUR  # twice the longest window that a block may have

Part = tuple[RecordedFile, Place, Place]  # from the first place up to the second


class Indivisible(Exception):
    """Its message is the reason."""


class Share(NamedTuple):
    """Each row of each file is in the `own` parts of exactly one share."""

    start: int
    lead_in: list[Part]
    own: list[Part]

    @property
    def rows(self) -> int:
        return sum(end.row - first.row for _, first, end in self.own)


def shares_of(recordings: Recordings, most: int, show: Callable[[int], None]) -> list[Share]:
    """`show` is told how many files have been looked through."""
    hours: dict[RecordedFile, list[Place]] = {}
    for count, file in enumerate(recordings.files):
        show(count)
        if not Path(file.source.path).is_file():
            raise Indivisible(f"{file.source} is a pipe, which can be read only once")
        if file.is_stamped is False:
            raise Indivisible(f"the lines of {file.source} have no stamps")
        if file.is_stamped:
            hours[file] = file.hours()

    def parts(start: int, end: int) -> list[Part]:
        found = ((file, _at(start, own), _at(end, own)) for file, own in hours.items())
        return [part for part in found if part[1].row < part[2].row]

    rows: Counter[int] = Counter()  # by midnight
    for places in hours.values():
        for place, following in pairwise(places):
            rows[place.stamp // DAY * DAY] += following.row - place.row
    if not (cuts := _even_cuts(rows, _steady_midnights(recordings, sorted(rows)[1:]), most)):
        raise Indivisible("there is no midnight at which to part the files")
    return [
        Share(start, parts(start - _LEAD_IN, start), parts(start, end))
        for start, end in pairwise([-EVER, *cuts, EVER])
    ]


def _at(stamp: int, places: list[Place]) -> Place:
    return places[bisect_left(places, stamp, key=lambda place: place.stamp)]


def _steady_midnights(recordings: Recordings, midnights: list[int]) -> list[int]:
    """Where the clock stepped back over one, the lines on either side are not in order of time."""
    roots = {root for file in recordings.files if (root := file.source.root)}
    steps = [step for root in roots for step in recordings.steps_in(root)]
    return [own for own in midnights if not any(s.after < own <= s.before for s in steps)]


def _even_cuts(rows: Counter[int], midnights: list[int], most: int) -> list[int]:
    days = sorted(rows)
    before = dict(zip(days[1:], accumulate(rows[day] for day in days), strict=False))
    if len(midnights) < most:
        return midnights
    aims = [rows.total() * number / most for number in range(1, most)]
    return sorted({min(midnights, key=lambda own: abs(before[own] - aim)) for aim in aims})
