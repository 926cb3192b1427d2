"""Recorded files as a stream of stamped lines."""

import heapq
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import structlog

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import CutShort, Lines, open_lines
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import Config
from tsuibi.sources.log_forms import split_stamp
from tsuibi.sources.own_clock import clock_in, first_time, stamp_by_clock
from tsuibi.sources.reads import Read, joined
from tsuibi.store.layout import is_raw_log
from tsuibi.store.rawlog import CUT_MARK

log = structlog.get_logger()

_LOOK_AHEAD = 2000  # rows within which a stamp, or else a clock, must show
_LOOK_AHEAD_BYTES = 4 << 20

Line = tuple[int, str, bytes]  # stamp, device, line


class Recordings(ExitStack):
    """Iterating gives the reads of all files, merged by time."""

    def __init__(self, config: Config, rate: float | None, start: int | None) -> None:
        super().__init__()
        self._config, self._rate, self._start = config, rate, start
        self._streams: list[Iterator[Read]] = []
        self._files: list[Lines] = []
        self.total_bytes = 0
        self.skipped: Counter[tuple[str, str]] = Counter()  # by device and reason

    def add(self, device: str | None, path: str) -> None:
        """With no device, each line must be led by the name of its own."""
        if device is not None and device not in self._config.devices:
            mend = suggest(device, self._config.devices)
            raise InputError(f"{device}={path}: the config has no device {device!r}; {mend}")
        opened = self.enter_context(open_lines(path))
        self._files.append(opened)
        self.total_bytes += 0 if path == "-" else Path(path).stat().st_size
        lines = self._read(device, path, _rows(opened.lines, path))
        self._streams.append(joined(Read(name, [stamp], [line]) for stamp, name, line in lines))

    def bytes_read(self) -> int:
        return sum(opened.file.tell() for opened in self._files if opened.file.seekable())

    def __iter__(self) -> Iterator[Read]:
        # Joined again, since one read may lie in the files of two days.
        return joined(heapq.merge(*self._streams, key=lambda read: read.stamps[0]))

    def _read(self, device: str | None, path: str, rows: Iterator[bytes]) -> Iterator[Line]:
        head: list[bytes] = []
        size = 0
        for row in rows:
            head.append(row)
            try:
                stamped = split_stamp(row)
            except ValueError:
                stamped = None
            if stamped:
                yield from self._stamped(device, path, chain(head, rows), stamped.stamp)
                return
            size += len(row)
            if len(head) == _LOOK_AHEAD or size > _LOOK_AHEAD_BYTES:
                break
        if head:
            device = self._owner(device, None, path)
            for stamp, line in self._unstamped(device or "", path, head, rows):
                yield stamp, device or "", line

    def _stamped(
        self, device: str | None, path: str, rows: Iterator[bytes], stamp: int
    ) -> Iterator[Line]:
        owner = device
        for row in rows:
            try:
                stamped = split_stamp(row)
            except ValueError:
                self.skipped[owner or path, "bad stamp"] += 1
                continue
            if stamped:
                stamp, row, named = stamped
                owner = self._owner(device, named, path) if named or not device else device
            if not owner:
                self.skipped[path, "other device"] += 1
            elif row:
                yield stamp, owner, row

    def _owner(self, device: str | None, named: str | None, path: str) -> str | None:
        """Another logger's name for the device is passed over, but one from this config counts."""
        if named in self._config.devices:
            return named if device in (None, named) else None
        if device is None and named is None:
            raise InputError(f"{path}: its lines name no device; write it as DEVICE={path}")
        return device

    def _unstamped(
        self, device: str, path: str, head: list[bytes], rows: Iterator[bytes]
    ) -> Iterator[tuple[int, bytes]]:
        settings = self._config.devices[device]
        scout = build_driver(device, settings)
        if clocks := [clock for row in head if (clock := clock_in(row, scout))]:
            if self._start is None and not any(clock.day for clock in clocks):
                log.warning("no date in the file; using 1970-01-01 (give --start)", source=path)
            first = first_time(clocks, self._start)
            # A line's own clock says when it was measured, and a stamp when it arrived.
            delay = round(settings.delay * SECOND)
            lines = stamp_by_clock(chain(head, rows), build_driver(device, settings), first)
            return ((stamp + delay, line) for stamp, line in lines)
        if not (rate := self._rate):
            raise InputError(
                f"{path}: its lines have no stamps and state no time, as in {head[0][:60]!r}; "
                "give the lines a second with --rate HZ"
            )
        start = self._start or 0
        return ((start + round(n * SECOND / rate), row) for n, row in enumerate(chain(head, rows)))


def _rows(lines: Iterator[bytes], path: str) -> Iterator[bytes]:
    is_own_log = is_raw_log(Path(path))
    try:
        for line in lines:
            # A power cut can leave a run of zero bytes in place of the last lines.
            row = line.strip(b"\x00\x1a\n")
            if row.strip() and not row.lstrip().startswith(b"#"):
                yield row + CUT_MARK if is_own_log and not line.endswith(b"\n") else row
    except CutShort as error:
        log.warning("recording ends early", source=path, message=str(error))
