"""The raw log, the corrected log and the run records, as the loop sees them."""

import functools
from pathlib import Path

import structlog

from tsuibi.alarms import Alarms
from tsuibi.config.schema import Config
from tsuibi.rawlog import raw_row
from tsuibi.readings import Batch
from tsuibi.sinks.backlog import Backlog
from tsuibi.sinks.directory import LogDirectory
from tsuibi.sinks.encodings import encode_csv
from tsuibi.sinks.logfile import CORRECTED, RAW, LogName
from tsuibi.sinks.runs import run_record
from tsuibi.sinks.writer import Writer
from tsuibi.stamps import format_stamp

log = structlog.get_logger()

MEGABYTE = 1_000_000

_name = functools.lru_cache(maxsize=1024)(LogName)  # far quicker than making one for each line


class Logs:
    def __init__(self, directory: LogDirectory) -> None:
        self.backlog = Backlog(MEGABYTE)
        self.writer = Writer(directory, self.backlog)
        self._low_space = 0.0
        self._reported_loss = 0
        self._is_low = False

    @property
    def path(self) -> Path:
        return self.writer.directory.path

    def begin_run(self, config: Config) -> None:
        """Take the config's limits, and record it."""
        self.backlog.limit = round(config.log.buffer_mb * MEGABYTE)
        self._low_space = config.log.low_space_mb * MEGABYTE
        self.backlog.add(*run_record(config))

    def write(self, device: str, stamp: int, line: bytes, batches: list[Batch]) -> None:
        time, add = format_stamp(stamp), self.backlog.add
        add(_name(RAW, device, time[:10]), raw_row(time, line))
        for batch in batches:
            add(_name(CORRECTED, batch.source, batch.readings[0].time[:10]), encode_csv(batch))

    def report(self, alarms: Alarms) -> None:
        problem, free, lost = self.writer.problem, self.writer.free_bytes, self.backlog.lost
        waiting = f"{self.backlog.size / MEGABYTE:.1f} MB of lines wait in memory"
        alarms.set(
            "disk", "write", problem and f"cannot write to {self.path}: {problem}; {waiting}"
        )
        if free is not None:
            self._is_low = free < self._low_space * (1.1 if self._is_low else 1.0)
            message = f"low disk space: {free / MEGABYTE:.0f} MB are free at {self.path}; make room"
            alarms.set("disk", "space", message if self._is_low else None)
        if lost.total() != self._reported_loss:
            self._reported_loss = lost.total()
            alarms.set(
                "disk", "loss", f"the buffer is full, and lines are being lost: {self._loss}"
            )
        elif not problem and any(alarm.kind == "loss" for alarm in alarms.active()):
            log.error("lines lost", raw=lost[RAW], corrected=lost[CORRECTED])
            alarms.set("disk", "loss", None)

    def close(self, seconds: float) -> None:
        self.writer.stop(seconds)
        lost = self.backlog.lost
        if self.backlog.size or lost:
            unwritten = self.backlog.count_lines()
            log.error("lines lost", raw=lost[RAW], corrected=lost[CORRECTED], unwritten=unwritten)

    @property
    def _loss(self) -> str:
        return f"{self.backlog.lost[RAW]} raw and {self.backlog.lost[CORRECTED]} corrected so far"
