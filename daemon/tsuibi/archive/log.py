"""One corrected log, or output of `filter`, with its summary kept fresh."""

import io
import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tsuibi.archive import cache
from tsuibi.archive.bins import Grid
from tsuibi.archive.spans import Span
from tsuibi.archive.summary import FINE, VERSION, Block, Summariser, Summary, array_name, is_angle
from tsuibi.base.errors import InputError
from tsuibi.base.text import LONGEST_LINE, CutShort, open_lines
from tsuibi.base.unpacking import DAMAGE, unpacked
from tsuibi.store.blocks import BLOCK, blocks_of, is_as_written, parse_block
from tsuibi.store.corrected import CSV_HEADER
from tsuibi.store.layout import is_corrected_log
from tsuibi.store.manifest import Manifest
from tsuibi.store.reading import Floats, Samples, TableOfReadings
from tsuibi_drivers.units import unit_of

_PIECE = 1 << 16  # bytes; all that a damaged compressed file loses before the damage
_STILL_WRITTEN = 60e9  # nanoseconds


class Log:
    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path, self._manifest = path, manifest
        self._piped: list[Samples] | None = None  # a pipe cannot be read twice
        self._damage = ""

    def summarise(self, is_hurried: bool = False) -> None:
        if not self.path.exists() and (packed := Path(f"{self.path}.gz")).exists():
            self.path = packed  # just now
        identity = self._identity()
        found = [own for own in cache.stored(self.path) if self._agrees_on_angles(own[1])]
        for self._place, self.summary in found:
            if identity and self.summary.identity == identity:
                return
        is_growing = bool(identity) and abs(time.time_ns() - identity[1]) < _STILL_WRITTEN
        if is_hurried and is_growing and found:
            self._make([], found[0], is_trusted=True)  # no identity: the next reader checks it all
        else:
            self._make(identity, found[0] if found else None)

    def bins(self, entries: list[int], grid: Grid) -> list[Floats]:
        names = [array_name(entry, grid) for entry in entries]
        with suppress(*cache.UNUSABLE):
            return cache.arrays_in(self._place, self.summary, names)
        self._make(self._identity(), None)
        return cache.arrays_in(self._place, self.summary, names)

    def samples(self, spans: list[Span]) -> Iterator[Samples]:
        """At least those in these times."""
        if (blocks := self.summary.blocks) is None:
            yield from self._read_slowly(Summary(VERSION, []))
            return
        with self._opened() as stream:
            for offset, length in _stretches(blocks, spans):
                stream.seek(offset)
                yield from self._parse(self._read(stream, length))[0]

    def _agrees_on_angles(self, summary: Summary) -> bool:
        entries = summary.entries
        return all(
            own.is_angle == is_angle(self._manifest, own.channel, own.unit) for own in entries
        )

    def _in_degrees(self, samples: Samples) -> Samples:
        """Angles are averaged and drawn in degrees, and so are exported in them."""
        if unit_of(samples.unit) != unit_of("rad"):
            return samples
        if self._manifest.quantity(samples.channel, samples.unit).usual.unit != "deg":
            return samples
        return replace(
            samples, unit="deg", value=np.degrees(samples.value), raw=np.degrees(samples.raw)
        )

    def _identity(self) -> list[int]:
        if str(self.path) == "-":
            return []
        try:
            status = self.path.stat()
        except OSError as error:
            raise InputError(f"{self.path}: cannot read it: {error.strerror}") from None
        return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]

    def _make(
        self, identity: list[int], earlier: tuple[Path, Summary] | None, is_trusted: bool = False
    ) -> None:
        self._damage = ""
        maker = self._by_blocks(earlier, is_trusted) if self.path.is_file() else None
        if not maker:
            maker = Summariser(Summary(VERSION, []), [], self._manifest)
            for samples in self._read_slowly(maker.summary):
                maker.add(samples)
        self.summary = maker.summary
        self.summary.identity, self.summary.damage = identity, self._damage
        self._place = cache.store(self.path, self.summary, maker.arrays())

    def _by_blocks(
        self, earlier: tuple[Path, Summary] | None, is_trusted: bool
    ) -> Summariser | None:
        with self._opened() as stream:
            head = self._read(stream, 4096)
            if not (
                is_as_written(head) and (head.startswith(CSV_HEADER) or is_corrected_log(self.path))
            ):
                return None
            stream.seek(0)
            if not (maker := earlier and self._resumed(*earlier, stream, is_trusted)):
                stream.seek(0)
                maker = Summariser(Summary(VERSION, [], blocks=[]), [], self._manifest)
            for block in blocks_of(lambda size: self._read(stream, size)):
                channels, unreadable = self._parse(block)
                maker.add_block(len(block), zlib.crc32(block), channels)
                maker.summary.unreadable += unreadable
        return maker

    def _resumed(
        self, place: Path, summary: Summary, stream: Any, is_trusted: bool
    ) -> Summariser | None:
        """A file that has only grown, or been compressed, need not be parsed again."""
        if not (blocks := summary.blocks):
            return None
        if is_trusted:
            stream.seek(sum(own.length for own in blocks[:-1]))
            blocks = blocks[-1:]
        if any(zlib.crc32(self._read(stream, own.length)) != own.checksum for own in blocks):
            return None
        with suppress(*cache.UNUSABLE):
            names = [array_name(at, FINE) for at in range(len(summary.entries))]
            return Summariser(summary, cache.arrays_in(place, summary, names), self._manifest)
        return None

    def _parse(self, block: bytes) -> tuple[list[Samples], int]:
        if len(block) - block.rfind(b"\n") <= LONGEST_LINE and (parsed := parse_block(block)):
            return list(map(self._in_degrees, parsed[0])), parsed[1]
        table = TableOfReadings(
            self.path, iter([CSV_HEADER, *block.splitlines(keepends=True)]), is_own=True
        )
        return list(map(self._in_degrees, table.chunks())), table.unreadable

    def _read_slowly(self, summary: Summary) -> Iterator[Samples]:
        if self._piped is not None:
            yield from self._piped
            return
        kept = []
        with open_lines(str(self.path)) as opened:
            table = TableOfReadings(self.path, self._until_damage(opened.lines))
            for samples in map(self._in_degrees, table.chunks()):
                kept += [samples] * (not self.path.is_file())
                yield samples
        summary.unreadable, self._piped = table.unreadable, None if self.path.is_file() else kept

    def _until_damage(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        try:
            yield from lines
        except CutShort as error:
            self._damage = str(error).removeprefix(f"{self.path}: ")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        with ExitStack() as stack:
            path = self.path if self.path.exists() else Path(f"{self.path}.gz")
            try:
                stream = unpacked(stack.enter_context(path.open("rb")), str(path), None, stack)
            except DAMAGE as error:
                self._damage, stream = f"the compressed file is damaged ({error})", io.BytesIO()
            yield stream

    def _read(self, stream: Any, size: int) -> bytes:
        if isinstance(stream, io.BufferedReader):
            return stream.read(size)
        pieces = []
        try:
            while size and (piece := stream.read1(min(size, _PIECE))):
                pieces.append(piece)
                size -= len(piece)
        except (*DAMAGE, OSError) as error:
            self._damage = self._damage or f"the compressed file is damaged or cut short ({error})"
        return b"".join(pieces)


def _stretches(blocks: list[Block], spans: list[Span]) -> list[tuple[int, int]]:
    """Offsets and lengths. The small blocks of a file that was summarised as it grew are joined."""
    found: list[tuple[int, int]] = []
    offset = 0
    for block in blocks:
        if block.span and any(block.span.meets(own.first, own.last + 1) for own in spans):
            if found and sum(found[-1]) == offset and found[-1][1] + block.length <= BLOCK:
                found[-1] = found[-1][0], found[-1][1] + block.length
            else:
                found.append((offset, block.length))
        offset += block.length
    return found
