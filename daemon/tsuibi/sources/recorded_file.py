"""One recorded file as a stream of stamped lines."""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain, islice, tee
from pathlib import Path
from typing import NamedTuple

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import CutShort, Lines, open_lines
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import Config
from tsuibi.sources.labels import labels_in, split_label
from tsuibi.sources.log_forms import Stamped, StampReader
from tsuibi.sources.own_clock import clock_in, first_time, stamp_by_clock
from tsuibi.store.layout import is_raw_log
from tsuibi.store.rawlog import CUT_MARK

log = structlog.get_logger()

_LOOK_AHEAD = 2000  # rows within which a stamp, or else a clock, must show
_LOOK_AHEAD_BYTES = 4 << 20
_LOOK_FOR_LABELS = 30  # rows

Line = tuple[int, str, bytes]  # stamp, device, line


class Source(NamedTuple):
    device: str | None  # None if each line names its own
    path: str
    member: str | None = None  # of a zip file

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path


class RecordedFile:
    def __init__(
        self, source: Source, config: Config, rate: float | None, start: int | None
    ) -> None:
        self._source, self._config, self._rate, self._start = source, config, rate, start
        self._is_own_log = is_raw_log(Path(str(source)))
        self.opened: Lines | None = None
        self.skipped: Counter[tuple[str, str]] = Counter()  # by device and reason
        self._warned: set[str] = set()

    def lines(self) -> Generator[Line, None, None]:
        """The file is open only while this runs, and it may be run again."""
        self.skipped.clear()
        with open_lines(self._source.path, self._source.member) as self.opened:
            try:
                yield from self._read(self._rows(self.opened.lines))
            finally:
                self.opened = None

    def _warn(self, event: str, **fields: str) -> None:
        if event not in self._warned:
            self._warned.add(event)
            log.warning(event, source=str(self._source), **fields)

    def _rows(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        try:
            for line in lines:
                # A power cut can leave a run of zero bytes in place of the last lines.
                row = line.strip(b"\x00\x1a\n")
                if row.strip() and not row.lstrip().startswith(b"#"):
                    yield row + CUT_MARK if self._is_own_log and not line.endswith(b"\n") else row
        except CutShort as error:
            self._warn("recording ends early", message=str(error))

    def _read(self, rows: Iterator[bytes]) -> Iterator[Line]:
        head: list[bytes] = []
        size, stamps = 0, StampReader(self._start)
        for row in rows:
            head.append(row)
            if stamped := self._split(stamps, row):
                if stamps.lacks_year:
                    self._warn("no year in the file; using 1970 (give --start)")
                yield from self._stamped(chain(head, rows), stamps, stamped.stamp)
                return
            size += len(row)
            if len(head) == _LOOK_AHEAD or size > _LOOK_AHEAD_BYTES:
                break
        if head:
            device = self._owner(None) or ""
            for stamp, line in self._unstamped(device, head, rows):
                yield stamp, device, line

    def _split(self, stamps: StampReader, row: bytes) -> Stamped | None:
        """None for a row with no stamp, or with one that cannot be."""
        try:
            return stamps.split(row)
        except InputError as error:
            raise InputError(f"{self._source}: {error}") from None
        except ValueError:
            return None

    def _stamped(self, rows: Iterator[bytes], stamps: StampReader, stamp: int) -> Iterator[Line]:
        owner = device = self._source.device
        for stamped in self._without_labels(self._each(rows, stamps)):
            if isinstance(stamped, bytes):
                row = stamped
            else:
                stamp, row, named = stamped
                owner = self._owner(named) if named or not device else device
            if not owner:
                self.skipped[str(self._source), "other device"] += 1
            elif row:
                yield stamp, owner, row

    def _each(self, rows: Iterator[bytes], stamps: StampReader) -> Iterator[Stamped | bytes]:
        for row in rows:
            try:
                yield stamps.split(row) or row
            except ValueError:
                self.skipped[self._source.device or str(self._source), "bad stamp"] += 1

    def _without_labels(self, rows: Iterator[Stamped | bytes]) -> Iterator[Stamped | bytes]:
        """tsuibi's own logs have none, and must give what the daemon saw."""
        if self._is_own_log:
            yield from rows
            return
        labels: set[str] = set()
        if device := self._source.device:
            rows, ahead = tee(rows)
            sample = (r.line for r in islice(ahead, _LOOK_FOR_LABELS) if isinstance(r, Stamped))
            labels = labels_in(sample, build_driver(device, self._config.devices[device]))
            del sample, ahead  # or `tee` would keep every row for them
        for row in rows:
            parts = isinstance(row, Stamped) and not row.device and split_label(row.line)
            if (
                parts
                and isinstance(row, Stamped)
                and (not device or parts[0] in labels or self._is_device(parts))
            ):
                yield Stamped(row.stamp, parts[1], parts[0])
            else:
                yield row

    def _is_device(self, parts: tuple[str, bytes]) -> bool:
        """A sentence cannot be the rest of an instrument's own words."""
        return parts[0] in self._config.devices and parts[1].startswith((b"$", b"!"))

    def _owner(self, named: str | None) -> str | None:
        """Another logger's name for the device is passed over, but one from this config counts."""
        device, path = self._source.device, self._source.path
        if named in self._config.devices:
            return named if device in (None, named) else None
        if device is None and named is None:
            raise InputError(f"{self._source}: its lines name no device; write it as DEVICE={path}")
        return device

    def _unstamped(
        self, device: str, head: list[bytes], rows: Iterator[bytes]
    ) -> Iterator[tuple[int, bytes]]:
        settings = self._config.devices[device]
        scout = build_driver(device, settings)
        if clocks := [clock for row in head if (clock := clock_in(row, scout))]:
            if self._start is None and not any(clock.day for clock in clocks):
                self._warn("no date in the file; using 1970-01-01 (give --start)")
            first = first_time(clocks, self._start)
            # A line's own clock says when it was measured, and a stamp when it arrived.
            delay = round(settings.delay * SECOND)
            lines = stamp_by_clock(chain(head, rows), build_driver(device, settings), first)
            return ((stamp + delay, line) for stamp, line in lines)
        if not (rate := self._rate):
            raise InputError(
                f"{self._source}: its lines have no stamps and state no time, "
                f"as in {head[0][:60]!r}; give the lines a second with --rate HZ"
            )
        start = self._start or 0
        return ((start + round(n * SECOND / rate), row) for n, row in enumerate(chain(head, rows)))
