"""What `replay` and `calibrate` share: naming recorded files, and showing progress through them."""

import argparse
import re
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from glob import glob
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.text import printable
from tsuibi.base.unpacking import without_copies
from tsuibi.config.schema import Config
from tsuibi.replay.reads import Read
from tsuibi.replay.recorded import Recordings
from tsuibi.store.layout import has_raw_logs, raw_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config", type=Path, metavar="CONFIG", help="a config, or a file from runs/"
    )
    parser.add_argument(
        "files",
        nargs="+",
        metavar="DEVICE=FILE",
        help="FILE may be compressed, a folder, a pattern or -; or give just a log directory",
    )


@contextmanager
def opened(
    config: Config, words: list[str], rate: float | None = None, start: int | None = None
) -> Iterator[Recordings]:
    by_device: dict[str | None, list[str]] = {}
    for device, path in _files(words, list(config.devices)):
        by_device.setdefault(device, []).append(path)
    with Recordings(config, rate, start) as recordings:
        for device, paths in by_device.items():
            for path in without_copies(paths):
                recordings.add(device, path)
        yield recordings


def with_progress(recordings: Recordings, title: str = "replaying") -> Iterator[Read]:
    """With a bar, if there is a terminal for it."""
    if not sys.stderr.isatty():
        return iter(recordings)
    return recordings.enter_context(closing(_with_bar(recordings, title)))


def _with_bar(recordings: Recordings, title: str) -> Generator[Read, None, None]:
    with progress_bar(title, recordings.total_bytes) as show:
        for count, read in enumerate(recordings):
            if count % 256 == 0:
                show(recordings.bytes_read())
            yield read


@contextmanager
def progress_bar(title: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with how much is done. It shows only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task(title, total=total or None)
        yield lambda done: progress.update(bar, completed=done)


def _files(words: list[str], devices: list[str]) -> Iterator[tuple[str | None, str]]:
    """A bare file belongs to the device before it, as when the shell has expanded a pattern."""
    device = None
    for word in words:
        name, equals, rest = word.partition("=")
        if equals and (name in devices or not Path(word).exists()):
            device, word = name, str(Path(rest).expanduser()) if rest.startswith("~/") else rest
        path = Path(word)
        if not word:
            raise InputError(f"{device}=: no file is named; write it as {device}=FILE")
        if has_raw_logs(path):
            found = [
                (own, file)
                for own in ([device] if device else devices)
                for file in _inside(raw_folder(path, own))
            ]
            if not found:
                raise InputError(
                    f"{word}: there are no raw logs here of {device or 'any device in the config'}"
                )
            yield from found
        elif path.is_dir():
            if not (inside := _inside(path)):
                raise InputError(f"{word}: the folder has no files")
            yield from _by_name(inside, devices) if not device else ((device, f) for f in inside)
        else:
            matched = [] if path.exists() else sorted(glob(word))  # noqa: PTH207 (may be absolute)
            yield from ((device or _named_for(file, devices), file) for file in matched or [word])


def _named_for(file: str, devices: list[str]) -> str | None:
    """As `gyro.log`, or OpenRVDAS's `NBP1406_gyro-2014-08-01`."""
    stem = re.sub(r"(-\d{4}-\d\d-\d\d)?(\..*)?$", "", Path(file).name, count=1)
    named = [name for name in devices if stem == name or stem.endswith(f"_{name}")]
    return max(named, key=len, default=None)


def _by_name(files: list[str], devices: list[str]) -> Iterator[tuple[str | None, str]]:
    owners = {file: _named_for(file, devices) for file in files}
    if any(owners.values()) and (others := [Path(f).name for f in files if not owners[f]]):
        print(f"Named for no device, so left out: {printable(', '.join(others))}", file=sys.stderr)
    yield from ((own, file) for file, own in owners.items() if own or not any(owners.values()))


def _inside(folder: Path) -> list[str]:
    return sorted(str(file) for file in folder.glob("[!.]*") if file.is_file())
