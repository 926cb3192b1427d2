"""Picks stored logs by channel and time, from their names alone."""

from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from tsuibi.archive.spans import Span, without_strays
from tsuibi.base.errors import InputError
from tsuibi.base.patterns import matches
from tsuibi.base.stamps import DAY
from tsuibi.base.unpacking import without_copies
from tsuibi.store.layout import corrected_days, source_of


@dataclass(frozen=True)
class Selection:
    patterns: list[str] | None = None
    start: int | None = None
    end: int | None = None  # not included
    last: int | None = None  # microseconds before the end, in place of a start

    def __post_init__(self) -> None:
        if self.start is not None and self.last:
            raise InputError("--last stands in place of --start; give one of them")
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise InputError("--start is not before --end; swap them")

    def wants(self, channel: str) -> bool:
        return "." not in channel or matches(channel, self.patterns)

    def wants_source(self, source: str) -> bool:
        return any(fnmatchcase(source, glob.partition(".")[0]) for glob in self.patterns or ["*"])


def sources_in(paths: list[Path]) -> list[str]:
    return sorted(
        {source_of(file) for path in paths if path.is_dir() for file, _ in corrected_days(path)}
    )


def find_files(paths: list[Path], selection: Selection) -> list[Path]:
    found = [path for path in paths if not path.is_dir()]
    dated = []
    for folder in (path for path in paths if path.is_dir()):
        if not (days := corrected_days(folder)):
            raise InputError(
                f"{folder}: no corrected logs here; name the log directory, or its config"
            )
        dated += [(file, day) for file, day in days if selection.wants_source(source_of(file))]
    start, end = selection.start, selection.end
    dated = [(file, day) for file, day in dated if end is None or day < end]
    if selection.last and dated:
        whole, _ = without_strays([Span(day, day, file.stat().st_size) for file, day in dated])
        start, end = (end or whole.last) - selection.last, end or whole.last + DAY
    found += [
        file
        for file, day in dated
        if (start is None or day + DAY > start) and (end is None or day < end)
    ]
    return [Path(path) for path in without_copies(map(str, found))]
