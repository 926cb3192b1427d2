"""Stored readings within a selection, to be had as bins of any width."""

import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from typing import TypeVar

import numpy as np
import structlog

from tsuibi.archive.bins import INDEX, Grid, bins_of, quantity_of, widened
from tsuibi.archive.log import Log
from tsuibi.archive.selection import Selection, find_files, sources_in
from tsuibi.archive.spans import Span, clusters, joined, outside, overlaps, without_strays
from tsuibi.archive.summary import FINE, LEVELS
from tsuibi.base.cores import usable_cores
from tsuibi.base.errors import InputError, suggest
from tsuibi.base.patterns import matches
from tsuibi.base.stamps import format_stamp
from tsuibi.store.journal import Event, read_events
from tsuibi.store.layout import root_of
from tsuibi.store.positions import preference
from tsuibi.store.reading import Floats
from tsuibi_drivers.quantities import Quantity

log = structlog.get_logger()

T = TypeVar("T")

_MOST_THREADS = 3
_EVER = 1 << 62
_EVENTS_BEYOND = 3_600_000_000  # microseconds before the first reading, or after the last


class NothingFound(InputError):
    pass


class Unfinished(Exception):
    """Time ran out while summarising. What is done is kept. Its argument is the share."""


@dataclass
class Channel:
    name: str
    is_dated: bool
    units: list[str] = field(default_factory=list)
    spans: list[Span] = field(default_factory=list)
    doubled: list[Span] = field(default_factory=list)  # when the clock had stepped back

    @property
    def unit(self) -> str:
        return self.units[-1]

    @property
    def quantity(self) -> Quantity:
        return quantity_of(self.name, self.unit)


class Archive:
    """`start` and `end` are those selected, or else the readings' own. `end` is not included."""

    def __init__(self, paths: list[Path], selection: Selection, deadline: float = inf) -> None:
        """With a `deadline`, a file that is still being written is trusted to have only grown."""
        self._paths, self.selection = paths, selection
        self.logs = _summarised(find_files(paths, selection), deadline)
        self.known = {entry.channel for own in self.logs for entry in own.summary.entries}
        self.start = -_EVER if selection.start is None else selection.start
        self.end = _EVER if selection.end is None else selection.end
        self.strays: list[Span] = []
        self.channels = self._channels()
        if self.channels:
            self._narrow()
            self.channels = self._channels()

    def require_readings(self, patterns: list[str]) -> None:
        for pattern in patterns:
            if not any("." not in name or matches(name, [pattern]) for name in self.known):
                sources = sources_in(self._paths)
                if self.known or not any(map(Selection([pattern]).wants_source, sources)):
                    mend = suggest(pattern, sorted(self.known) + [f"{name}.*" for name in sources])
                    raise NothingFound(f"--channel {pattern}: no readings match it; {mend}")
        if not self.channels:
            raise NothingFound("no readings match; check --start, --end and --channel")

    def warn(self) -> None:
        """Of everything that is left out."""
        for own in self.logs:
            if own.summary.damage:
                log.warning(
                    "part of a day left out", source=str(own.path), message=own.summary.damage
                )
            if count := own.summary.unreadable:
                log.warning("unreadable rows left out", source=str(own.path), count=count)
        for span in self.strays:
            files = [
                own.path.name for own in self.logs if self.span_of(own, span.first, span.last + 1)
            ]
            log.warning(
                "stray stamps left out",
                count=span.weight,
                message=f"{_text(span)}, in {', '.join(files[:4])}; "
                "to have them, give --start and --end",
            )
        if doubled := self.doubled():
            log.warning(
                "the clock stepped back",
                message="logged twice, so not to be trusted: "
                + "; ".join(map(_text, doubled[:10])),
            )

    def doubled(self) -> list[Span]:
        return clusters(
            [span for own in self.channels.values() for span in own.doubled], FINE.width
        )

    def events(self) -> list[Event]:
        start, end = self.selection.start, self.selection.end
        start = self.start - _EVENTS_BEYOND * (start is None and not self.selection.last)
        end = self.end + _EVENTS_BEYOND * (end is None)
        roots = dict.fromkeys(filter(None, map(root_of, self._paths)))
        found = {
            event for root in roots for event in read_events(root) if start <= event.stamp < end
        }
        return sorted(found, key=lambda event: (event.stamp, event.text))

    def source_with(self, *quantities: str) -> str | None:
        """Of those that have them all, the best that covers nearly as long as any."""
        cover = {
            source: sum(span.last - span.first for span in own.spans)
            for name, own in self.channels.items()
            if name == f"{(source := name.partition('.')[0])}.{quantities[0]}"
            and all(f"{source}.{other}" in self.channels for other in quantities)
        }
        long_enough = [source for source in cover if cover[source] >= 0.9 * max(cover.values())]
        return min(long_enough, key=lambda name: preference(name, self.known), default=None)

    def span_of(self, own: Log, start: int, end: int) -> Span | None:
        """What a log has of the selected channels, if any of it lies in this time."""
        entries = [entry for entry in own.summary.entries if self.selection.wants(entry.channel)]
        spans = [span for entry in entries for span in entry.spans if span.meets(start, end)]
        return joined(spans) if spans else None

    def bins(
        self, own: Log, grid: Grid, names: Collection[str], within: Span, drops_doubled: bool
    ) -> Iterator[tuple[str, Floats]]:
        """One log's, in parts that may share a bin: from its summary if that fits."""
        start, end = within.first, within.last + 1
        entries = {
            at: entry
            for at, entry in enumerate(own.summary.entries)
            if entry.channel in names and any(span.meets(start, end) for span in entry.spans)
        }
        if not entries:
            return
        dropped = {
            entry.channel: overlaps(entry.spans) * drops_doubled for entry in entries.values()
        }
        whole = joined(
            [span for entry in entries.values() for span in entry.spans if span.meets(start, end)]
        )
        edges = [
            grid.origin,
            grid.width,
            *[start] * (start > whole.first),
            *[end] * (end <= whole.last),
        ]
        for level in (FINE,) if any(dropped.values()) else LEVELS:
            if not any(edge % level.width for edge in edges):
                for entry, bins in zip(
                    entries.values(), own.bins(list(entries), level), strict=True
                ):
                    starts = level.start(bins[INDEX].astype(np.int64))
                    kept = (
                        outside(dropped[entry.channel], starts, level.width)
                        & (starts < end)
                        & (starts + level.width > start)
                    )
                    yield entry.channel, widened(bins[:, kept], level, grid, entry.is_angle)
                return
        for samples in own.samples(start, end):
            if samples.channel in dropped:
                stamps = samples.stamps
                kept = (
                    outside(dropped[samples.channel], stamps, 1)
                    & (stamps >= start)
                    & (stamps < end)
                )
                if kept.any():
                    yield samples.channel, bins_of(samples.only(kept), grid)

    def _channels(self) -> dict[str, Channel]:
        channels: dict[str, Channel] = {}
        for entry in (entry for own in self.logs for entry in own.summary.entries):
            spans = [span for span in entry.spans if span.meets(self.start, self.end)]
            if spans and self.selection.wants(entry.channel):
                channel = channels.setdefault(entry.channel, Channel(entry.channel, entry.is_dated))
                channel.units += [entry.unit] * (entry.unit not in channel.units)
                channel.spans += spans
                channel.doubled += [s for s in overlaps(spans) if s.meets(self.start, self.end)]
        return dict(sorted(channels.items()))

    def _narrow(self) -> None:
        selection = self.selection
        spans = [span for own in self.channels.values() for span in own.spans]
        whole = joined(spans)
        is_open = selection.start is None or selection.end is None
        if is_open and all(own.is_dated for own in self.channels.values()):
            whole, self.strays = without_strays(spans)
        if selection.end is None:
            self.end = whole.last + 1
        if selection.last:
            self.start, self.strays = self.end - selection.last, []
        elif selection.start is None:
            self.start = whole.first
        self.strays = [span for span in self.strays if not span.meets(self.start, self.end)]


def _summarised(files: list[Path], deadline: float) -> list[Log]:
    def summarise(own: Log) -> bool:
        if in_time := time.monotonic() < deadline:
            own.summarise(is_hurried=deadline < inf)
        return in_time

    logs = [Log(file) for file in files]
    if (done := sum(in_parallel(summarise, logs))) < len(logs):
        raise Unfinished(done / len(logs))
    return logs


def in_parallel(work: Callable[[Log], T], logs: list[Log]) -> Iterator[T]:
    pool = ThreadPoolExecutor(min(usable_cores(), _MOST_THREADS))
    try:
        yield from pool.map(work, logs)
    finally:
        pool.shutdown(cancel_futures=True)


def _text(span: Span) -> str:
    return f"{format_stamp(span.first)[:19]}Z to {format_stamp(span.last)[:19]}Z"
