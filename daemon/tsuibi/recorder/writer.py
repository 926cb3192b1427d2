"""The thread that moves the backlog to the disk. Nothing on the loop ever waits for it."""

import errno
import threading
import time
from contextlib import suppress

import structlog

from tsuibi.base.background import Worker
from tsuibi.recorder.backlog import Backlog
from tsuibi.recorder.directory import LogDirectory
from tsuibi.recorder.syncer import Syncer
from tsuibi.store.layout import LAST_COPY, LogName
from tsuibi.store.logfile import LogFile

log = structlog.get_logger()

_HAND_OVER = 0.001  # seconds in which the loop finishes adding to the backlog
_SPACING = 0.02  # between rounds at least, since each takes the interpreter from the loop
_RETRY = 0.25
_HOUSEKEEPING = 2.0
_IDLE_FILE, _IDLE_PAST_DAY = 60.0, 2.0
_STALL = 5.0
_DEATH_SHOWN = 10.0


class Writer:
    def __init__(self, directory: LogDirectory, backlog: Backlog) -> None:
        self.directory, self._backlog = directory, backlog
        self.free_bytes: int | None = None
        self.copied_at: float | None = None  # when the second copy was last made
        self._failure = ""
        self._busy_since: float | None = None
        self._files: dict[LogName, LogFile] = {}
        self._last_used: dict[LogName, float] = {}
        self._give_up_at = 0.0
        self._died_at = -_DEATH_SHOWN
        self._syncer = Syncer()
        self._stopping = threading.Event()
        self._thread = Worker("writer", self._run)

    @property
    def problem(self) -> str:
        for since in self._busy_since, self._syncer.busy_since:
            if since and time.monotonic() - since > _STALL:
                return "the disk has stalled"
        if time.monotonic() - self._died_at < _DEATH_SHOWN:
            return "the writer thread died, and is being started again"
        return self._failure or self._syncer.problem

    def revive(self) -> None:
        if self._thread.revive() | self._syncer.revive():
            self._died_at = time.monotonic()

    def stop(self, seconds: float) -> None:
        """Write and sync what waits, giving a failing disk this long."""
        deadline = time.monotonic() + seconds
        self.revive()
        self._give_up_at = deadline - 1.0
        self._stopping.set()
        self._backlog.has_lines.set()
        self._thread.join(seconds)
        self._syncer.stop(max(deadline - time.monotonic(), 1.0))

    def _run(self) -> None:
        now = next_housekeeping = 0.0
        while not (self._stopping.is_set() and self._is_done()):
            if not (self._backlog.size or self._failure or self._stopping.is_set()):
                self._backlog.has_lines.wait(_HOUSEKEEPING if next_housekeeping else 0)
            self._backlog.has_lines.clear()
            time.sleep(
                _RETRY if self._failure else max(now + _SPACING - time.monotonic(), _HAND_OVER)
            )
            self._busy_since = now = time.monotonic()
            try:
                self._write_all(now)
                if now >= next_housekeeping:
                    next_housekeeping = now + _HOUSEKEEPING
                    self._housekeep(now)
            except Exception:
                self._failure = "internal fault; see the diagnostics"
                log.exception("writer fault")
            self._busy_since = None
        for name, file in self._files.items():
            file.close()
            if file.unfinished:
                self._backlog.add(name, file.unfinished)  # to be counted, or passed on
        self.directory.release()

    def _is_done(self) -> bool:
        has_work = self._backlog.size or any(file.unfinished for file in self._files.values())
        return not has_work or time.monotonic() > self._give_up_at

    def _write_all(self, now: float) -> None:
        try:
            self.directory.ensure()
        except OSError as error:
            self._failure, self.free_bytes = error.strerror or str(error), None
            for file in self._files.values():
                file.close()  # an open file would keep its disk from being mounted again
            return
        failure = ""
        split = [name for name, file in self._files.items() if file.unfinished]
        for name in dict.fromkeys([*split, *self._backlog.names()]):
            try:
                self._write(name, now)
            except OSError as error:
                failure = error.strerror or str(error)
                if error.errno in (errno.ENOSPC, errno.EDQUOT):
                    break  # leave the first room that is freed to the raw logs
                self._files[name].close()
        self._failure = failure

    def _write(self, name: LogName, now: float) -> None:
        if name not in self._files:
            self._files[name] = LogFile(self.directory.path, name)
        file, self._last_used[name] = self._files[name], now
        while True:
            lines = self._backlog.take(name)
            taken = len(lines)
            try:
                file.append(lines)
            finally:
                has_more = self._backlog.settle(name, taken, lines)
                if file.descriptor is not None:
                    self._syncer.mark(file.path, file.descriptor)
            if not has_more:
                return

    def _housekeep(self, now: float) -> None:
        today = max((name.day for name in self._files), default="")
        for name, file in list(self._files.items()):
            patience = _IDLE_PAST_DAY if "" < name.day < today else _IDLE_FILE
            if now - self._last_used[name] > patience and not file.unfinished:
                file.close()
                del self._files[name], self._last_used[name]
        with suppress(OSError):
            self.free_bytes = self.directory.free_bytes()
            self.copied_at = (self.directory.path / LAST_COPY).stat().st_mtime
