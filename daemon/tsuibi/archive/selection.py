"""Picks stored readings by channel and time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import DAY, SECOND
from tsuibi.base.unpacking import without_copies
from tsuibi.store.layout import corrected_days
from tsuibi.store.reading import Samples, read_corrected


@dataclass(frozen=True)
class Selection:
    wants: Callable[[str], bool]
    start: int | None = None
    end: int | None = None  # not included


def find_files(paths: list[Path], selection: Selection) -> list[Path]:
    found = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        if not (dated := corrected_days(path)):
            raise InputError(
                f"{path}: no corrected logs here; name the log directory, or its config"
            )
        found += [
            file
            for file, midnight in dated
            if (selection.start is None or midnight + DAY > selection.start)
            and (selection.end is None or midnight < selection.end)
        ]
    return [Path(path) for path in without_copies(map(str, found))]


def read_samples(paths: list[Path], selection: Selection) -> Iterator[Samples]:
    """In chunks, so that a cruise need not fit in memory. Finding nothing is an error."""
    has_any = False
    for path in find_files(paths, selection):
        for samples in read_corrected(path, selection.wants):
            if selection.start is not None:
                samples = samples.only(samples.seconds >= selection.start / SECOND)
            if selection.end is not None:
                samples = samples.only(samples.seconds < selection.end / SECOND)
            if len(samples.seconds):
                has_any = True
                yield samples
    if not has_any:
        raise InputError("no readings match; check --start, --end and --channel")
