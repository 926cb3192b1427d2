"""What each instrument gave: when, how much, and with which flags."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive import bins
from tsuibi.archive.archive import Archive, StoredChannel
from tsuibi.archive.bins import Grid
from tsuibi.archive.selection import sources_in
from tsuibi.archive.spans import Span
from tsuibi.archive.summary import FINE
from tsuibi.archive.traces import Trace, thinned, traces_of
from tsuibi.base.stamps import SECOND
from tsuibi.store.layout import root_of
from tsuibi.store.reading import Floats

Mask = NDArray[np.bool_]  # one for each of the survey's intervals

OK, SETTLING, PULSE, SUSPECT, STUCK, BAD = FLAGS = (
    "ok",
    "settling",
    "pulse or step",
    "suspect",
    "stuck",
    "marked bad",
)
POINTS = 900  # in a plot
_MOST_INTERVALS = 50_000
_MINUTE = 60 * SECOND


@dataclass
class Channel:
    key: str
    stored: StoredChannel
    covered: Mask
    flags: dict[str, int]  # how many readings
    extremes: tuple[float, float] | None  # of those that an export would use
    level: Floats  # in each interval, doubted or not; NaN where there is none or it is marked bad
    counts: NDArray[np.float32]  # of the readings behind each level
    plotted: Trace | None  # None if the intervals are too few for a plot

    @property
    def quantity_name(self) -> str:
        return self.stored.name.partition(".")[2]

    @property
    def readings(self) -> int:
        return sum(self.flags.values())

    def share(self, *flags: str) -> float:
        return sum(self.flags[flag] for flag in flags) / self.readings


@dataclass
class Instrument:
    """A device, or a derived block."""

    name: str
    settings: dict[str, Any]  # its table in the last run that had it
    is_derived: bool
    channels: list[Channel]
    covered: Mask

    def covering(self, name: str) -> Mask:
        """When a channel was logged, in any unit."""
        return np.asarray(np.any([c.covered for c in self.channels if c.stored.name == name], 0))


class Survey:
    """Time is cut into intervals: as short as the summaries allow, and no more than memory does."""

    def __init__(self, archive: Archive) -> None:
        self.archive, self.length = archive, archive.end - archive.start
        width = -(-self.length // (_MOST_INTERVALS * _MINUTE)) * _MINUTE
        if self.length <= _MOST_INTERVALS * FINE.width:
            width = FINE.width
        self.grid = Grid(archive.start // width * width, width)
        self._count = self.grid.index(archive.end - 1) + 1
        self._edges = np.clip(
            self.grid.start(np.arange(self._count + 1)), archive.start, archive.end
        )
        devices, derived = self._configured("devices"), self._configured("derived")
        keys: dict[str, list[str]] = {name: [] for name in self._expected([*devices, *derived])}
        for key, channel in archive.channels.items():
            keys.setdefault(channel.name.partition(".")[0], []).append(key)
        self.instruments = []
        for name in sorted(keys, key=lambda name: (name in derived, name.casefold())):
            channels = self._channels(keys[name])
            settings = derived.get(name) or devices.get(name, {})
            covered = self._any([own.covered for own in channels])
            self.instruments.append(Instrument(name, settings, name in derived, channels, covered))
        self.covered = self._any([own.covered for own in self.instruments])

    def time_in(self, mask: Mask) -> int:
        return int(np.diff(self._edges)[mask].sum())

    def share(self, mask: Mask) -> float:
        return self.time_in(mask) / self.length

    def stretches(self, mask: Mask) -> list[Span]:
        """Longest first."""
        ends = self._edges[np.flatnonzero(np.diff(mask, prepend=False, append=False))]
        spans = [Span(first, end - 1) for first, end in ends.reshape(-1, 2).tolist()]
        return sorted(spans, key=lambda span: span.first - span.last)

    def _any(self, masks: list[Mask]) -> Mask:
        return np.asarray(np.any([np.zeros(self._count, bool), *masks], axis=0))

    def _configured(self, section: str) -> dict[str, dict[str, Any]]:
        tables = (run.config.get(section) for run in self.archive.runs)
        return {
            name: own
            for table in tables
            if isinstance(table, dict)
            for name, own in table.items()
            if isinstance(own, dict)
        }

    def _expected(self, configured: list[str]) -> list[str]:
        """Those whose silence would be news. With no record of a run, any that has logs."""
        roots = [path for path in self.archive.paths if root_of(path) == path]
        names = (configured or sources_in(roots)) if roots else []
        return [name for name in names if self.archive.selection.wants(f"{name}.*")]

    def _channels(self, keys: list[str]) -> list[Channel]:
        archive = self.archive
        usable = traces_of(archive, keys, self.grid, is_strict=True)
        marked = [key for key in keys if archive.channels[key].bad + archive.channels[key].doubled]
        logged = usable | (traces_of(archive, marked, self.grid) if marked else {})
        return [self._channel(key, logged[key], usable.get(key)) for key in keys if key in logged]

    def _channel(self, key: str, logged: Trace, usable: Trace | None) -> Channel:
        kept = usable.bins if usable else logged.bins[:, :0]
        sums = kept[: bins.SQUARES].sum(axis=1).astype(int).tolist()
        flags = {
            OK: sums[bins.COUNT] - sums[bins.SETTLING] - sums[bins.DOUBTFUL],
            SETTLING: sums[bins.SETTLING],
            PULSE: sums[bins.DOUBTFUL],
            SUSPECT: sums[bins.EXCLUDED],
            STUCK: sums[bins.STUCK],
            BAD: int(_readings(logged.bins).sum() - _readings(kept).sum()),
        }
        extremes = None
        if sums[bins.COUNT] and logged.channel.quantity.wraps_from is None:
            extremes = float(np.nanmin(kept[bins.LOW])), float(np.nanmax(kept[bins.HIGH]))
        level, counts = np.full(self._count, np.nan), np.zeros(self._count, np.float32)
        if usable:
            # Means leave out what is doubted, which is just where instruments disagree.
            middle = (kept[bins.RAW_LOW] + kept[bins.RAW_HIGH]) / 2
            at, has_mean = kept[bins.INDEX].astype(int), kept[bins.COUNT] > 0
            level[at] = np.where(has_mean, usable.mean, middle)
            counts[at] = np.where(has_mean, kept[bins.COUNT], _readings(kept))
        factor, covered = self._count // POINTS, self._covered(logged)
        plotted = thinned(logged, self.grid, factor) if factor else None
        return Channel(key, logged.channel, covered, flags, extremes, level, counts, plotted)

    def _covered(self, trace: Trace) -> Mask:
        """A slow channel's usual wait is no gap, at either end or between its readings."""
        at = trace.bins[bins.INDEX].astype(int)
        steps = np.diff(at)
        usual = steps[~trace.breaks].max(initial=1)
        covered = np.zeros(self._count, bool)
        covered[at[0] : at[-1]] = np.repeat(~trace.breaks, steps)
        covered[at] = True
        covered[: at[0]] = at[0] <= usual
        covered[at[-1] + 1 :] = self._count - 1 - at[-1] <= usual
        return covered


def _readings(own: Floats) -> Floats:
    return np.asarray(own[bins.COUNT] + own[bins.STUCK] + own[bins.EXCLUDED])
