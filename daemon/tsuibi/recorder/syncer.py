"""Pushes written lines to the medium. It has its own thread, so a slow sync delays no write."""

import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from tsuibi.base.background import Worker

_INTERVAL = 0.5  # seconds; with the writer's own, under the 1 s that a power cut may cost


class Syncer:
    def __init__(self) -> None:
        self.busy_since: float | None = None
        self.problem = ""
        self._dirty: dict[Path, int] = {}  # descriptors of our own, so the writer may close its
        self._known: set[Path] = set()
        self._lock = threading.Lock()
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._thread = Worker("sync", self._run)

    def revive(self) -> bool:
        return self._thread.revive()

    def mark(self, path: Path, descriptor: int) -> None:
        with self._lock:
            if path not in self._dirty:
                self._dirty[path] = os.dup(descriptor)
        self._wake.set()

    def stop(self, seconds: float) -> None:
        with self._lock:
            self._stopping.set()
            self._wake.set()
        self._thread.join(seconds)

    def _run(self) -> None:
        while True:
            self._wake.wait()
            is_last = self._stopping.is_set()
            self.busy_since = started = time.monotonic()
            with self._lock:
                if not self._stopping.is_set():
                    self._wake.clear()
                dirty, self._dirty = self._dirty, {}
            self.problem = max((self._sync(*entry) for entry in dirty.items()), default="")
            self.busy_since = None
            if is_last:
                return
            self._stopping.wait(started + _INTERVAL - time.monotonic())

    def _sync(self, path: Path, descriptor: int) -> str:
        try:
            os.fsync(descriptor)
        except OSError as error:
            return error.strerror or str(error)
        finally:
            with suppress(OSError):
                os.close(descriptor)
        if path not in self._known:
            # A new file's name is safe only once its folders are synced too.
            self._known = {*list(self._known)[:1000], path}
            for folder in path.parents[:3]:
                with suppress(OSError):
                    handle = os.open(folder, os.O_RDONLY)
                    try:
                        os.fsync(handle)
                    finally:
                        os.close(handle)
        return ""
