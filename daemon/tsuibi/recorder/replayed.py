"""Raw and corrected logs written by `replay`, which may wait for the disk."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Final

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Handled
from tsuibi.recorder.rows import rows_of
from tsuibi.store.choices import ChoiceFinder
from tsuibi.store.layout import CORRECTED, RAW, LogName
from tsuibi.store.logfile import LogFile

_MOST_NOTED: Final = 128  # lines
_FLUSH_AT: Final = 1 << 20  # bytes


class ReplayedLogs:
    """No log that was there before is ever changed."""

    def __init__(
        self,
        root: Path,
        record: LogName,
        folder: Path | None = None,
        begin: Callable[[], None] | None = None,
    ) -> None:
        """They may be gathered in another `folder`. `begin` is called before the first reading."""
        self._root, self._folder, self._begin = root, folder or root, begin
        self.names: set[LogName] = set()  # ours, and raw logs that were there already
        self.found: set[LogName] = set()  # the latter
        self.copied: set[str] = set()  # devices whose raw logs are copies, and need no rows
        self._noted: list[Handled] = []
        self._waiting: dict[LogName, bytearray] = {}
        self._size = 0
        self._choices = ChoiceFinder(record)

    def write(self, handled: list[Handled]) -> None:
        self._noted += handled
        if len(self._noted) >= _MOST_NOTED:
            self._format()
            if self._size > _FLUSH_AT:
                self.flush()

    def flush(self) -> None:
        self._format()
        waiting, self._waiting, self._size = self._waiting, {}, 0
        for name, rows in waiting.items():
            file = LogFile(self._folder, name)
            try:
                file.append(rows)
            finally:
                file.close()

    def take_over(self, other: "ReplayedLogs") -> None:
        other.flush()
        for name in sorted(other.names):
            if self._is_ours(name):
                name.path(self._folder).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(name.path(other._folder), name.path(self._folder))

    def _format(self) -> None:
        noted, self._noted = self._noted, []
        choices = [(self._choices.log, line) for line in self._choices.find(noted)]
        for name, rows in choices + rows_of(noted):
            if self._is_ours(name):
                self._waiting.setdefault(name, bytearray()).extend(rows)
                self._size += len(rows)

    def _is_ours(self, name: LogName) -> bool:
        if name.kind == RAW and name.source in self.copied:
            return False
        if name not in self.names:
            path = name.path(self._root)
            if copies := sorted(path.parent.glob(f"{path.name}*")):  # it may be compressed
                if name.kind != RAW:
                    raise InputError(f"{copies[0]} exists already; give --out a new folder")
                self.found.add(name)
            if name.kind == CORRECTED and (begin := self._begin):
                self._begin = None
                begin()
            self.names.add(name)
        return name not in self.found
