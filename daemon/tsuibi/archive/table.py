"""An export's table: each channel's average in each interval, made a window of rows at a time."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive.archive import Archive, in_parallel
from tsuibi.archive.averages import FILTERED, LAST, MODE, filtered_gravity, method_of, picked
from tsuibi.archive.bins import (
    COUNT,
    FIELDS,
    HIGH,
    INDEX,
    LOW,
    Grid,
    means,
    merged,
    spreads,
    verdicts,
)
from tsuibi.archive.log import Log
from tsuibi.archive.provenance import calibrations_of
from tsuibi.archive.spans import Span
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import DAY, format_stamp
from tsuibi.store.reading import Floats
from tsuibi_drivers.units import SAME

QC = "_qc"
WITH_STATS = ("", "_count", "_spread", QC)  # the suffixes of a channel's columns

_WINDOW = 250_000  # cells
_MOST_EMPTY_ROWS = 50_000_000
_IN_MEMORY = 1 << 20  # bytes of one log's bins; more go to a temporary file


@dataclass
class Window:
    starts: NDArray[np.int64]  # stamps
    values: dict[str, Floats]  # NaN in a gap
    flags: dict[str, NDArray[np.int8]] = field(default_factory=dict)
    counts: dict[str, NDArray[np.int32]] = field(default_factory=dict)
    spreads: dict[str, Floats] = field(default_factory=dict)
    events: dict[int, str] = field(default_factory=dict)  # by row of the window

    def columns(self, suffixes: Sequence[str]) -> dict[str, NDArray[Any]]:
        parts: dict[str, Mapping[str, NDArray[Any]]] = {
            "": self.values,
            "_count": self.counts,
            "_spread": self.spreads,
            QC: self.flags,
        }
        return {name + own: parts[own][name] for name in self.values for own in suffixes}


class _Part(NamedTuple):
    channel: str
    first: int  # bin
    last: int
    offset: int  # bytes
    length: int  # bins


class _Spool:
    """One log's bins, until their rows have been written."""

    def __init__(self, parts: Iterator[tuple[str, Floats]]) -> None:
        self.file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (by its user)
        self._parts = []
        for channel, whole in parts:
            for start in range(0, whole.shape[1], 8192):
                bins = whole[:, start : start + 8192]
                first, last = map(int, bins[INDEX, [0, -1]])
                self._parts.append(_Part(channel, first, last, self.file.tell(), bins.shape[1]))
                self.file.write(bins.tobytes())

    def between(self, first: int, end: int) -> Iterator[tuple[str, Floats]]:
        for part in self._parts:
            if part.first < end and first <= part.last:
                self.file.seek(part.offset)
                bins = np.frombuffer(self.file.read(8 * FIELDS * part.length)).reshape(FIELDS, -1)
                yield part.channel, bins[:, slice(*np.searchsorted(bins[INDEX], [first, end]))]


class Table:
    """Intervals start at the selection's start, or else at whole multiples of their length."""

    def __init__(
        self,
        archive: Archive,
        interval: int,
        names: list[str] | None = None,
        has_stats: bool = False,
    ) -> None:
        self.archive, self.events = archive, archive.events()
        self.channels = {name: archive.channels[name] for name in names or archive.channels}
        self.suffixes = WITH_STATS if has_stats else WITH_STATS[:1]
        self.flagged_suffixes = WITH_STATS if has_stats else ("", QC)  # where flags always go too
        self.methods = {name: method_of(archive, name) for name in self.channels}
        if not archive.is_dated:
            raise InputError("these rows have no dates, so they cannot be exported")
        self.grid = grid = Grid(archive.selection.start or 0, interval)
        stamps = [archive.start, archive.end - 1, *(event.stamp for event in self.events)]
        self.first, self.count = (
            grid.index(min(stamps)),
            grid.index(max(stamps)) - grid.index(min(stamps)) + 1,
        )
        readings = sum(span.weight for own in self.channels.values() for span in own.spans)
        if self.count > _MOST_EMPTY_ROWS + readings:
            raise InputError(
                f"that makes {self.count} rows; lengthen --interval, or narrow --start and --end"
            )

    @property
    def span(self) -> Span:
        return Span(self.grid.start(self.first), self.grid.start(self.first + self.count))

    def rows(self, names: Sequence[str]) -> Iterator[tuple[int, tuple[float, ...]]]:
        """Each interval's start, and these channels' averages in their usual units."""
        to_usual = [self.channels[name].quantity.to_usual or SAME for name in names]
        for window in self.windows():
            pairs = zip(names, to_usual, strict=True)
            columns = [(window.values[name] * by.factor + by.offset).tolist() for name, by in pairs]
            yield from zip(window.starts.tolist(), zip(*columns, strict=True), strict=True)

    def bad_periods(self, name: str) -> list[dict[str, str]]:
        """For an export's notes."""
        return [
            {
                "start": format_stamp(max(span.first, self.span.first)),
                "end": format_stamp(min(span.last + 1, self.span.last)),
                "text": mark.text,
            }
            for span, mark in self.channels[name].bad_periods
        ]

    def calibrations(self, name: str) -> list[dict[str, Any]]:
        """Likewise: those in force while it has readings here."""
        archive, channel = self.archive, self.channels[name]
        start = max(min(span.first for span in channel.spans), archive.start)
        end = min(max(span.last for span in channel.spans) + 1, archive.end)
        return calibrations_of(channel.name, archive.runs, start, end)

    def windows(self) -> Iterator[Window]:
        archive, grid = self.archive, self.grid
        spans = {own: archive.span_of(own, archive.start, archive.end) for own in archive.logs}
        waiting = {own: span for own, span in spans.items() if span}
        spools: list[tuple[Span, _Spool]] = []
        # At most a day, so that only that day's logs are open.
        rows = max(min(_WINDOW // len(self.channels), DAY // grid.width), 1)
        with ExitStack() as stack:
            stack.callback(lambda: [spool.file.close() for _, spool in spools])
            for first in range(self.first, self.first + self.count, rows):
                end = min(first + rows, self.first + self.count)
                due = [own for own, span in waiting.items() if span.first < grid.start(end)]
                if due:
                    spools += zip(map(waiting.pop, due), in_parallel(self._spool, due), strict=True)
                yield self._window(first, end, [spool for _, spool in spools])
                for entry in [entry for entry in spools if entry[0].last < grid.start(end)]:
                    spools.remove(entry)
                    entry[1].file.close()

    def _spool(self, own: Log) -> _Spool:
        within = Span(self.archive.start, self.archive.end - 1)
        names = [name for name, method in self.methods.items() if method != FILTERED]
        return _Spool(self.archive.bins(own, self.grid, names, within, is_strict=True))

    def _window(self, first: int, end: int, spools: list[_Spool]) -> Window:
        archive, grid = self.archive, self.grid
        parts: dict[str, list[Floats]] = {name: [] for name in self.channels}
        for spool in spools:
            for name, bins in spool.between(first, end):
                parts[name].append(bins)
        window = Window(grid.start(np.arange(first, end)), {})
        within = Span(max(grid.start(first), archive.start), min(grid.start(end), archive.end) - 1)
        mixed = {}
        for name, channel in self.channels.items():
            own, method = parts.pop(name), self.methods[name]
            own = filtered_gravity(archive, name, grid, within) if method == FILTERED else own
            found = merged(own, channel.quantity.wraps_from is not None)
            bins = np.zeros((FIELDS, end - first))
            bins[:, found[INDEX].astype(np.int64) - first], bins[INDEX] = (
                found,
                np.arange(first, end),
            )
            window.values[name] = means(bins, channel.quantity)
            window.counts[name], window.spreads[name] = bins[COUNT].astype(np.int32), spreads(bins)
            window.flags[name] = verdicts(bins, grid, channel.doubled, channel.bad)
            if method in (MODE, LAST):
                window.values[name] = np.where(bins[COUNT] > 0, bins[LOW], np.nan)
                mixed[name] = window.starts[bins[LOW] < bins[HIGH]]
        for name, (indices, values) in picked(archive, mixed, grid, within).items():
            window.values[name][indices - first] = values
        for event in self.events:
            if 0 <= (row := self.grid.index(event.stamp) - first) < end - first:
                before = window.events.get(row)
                window.events[row] = f"{before}; {event.text}" if before else event.text
        return window
