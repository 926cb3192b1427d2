"""Recorded files as one stream of reads."""

import functools
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path, PurePosixPath

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.unpacking import members
from tsuibi.config.schema import Config
from tsuibi.replay.merging import Feed, Placed, merged, placed
from tsuibi.replay.reads import Read, joined, reads_in
from tsuibi.replay.recorded_file import LogPart, RecordedFile
from tsuibi.store.layout import is_raw_log
from tsuibi.store.steps import Epochs, read_steps


class Recordings(ExitStack):
    """Iterating gives the reads of all files, merged by time."""

    def __init__(self, config: Config, rate: float | None, start: int | None) -> None:
        super().__init__()
        self._config, self._rate, self._start = config, rate, start
        self.files: list[RecordedFile] = []
        self._steps_in = functools.cache(read_steps)
        self._feeds: list[Feed] = []
        self._bytes_done = self.total_bytes = 0

    @property
    def skipped(self) -> Counter[tuple[str, str]]:
        """By device and reason."""
        return sum((file.skipped for file in self.files), Counter[tuple[str, str]]())

    def add(self, device: str | None, path: str) -> None:
        """With no device, each line must be led by the name of its own."""
        if device is not None and device not in self._config.devices:
            mend = suggest(device, self._config.devices)
            raise InputError(f"{device}={path}: the config has no device {device!r}; {mend}")
        sources = self._sources(device, path)
        size = Path(path).stat().st_size if Path(path).is_file() else 0
        self.total_bytes += size
        for source in sources:
            self._add(source, size // len(sources))

    def bytes_read(self) -> int:
        opened = [file.opened.file for file in self.files if file.opened]
        return self._bytes_done + sum(f.tell() for f in opened if not f.closed and f.seekable())

    def __iter__(self) -> Iterator[Read]:
        return joined(merged(self._feeds))

    def _sources(self, device: str | None, path: str) -> list[LogPart]:
        if (inside := members(path)) is None:
            return [LogPart(device, path)]
        own = {name: PurePosixPath(name).parent.name for name in inside if is_raw_log(Path(name))}
        if not own:
            return [LogPart(device, path, name) for name in inside]
        wanted = [device] if device else self._config.devices  # of a zipped log directory
        return [LogPart(owner, path, name) for name, owner in own.items() if owner in wanted]

    def _add(self, source: LogPart, size: int) -> None:
        """A file is read as far as its first line, and closed until its turn. A pipe stays open."""
        file = RecordedFile(source, self._config, self._rate, self._start)
        self.files.append(file)
        if not Path(source.path).is_file():
            self._feeds.append(Feed((-1, 0), lambda: self._placed(file, size)))
            return
        with closing(file.lines()) as lines:
            if first := next(lines, None):
                key = self._epochs(source, first[0]).of(first[0]), first[0]
                self._feeds.append(Feed(key, lambda: self._placed(file, size)))

    def _placed(self, file: RecordedFile, size: int) -> Iterator[Placed]:
        lines = self.enter_context(closing(file.lines()))
        if line := next(lines, None):
            yield from placed(reads_in(chain([line], lines)), self._epochs(file.source, line[0]))
        self._bytes_done += size

    def _epochs(self, source: LogPart, first: int) -> Epochs:
        steps = self._steps_in(source.root) if source.root else []
        return Epochs(steps, Path(source.path).absolute().parent.name, first)
