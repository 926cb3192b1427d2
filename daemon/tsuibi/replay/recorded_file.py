"""One recorded file as a stream of stamped lines."""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Final, NamedTuple

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.base.text import CutShort, Lines, open_lines
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import Config
from tsuibi.replay.labels import is_comment, labels_in, split_label
from tsuibi.replay.log_forms import OWN_WIDTH, Stamped, StampReader
from tsuibi.replay.own_clock import clocks_in, first_time, stamp_by_clock
from tsuibi.store.layout import is_raw_log
from tsuibi.store.rawlog import CUT_MARK, is_sent_row

log = structlog.get_logger()

_LOOK_AHEAD = 2000  # rows within which a stamp, or else a clock, must show
_LOOK_AHEAD_BYTES = 4 << 20
_LOOK_FOR_LABELS = 30  # rows
_PADDING: Final = b"\x00\x1a\n"  # a power cut can leave zeros in place of the last lines

Line = tuple[int, str, bytes]  # stamp, device, line


class LogPart(NamedTuple):
    device: str | None  # None if each line names its own
    path: str
    member: str | None = None  # of a zip file

    @property
    def root(self) -> Path | None:
        """The log directory of which it is a raw log."""
        path = Path(self.path).absolute()
        return path.parents[2] if is_raw_log(path) else None

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path


class RecordedFile:
    def __init__(
        self, source: LogPart, config: Config, rate: float | None, start: int | None
    ) -> None:
        self.source, self._config, self._rate, self._start = source, config, rate, start
        self._is_own_log = is_raw_log(Path(str(source)))
        self.opened: Lines | None = None
        self.skipped: Counter[tuple[str, str]] = Counter()  # by device and reason
        self._labels: set[str] | None = None
        self._warned: set[str] = set()

    def lines(self) -> Generator[Line, None, None]:
        """The file is open only while this runs, and it may be run again."""
        self.skipped.clear()
        with open_lines(self.source.path, self.source.member) as opened:
            self.opened = opened
            try:
                yield from self._read(self._rows(opened.lines), StampReader(self._start))
            finally:
                self.opened = None

    def _warn(self, event: str, **fields: str) -> None:
        if event not in self._warned:
            self._warned.add(event)
            log.warning(event, source=str(self.source), **fields)

    def _undamaged(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        try:
            yield from lines
        except CutShort as error:
            self._warn("recording ends early", message=str(error))

    def _rows(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        device = self.source.device
        scout = build_driver(device, self._config.devices[device]) if device else None
        for line in self._undamaged(lines):
            row = line.strip(_PADDING)
            if not (text := row.lstrip()) or is_sent_row(row):
                continue
            if text[0] != 35 or not is_comment(row, scout):  # "#"
                yield row + CUT_MARK if self._is_own_log and line[-1] != 10 else row

    def _read(self, rows: Iterator[bytes], stamps: StampReader) -> Iterator[Line]:
        head: list[bytes] = []
        size = 0
        for row in rows:
            head.append(row)
            if stamped := self._split(stamps, row):
                if stamps.lacks_year:
                    self._warn("no year in the file; using 1970 (give --start)")
                return self._stamped(chain(head, rows), stamps, stamped.stamp)
            size += len(row)
            if len(head) == _LOOK_AHEAD or size > _LOOK_AHEAD_BYTES:
                break
        if not head:
            return iter([])
        return self._unstamped(self._owner(None) or "", head, rows)

    def _split(self, stamps: StampReader, row: bytes) -> Stamped | None:
        """None for a row with no stamp, or with one that cannot be."""
        try:
            return stamps.split(row)
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None
        except ValueError:
            return None

    def _stamped(self, rows: Iterator[bytes], stamps: StampReader, stamp: int) -> Iterator[Line]:
        owner = device = self.source.device
        if self._labels is None and device and not self._is_own_log:
            head: list[bytes] = []
            sample = self._sample(rows, head, StampReader(self._start, stamp))
            self._labels = labels_in(sample, build_driver(device, self._config.devices[device]))
            rows = chain(head, rows)
        for row in rows:
            try:
                own = stamps.own_form(row)
                if own is not None and device and (self._is_own_log or row[OWN_WIDTH] < 65):
                    stamp, owner = own, device  # a label would begin with a letter
                    yield stamp, device, row[OWN_WIDTH:]
                    continue
                stamped = stamps.split(row)
            except ValueError:
                self.skipped[device or str(self.source), "bad stamp"] += 1
                continue
            if stamped:
                stamp, row, named = self._without_label(stamped)
                owner = self._owner(named) if named or not device else device
            if not owner:
                self.skipped[str(self.source), "other device"] += 1
            elif row:
                yield stamp, owner, row

    def _sample(
        self, rows: Iterator[bytes], head: list[bytes], stamps: StampReader
    ) -> Iterator[bytes]:
        """The first few lines. Their rows are kept in `head`."""
        for row in islice(rows, _LOOK_FOR_LABELS):
            head.append(row)
            if stamped := self._split(stamps, row):
                yield stamped.line

    def _without_label(self, row: Stamped) -> Stamped:
        """tsuibi's own logs have none, and must give what the daemon saw."""
        if self._is_own_log or row.device or not (parts := split_label(row.line)):
            return row
        is_label = self._labels is None or parts[0] in self._labels or self._is_device(parts)
        return Stamped(row.stamp, parts[1], parts[0]) if is_label else row

    def _is_device(self, parts: tuple[str, bytes]) -> bool:
        """A sentence cannot be the rest of an instrument's own words."""
        return parts[0] in self._config.devices and parts[1].startswith((b"$", b"!"))

    def _owner(self, named: str | None) -> str | None:
        """Another logger's name for the device is passed over, but one from this config counts."""
        device, path = self.source.device, self.source.path
        if named in self._config.devices:
            return named if device in (None, named) else None
        if device is None and named is None:
            raise InputError(f"{self.source}: its lines name no device; write it as DEVICE={path}")
        return device

    def _unstamped(self, device: str, head: list[bytes], rows: Iterator[bytes]) -> Iterator[Line]:
        settings = self._config.devices[device]
        scout = build_driver(device, settings)
        if clocks := clocks_in(head, scout):
            is_dated = self._start is not None or any(clock.day for clock in clocks)
            if not is_dated:
                self._warn("no date in the file; using 1970-01-01 (give --start)")
            first = first_time(clocks, self._start)
            # A line's own clock says when it was measured, and a stamp when it arrived.
            delay = round(settings.delay * SECOND)
            lines = stamp_by_clock(
                chain(head, rows), build_driver(device, settings), first, is_dated
            )
            for stamp, line in lines:
                yield stamp + delay, device, line
            return
        if not (rate := self._rate):
            raise InputError(
                f"{self.source}: its lines have no stamps and state no time, "
                f"as in {head[0][:60]!r}; give the lines a second with --rate HZ"
            )
        start = self._start or 0
        for number, row in enumerate(chain(head, rows)):
            yield start + round(number * SECOND / rate), device, row
