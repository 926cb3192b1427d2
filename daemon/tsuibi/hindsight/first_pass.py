"""The live pipeline over the whole cruise, with the user's marks. What it finds is kept."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import structlog

from tsuibi.base.array_file import ArrayFile
from tsuibi.base.flags import DOUBTED, SUSPECT
from tsuibi.base.patterns import matches
from tsuibi.base.readings import Batch, Handled
from tsuibi.base.stamps import DAY, SECOND
from tsuibi.hindsight.samples import Samples
from tsuibi.integrity.watch import NO_GROUNDS
from tsuibi.live.playback import Playback
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.recorder.replayed_alarms import ReplayedAlarms
from tsuibi.replay.reads import Read
from tsuibi.store.journal import Event

log = structlog.get_logger()

_pack = struct.Struct("<qqi").pack
_EARLIEST_FIX, _LATEST_FIX = -SECOND // 2, 3 * SECOND // 2  # by which its line may trail it


class Shape(NamedTuple):
    """What a line gave, but for the numbers."""

    device: str
    channels: tuple[str, ...]
    invalid: tuple[str, ...]
    steps: tuple[tuple[str, int], ...]
    talker: str


@dataclass
class Spell:
    """Samples that the checks doubted, by their rows."""

    start: int
    end: int
    reason: str


class FirstPass:
    def __init__(self, pipeline: Pipeline, marks: list[Event], folder: Path) -> None:
        self.pipeline, self._folder = pipeline, folder
        self.samples: dict[str, Samples] = {}
        self.spells: dict[str, list[Spell]] = {}
        self.shapes: dict[Shape, int] = {}
        self.lines = ArrayFile(folder / "lines", "<i8,<i8,<i4")  # arrival, time and shape
        self.days: set[int] = set()  # that have readings
        self.dates_fixes: set[str] = set()  # receivers whose fixes take the time that they state
        self.fix_shifts: dict[str, int] = {}  # the largest, by receiver
        self._marks = marks
        self._marks_of: dict[str, list[tuple[int, int, str]]] = {}
        self._waiting = bytearray()

    def run(self, reads: Iterator[Read], alarms: ReplayedAlarms) -> None:
        playback = Playback(self.pipeline, lambda _handled: None)
        playback.handle, playback.station.alarms.recorder = self._handle, alarms.record
        playback.rush(reads)
        self.lines.append(self._waiting)
        for samples in self.samples.values():
            samples.flush()

    def _handle(self, name: str, stamps: Sequence[int], lines: list[bytes]) -> list[Handled]:
        pipeline, device = self.pipeline, self.pipeline.devices[name]
        for stamp, line, report in zip(stamps, lines, device.parse(lines), strict=True):
            try:
                batch = pipeline.measure(name, stamp, line, report)
                if batch and self._marks:
                    self._refuse_marked(batch)
                pipeline.conclude(name, stamp, batch, device.invalid, device.steps)
            except Exception:
                log.exception("line fault", source=name)
                continue
            time, channels, talker = stamp, [], ""
            if batch:
                has_clock = not isinstance(report, str) and report.clock is not None
                time = self._time_of_fix(batch) if has_clock else batch.stamp
                channels, talker = (
                    self._keep(batch, time),
                    batch.origin.talker if batch.origin else "",
                )
            if batch or device.invalid:
                shape = Shape(name, (*channels,), (*device.invalid,), (*device.steps,), talker)
                self._waiting += _pack(stamp, time, self.shapes.setdefault(shape, len(self.shapes)))
        if len(self._waiting) > 1 << 16:
            self.lines.append(self._waiting)
            self._waiting = bytearray()
        return []

    def _refuse_marked(self, batch: Batch) -> None:
        """On sight, so that they teach no check, and a twin takes over."""
        for reading in batch.readings:
            if (marks := self._marks_of.get(name := reading.channel)) is None:
                marks = self._marks_of[name] = [
                    (own.stamp, own.end_stamp, f"{name} was marked bad: {own.text}")
                    for own in self._marks
                    if matches(name, list(own.bad))
                ]
            for start, end, reason in marks:
                if start <= batch.stamp < end:
                    reading.flag, batch.faults = SUSPECT, (batch.faults or {}) | {name: reason}

    def _time_of_fix(self, batch: Batch) -> int:
        if not batch.origin or batch.source not in self.dates_fixes:
            return batch.stamp
        stated, known = batch.origin.stamp, self.samples.get(batch.readings[0].channel)
        shift = batch.stamp - stated
        if not _EARLIEST_FIX < shift < _LATEST_FIX or (known and stated <= known.last_stamp):
            return batch.stamp
        self.fix_shifts[batch.source] = max(self.fix_shifts.get(batch.source, 0), abs(shift))
        return stated

    def _keep(self, batch: Batch, time: int) -> list[str]:
        self.days.add(time // DAY)
        channels = []
        for reading in batch.readings:
            if (samples := self.samples.get(name := reading.channel)) is None:
                channel = self.pipeline.devices[batch.source].channel(reading.quantity)
                path = self._folder / str(len(self.samples))
                samples = self.samples[name] = Samples(channel, path)
            doubt = self.pipeline.monitor.standing(name).doubt if reading.flag in DOUBTED else None
            is_refused = doubt is not None and not doubt.reason.endswith(NO_GROUNDS)
            if doubt and is_refused and not batch.faults:
                self._note_doubt(name, samples.count, doubt.reason)
            samples.add(time, reading, is_refused)
            channels.append(name)
        return channels

    def _note_doubt(self, channel: str, row: int, reason: str) -> None:
        spells = self.spells.setdefault(channel, [])
        if spells and spells[-1].end == row:
            spells[-1].end += 1
        else:
            spells.append(Spell(row, row + 1, reason))
