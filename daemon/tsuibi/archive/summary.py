"""What one corrected log holds: its channels, their bins at a few widths, and its blocks."""

from collections import defaultdict

import msgspec

from tsuibi.archive.bins import Grid, bins_of, merged, widened
from tsuibi.archive.spans import Span, extended, joined
from tsuibi.base.stamps import SECOND
from tsuibi.store.manifest import Manifest
from tsuibi.store.reading import Floats, Samples

FINE = Grid(0, 10 * SECOND)
LEVELS = (Grid(0, 600 * SECOND), Grid(0, 60 * SECOND), FINE)
VERSION = 4  # of the cache, which is simply made again


class Block(msgspec.Struct, array_like=True):
    length: int  # bytes
    checksum: int
    span: Span | None


class Entry(msgspec.Struct):
    """One channel, in one unit."""

    channel: str
    unit: str
    is_dated: bool
    spans: list[Span]
    is_angle: bool


class Summary(msgspec.Struct):
    version: int
    identity: list[int]  # of the file: its size, and times of change
    entries: list[Entry] = []
    blocks: list[Block] | None = None  # None for a file that is not in tsuibi's own form
    unreadable: int = 0
    damage: str = ""


def is_angle(manifest: Manifest, channel: str, unit: str) -> bool:
    return manifest.quantity(channel, unit).wraps_from is not None


def array_name(entry: int, grid: Grid) -> str:
    return f"{entry}-{grid.width // SECOND}"


class Summariser:
    """It can go on from an earlier summary, whose fine bins it is given."""

    def __init__(self, summary: Summary, fine: list[Floats], manifest: Manifest) -> None:
        self.summary, self._manifest = summary, manifest
        self._places = {(own.channel, own.unit): at for at, own in enumerate(summary.entries)}
        self._parts = defaultdict(list, {at: [bins] for at, bins in enumerate(fine)})

    def add(self, samples: Samples) -> Span:
        entries, stamps = self.summary.entries, samples.stamps
        at = self._places.setdefault((samples.channel, samples.unit), len(entries))
        if at == len(entries):
            wraps = is_angle(self._manifest, samples.channel, samples.unit)
            entries.append(Entry(samples.channel, samples.unit, samples.is_dated, [], wraps))
        entries[at].spans = extended(entries[at].spans, stamps)
        self._parts[at].append(bins_of(samples, FINE, entries[at].is_angle))
        return Span(int(stamps.min()), int(stamps.max()))

    def add_block(self, length: int, checksum: int, channels: list[Samples]) -> None:
        spans = [self.add(samples) for samples in channels]
        block = Block(length, checksum, joined(spans) if spans else None)
        self.summary.blocks = [*(self.summary.blocks or ()), block]

    def arrays(self) -> dict[str, Floats]:
        arrays = {}
        for at, entry in enumerate(self.summary.entries):
            fine = merged(self._parts.pop(at), entry.is_angle)
            for level in LEVELS:
                arrays[array_name(at, level)] = widened(fine, FINE, level, entry.is_angle)
        return arrays
