"""tsuibi replay"""

import argparse
import asyncio
import re
import sys
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from glob import glob
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Batch
from tsuibi.base.text import printable
from tsuibi.base.unpacking import without_copies
from tsuibi.cli import options
from tsuibi.live.health import only_logged
from tsuibi.live.loading import load_pipeline
from tsuibi.live.playback import Playback
from tsuibi.pipeline.pipeline import Pipeline
from tsuibi.sinks.encodings import encode_json
from tsuibi.sinks.replayed import ReplayedLogs
from tsuibi.sources.reads import Read
from tsuibi.sources.recorded import Recordings
from tsuibi.store.layout import has_raw_logs, raw_folder
from tsuibi_drivers.base import MARKED_INVALID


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
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="write corrected logs here, not JSON"
    )
    parser.add_argument(
        "--rate", type=options.positive, metavar="HZ", help="of lines that have no time"
    )
    parser.add_argument(
        "--start", type=options.time, metavar="TIME", help="of a file with no stamps"
    )
    parser.add_argument(
        "--speed", type=options.positive, metavar="N", help="play at N times real time"
    )
    parser.add_argument("--send", action="store_true", help="feed the outputs and the console")


def run(arguments: argparse.Namespace) -> int:
    pipeline = load_pipeline(arguments.config)
    config = pipeline.config
    with ExitStack() as stack:
        recordings = stack.enter_context(Recordings(config, arguments.rate, arguments.start))
        by_device: dict[str | None, list[str]] = {}
        for device, path in _files(arguments.files, list(config.devices)):
            by_device.setdefault(device, []).append(path)
        for device, paths in by_device.items():
            for path in without_copies(paths):
                recordings.add(device, path)
        is_paced = arguments.send or arguments.speed
        write: Callable[[Batch], object] = _print_now if is_paced else _print
        if arguments.out:
            logs = ReplayedLogs(arguments.out, config)
            stack.callback(logs.flush)
            write = logs.write
        elif arguments.send and sys.stdout.isatty():
            write = _discard
        reads = iter(recordings)
        if sys.stderr.isatty() and (write not in (_print, _print_now) or not sys.stdout.isatty()):
            reads = stack.enter_context(closing(_with_progress(recordings)))
        playback = Playback(pipeline, reads, write)
        if is_paced:
            asyncio.run(playback.rehearse(arguments.speed or 1.0, arguments.send))
        else:
            playback.rush()
    sys.stdout.flush()
    _print_counts(pipeline, recordings.skipped)
    if not any(device.used for device in pipeline.devices.values()):
        raise InputError("no line gave a reading; check each device's driver, and the files")
    return 0


def _print(batch: Batch) -> None:
    sys.stdout.buffer.write(encode_json(batch))


def _print_now(batch: Batch) -> None:
    _print(batch)
    sys.stdout.buffer.flush()


def _discard(_batch: Batch) -> None:
    """A rehearsal's readings would only flood the terminal."""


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


def _with_progress(recordings: Recordings) -> Generator[Read, None, None]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        bar = progress.add_task("replaying", total=recordings.total_bytes or None)
        for count, read in enumerate(recordings):
            if count % 256 == 0:
                progress.update(bar, completed=recordings.bytes_read())
            yield read


def _print_counts(pipeline: Pipeline, skipped: Counter[tuple[str, str]]) -> None:
    def tally(reasons: Counter[str], outcome: str) -> str:
        detail = ", ".join(f"{reason}: {count}" for reason, count in reasons.most_common())
        return f"{reasons.total()} {outcome}" + (f" ({detail})" if detail else "")

    lines = []
    for name, device in pipeline.devices.items():
        if device.used or device.ignored or device.rejected:
            outcomes = tally(device.ignored, "ignored"), tally(device.rejected, "rejected")
            lines.append(f"{name}: {device.used} lines used, {', '.join(outcomes)}")
            if device.ignored and not (device.used or device.ignored[MARKED_INVALID]):
                lines.append(f"{name}: {only_logged(device)}")
    lines += [
        f"{channel.name}: {channel.dropped} samples dropped, outside min and max"
        for device in pipeline.devices.values()
        for channel in device.dropping()
    ]
    lines += [
        f"{source}: {count} lines skipped ({why})" for (source, why), count in skipped.items()
    ]
    for name, block in pipeline.derived.items():
        lines.append(f"{name}: {block.count} derived, {tally(block.refusals, 'refused')}")
    lines += [
        f"{channel}: tracker restarted from raw {count} times, having strayed"
        for channel, count in pipeline.restarts().items()
    ]
    print("\n".join(lines) or "the files hold no lines", file=sys.stderr)
