"""Corrected logs written by `replay`, which may wait for the disk."""

from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Batch
from tsuibi.config.schema import Config
from tsuibi.store.corrected import encode_csv
from tsuibi.store.layout import CORRECTED, LogName, day_of
from tsuibi.store.logfile import LogFile
from tsuibi.store.runs import run_record

_FLUSH_AT = 1 << 20  # bytes


class ReplayedLogs:
    def __init__(self, root: Path, config: Config) -> None:
        self._root = root
        self._waiting: dict[LogName, bytearray] = {}
        self._ours: set[LogName] = set()
        self._size = 0
        self._record = run_record(config.table, config.text, is_replay=True)
        root.mkdir(parents=True, exist_ok=True)

    def write(self, batch: Batch) -> None:
        name = LogName(CORRECTED, batch.source, day_of(batch.readings[0].time))
        if name not in self._ours:
            if name.path(self._root).exists():
                raise InputError(f"{name.path(self._root)} exists already; give --out a new folder")
            if not self._ours:
                self._waiting[self._record[0]] = bytearray(self._record[1])
            self._ours.add(name)
        rows = encode_csv(batch.readings)
        self._waiting.setdefault(name, bytearray()).extend(rows)
        self._size += len(rows)
        if self._size > _FLUSH_AT:
            self.flush()

    def flush(self) -> None:
        waiting, self._waiting, self._size = self._waiting, {}, 0
        for name, rows in waiting.items():
            file = LogFile(self._root, name)
            try:
                file.append(rows)
            finally:
                file.close()
