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
from tsuibi.sources.merging import Feed, Placed, merged
from tsuibi.sources.reads import Read, joined
from tsuibi.sources.recorded_file import RecordedFile, Source
from tsuibi.store.layout import is_raw_log
from tsuibi.store.steps import Epochs, read_steps


class Recordings(ExitStack):
    """Iterating gives the reads of all files, merged by time."""

    def __init__(self, config: Config, rate: float | None, start: int | None) -> None:
        super().__init__()
        self._config, self._rate, self._start = config, rate, start
        self._files: list[RecordedFile] = []
        self._feeds: list[Feed] = []
        self._steps_in = functools.cache(read_steps)
        self._bytes_done = self.total_bytes = 0

    @property
    def skipped(self) -> Counter[tuple[str, str]]:
        """By device and reason."""
        return sum((file.skipped for file in self._files), Counter[tuple[str, str]]())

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
        opened = [file.opened.file for file in self._files if file.opened]
        return self._bytes_done + sum(f.tell() for f in opened if not f.closed and f.seekable())

    def __iter__(self) -> Iterator[Read]:
        # Joined again, since one read may lie in the files of two days.
        return joined(merged(self._feeds))

    def _sources(self, device: str | None, path: str) -> list[Source]:
        if (inside := members(path)) is None:
            return [Source(device, path)]
        own = {name: PurePosixPath(name).parent.name for name in inside if is_raw_log(Path(name))}
        if not own:
            return [Source(device, path, name) for name in inside]
        wanted = [device] if device else self._config.devices  # of a zipped log directory
        return [Source(owner, path, name) for name, owner in own.items() if owner in wanted]

    def _add(self, source: Source, size: int) -> None:
        """A file is read as far as its first line, and closed until its turn. A pipe stays open."""
        file = RecordedFile(source, self._config, self._rate, self._start)
        self._files.append(file)
        if Path(source.path).is_file():
            with closing(file.lines()) as lines:
                if not (first := next(lines, None)):
                    return
            key = self._epochs(source, first[0]).of(first[0]), first[0]
        else:
            key = -1, 0
        self._feeds.append(Feed(key, len(self._feeds), lambda: self._placed(file, source, size)))

    def _placed(self, file: RecordedFile, source: Source, size: int) -> Iterator[Placed]:
        lines = self.enter_context(closing(file.lines()))
        if first := next(lines, None):
            epochs = self._epochs(source, first[0])
            each = (Read(name, [stamp], [line]) for stamp, name, line in chain([first], lines))
            for read in joined(each):
                yield max(map(epochs.of, read.stamps)), read
        self._bytes_done += size

    def _epochs(self, source: Source, first: int) -> Epochs:
        path = Path(source.path).absolute()
        steps = self._steps_in(path.parents[2]) if is_raw_log(path) else []
        return Epochs(steps, path.parent.name, first)
