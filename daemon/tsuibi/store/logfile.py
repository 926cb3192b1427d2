"""One log file, only ever appended to."""

import fcntl
import os
from contextlib import suppress
from pathlib import Path

from tsuibi.base.files import is_same_file
from tsuibi.store.corrected import CSV_HEADER
from tsuibi.store.layout import CORRECTED, LogName
from tsuibi.store.rawlog import CUT_MARK, escape

# A torn line may look whole, with a number that has lost digits, so it is marked as cut.
_TORN_LINE_END = escape(CUT_MARK) + b"\n"


class LogFile:
    def __init__(self, root: Path, name: LogName) -> None:
        self.path = name.path(root)
        self.descriptor: int | None = None
        self.begun = self.unfinished = b""  # the parts of a line that a full disk has split
        self._root = root
        self._header = CSV_HEADER if name.kind == CORRECTED else b""
        self._preamble = b""
        self._size = 0  # as we left it

    def append(self, lines: bytearray) -> None:
        """Takes from `lines` as it goes. After an OSError what remains there is whole lines."""
        descriptor = self._current_descriptor()
        while self._preamble:
            self._preamble = self._preamble[os.write(descriptor, self._preamble) :]
        while self.unfinished or lines:
            if self.unfinished:
                count = os.write(descriptor, self.unfinished)
                self.begun += self.unfinished[:count]
                self.unfinished = self.unfinished[count:]
            else:
                count = os.write(descriptor, lines)
                start, end = lines.rfind(b"\n", 0, count) + 1, lines.index(b"\n", count - 1) + 1
                self.begun, self.unfinished = bytes(lines[start:count]), bytes(lines[count:end])
                del lines[:end]
        self._size = os.fstat(descriptor).st_size

    def close(self) -> None:
        if self.descriptor is not None:
            with suppress(OSError):
                os.close(self.descriptor)
            self.descriptor = None
        if self.unfinished:
            self.begun, self.unfinished = b"", self.begun + self.unfinished

    def _open(self) -> int:
        """The shared lock keeps it from being compressed away while it is written to."""
        while True:
            descriptor = os.open(self.path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
            with suppress(OSError):
                fcntl.flock(descriptor, fcntl.LOCK_SH)
            if os.path.exists(self.path):  # noqa: PTH110 (never raises)
                return descriptor
            os.close(descriptor)

    def _current_descriptor(self) -> int:
        """Writes to a file that was moved or deleted would succeed, and be lost."""
        if self.descriptor is not None:
            # logrotate's `copytruncate` empties a file in place, header and all.
            is_in_place = is_same_file(self.descriptor, self.path)
            if is_in_place and os.fstat(self.descriptor).st_size >= self._size:
                return self.descriptor
            self.close()
        for folder in reversed(self.path.relative_to(self._root).parents[:-1]):
            (self._root / folder).mkdir(exist_ok=True)  # never the root: its disk may be away
        descriptor = self._open()
        try:
            size = self._size = os.fstat(descriptor).st_size
            if size < len(self._header) and self._header.startswith(os.pread(descriptor, size, 0)):
                self._preamble = self._header[size:]
            else:
                is_torn = size and os.pread(descriptor, 1, size - 1) != b"\n"
                self._preamble = _TORN_LINE_END if is_torn else b""
                if size and self._header and self._header not in os.pread(descriptor, 4096, 0):
                    self._preamble += self._header  # a power cut has left zeros in its place
        except OSError:
            os.close(descriptor)
            raise
        self.descriptor = descriptor
        return descriptor
