"""The log directory that `replay --out` makes, with what it takes over from the original."""

import os
import shutil
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

import msgspec
import structlog

from tsuibi.config.schema import Config
from tsuibi.recorder.replayed import ReplayedLogs
from tsuibi.recorder.replayed_alarms import ReplayedAlarms
from tsuibi.store.compressing import compress
from tsuibi.store.journal import add_event, read_events
from tsuibi.store.layout import (
    ALARMS,
    CORRECTED,
    EVENTS,
    RAW,
    STEPS_LOG,
    LogName,
    is_raw_log,
    raw_folder,
)
from tsuibi.store.logfile import LogFile
from tsuibi.store.manifest import Manifest
from tsuibi.store.runs import run_record
from tsuibi.store.steps import read_steps

log = structlog.get_logger()

Played = tuple[str | None, str, str | None]  # a device, a path, and a member of that zip file


class ReplayedDirectory(ExitStack):
    """It shares no file with the original, so nothing done to it can harm that."""

    def __init__(
        self,
        root: Path,
        config: Config,
        manifest: Manifest,
        files: Sequence[Played],
        started: int | None = None,
    ) -> None:
        super().__init__()
        root.mkdir(parents=True, exist_ok=True)
        self.root, self._record = (
            root,
            run_record(config.table, config.text, manifest, True, started),
        )
        self.logs = ReplayedLogs(root, self._record[0], begin=self._begin)
        self.alarms = ReplayedAlarms()
        places = dict.fromkeys(
            (Path(path), PurePosixPath(member).parents[2])
            if member
            else (Path(path).absolute().parents[2].resolve(), None)
            for _, path, member in files
            if is_raw_log(Path(member or path)) and (not member or member.count("/") > 1)
        )
        origins = [self._unzipped(path, inner) if inner else path for path, inner in places]
        self._is_in_place = root.resolve() in origins
        self.origins = [own for own in origins if own != root.resolve()]
        self._copies: list[Path] = []
        self.callback(self._finish)
        self._copy_raw_logs(files)

    def _copy_raw_logs(self, files: Sequence[Played]) -> None:
        """A device's own logs stay byte for byte. Any other lines are written in tsuibi's form."""
        by_device: dict[str | None, list[Path]] = {}
        for device, path, member in files:
            by_device.setdefault(None if member else device, []).append(Path(path))
        for device, paths in by_device.items() if None not in by_device else ():
            folder = raw_folder(self.root, device or "")
            are_own = all(is_raw_log(own) and own.absolute().parent.name == device for own in paths)
            if are_own and len({own.name for own in paths}) == len(paths) and not folder.exists():
                folder.mkdir(parents=True)
                self.logs.copied.add(folder.name)
                for own in paths:
                    self._copies.append(folder / own.name)
                    shutil.copyfile(own, self._copies[-1])

    def _raw_logs(self) -> list[Path]:
        """Those that were made here."""
        names = self.logs.names - self.logs.found
        return [*self._copies, *(name.path(self.root) for name in names if name.kind == RAW)]

    def _unzipped(self, path: Path, inner: PurePosixPath) -> Path:
        """A folder with the few files of a zipped log directory that are carried over."""
        folder = Path(self.enter_context(TemporaryDirectory()))
        wanted = inner / EVENTS, inner / STEPS_LOG.path(Path())
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                if (own := PurePosixPath(name)) in wanted or own.parent == inner / ALARMS:
                    archive.extract(name, folder)
        return folder.joinpath(*(part for part in inner.parts if part not in ("/", "..")))

    def _begin(self) -> None:
        """Marks come first, so that not even a replay that is killed passes bad data as good."""
        self._append(*self._record)
        for origin in self.origins:
            self._carry_events(origin)
        steps = read_steps(self.root)
        known = len(steps)
        for own in sorted(filter(None, map(read_steps, self.origins)), key=lambda s: s[0].before):
            steps += [step for step in own if step not in steps]
        if added := steps[known:]:
            self._append(STEPS_LOG, msgspec.json.Encoder().encode_lines(added))

    def _carry_events(self, origin: Path) -> None:
        source, target = origin / EVENTS, self.root / EVENTS
        if source.exists() and not target.exists():
            shutil.copyfile(source, target)
        elif source.exists():
            known, text = {own.key for own in read_events(self.root)}, target.read_bytes()
            for event in read_events(origin):
                if event.key not in known and f'"withdraws":"{event.key}"'.encode() not in text:
                    add_event(self.root, event)

    def _finish(self) -> None:
        logs = self.logs
        logs.flush()
        if not any(name.kind == CORRECTED for name in logs.names):
            for path in self._raw_logs():  # or they would stand in the way of the next try
                path.unlink(missing_ok=True)
                with suppress(OSError):
                    path.parent.rmdir()
                    path.parent.parent.rmdir()
            return
        self.alarms.write(self.root, self.origins)
        if logs.found and not self._is_in_place:
            message = "they are left as they were, and may lack lines that were replayed"
            log.warning("raw logs exist already", source=str(self.root / RAW), message=message)

    def logs_in(self, folder: Path) -> ReplayedLogs:
        """Logs that `self.logs` can take over once they are whole."""
        return ReplayedLogs(self.root, self._record[0], folder)

    def compress_raw_logs(self) -> None:
        self.logs.flush()
        for path in self._raw_logs():
            if path.suffix == ".log":
                os.utime(path, (0, 0))  # gzip keeps this time, and a replay must repeat
                compress(path)

    def _append(self, name: LogName, lines: bytes) -> None:
        with closing(LogFile(self.root, name)) as file:
            file.append(bytearray(lines))
