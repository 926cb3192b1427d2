"""Lines on their way to the disk, in bounded memory."""

import threading
from collections import Counter

from tsuibi.store.layout import CORRECTED, RAW, LogName

_CHUNK = 1 << 18  # bytes taken at once


class Backlog:
    """The loop adds, and the writer thread takes. The lock is never held across I/O."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0  # bytes, including those being written
        self.lost: Counter[str] = Counter()  # lines, by kind of log
        self.has_lines = threading.Event()
        self._waiting: dict[LogName, bytearray] = {}
        self._in_flight = 0  # lines
        self._lock = threading.Lock()

    def add(self, name: LogName, lines: bytes) -> None:
        with self._lock:
            if name in self._waiting:
                self._waiting[name] += lines
            else:
                self._waiting[name] = bytearray(lines)
            was_empty = not self.size
            self.size += len(lines)
            while self.size > self.limit and self._shed():
                pass
        if was_empty:
            self.has_lines.set()

    def names(self) -> list[LogName]:
        """Raw logs first."""
        with self._lock:
            return sorted(self._waiting, key=lambda name: name.kind != RAW)

    def take(self, name: LogName) -> bytearray:
        """The oldest lines. Hand back what is left of them to `settle`."""
        with self._lock:
            waiting = self._waiting.get(name, bytearray())
            end = waiting.find(b"\n", _CHUNK) + 1 or len(waiting)
            lines = waiting[:end]
            del waiting[:end]
            self._in_flight = lines.count(b"\n")
            return lines

    def settle(self, name: LogName, taken: int, left: bytearray) -> bool:
        """Returns whether so much still waits that the writer should go straight on."""
        with self._lock:
            self.size -= taken - len(left)
            self._in_flight = 0
            waiting = self._waiting.setdefault(name, bytearray())
            waiting[:0] = left
            if not waiting:
                del self._waiting[name]
            return len(waiting) > _CHUNK

    def move_to(self, other: "Backlog") -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, {}
            self.size -= sum(map(len, waiting.values()))
        for name, lines in waiting.items():
            if lines:
                other.add(name, bytes(lines))

    def count_lines(self) -> int:
        with self._lock:
            logs = [lines for name, lines in self._waiting.items() if name.kind in (RAW, CORRECTED)]
            return self._in_flight + sum(lines.count(b"\n") for lines in logs)

    def _shed(self) -> bool:
        """Corrected lines go first, for raw ones can give them again. Then the largest talker's."""
        for kind in CORRECTED, RAW:
            names = [name for name, lines in self._waiting.items() if name.kind == kind and lines]
            if names:
                lines = self._waiting[max(names, key=lambda name: len(self._waiting[name]))]
                keep = lines.rfind(b"\n", 0, max(len(lines) - 1 - self.limit // 500, 0)) + 1
                self.lost[kind] += lines.count(b"\n", keep)
                self.size -= len(lines) - keep
                del lines[keep:]
                return True
        return False
