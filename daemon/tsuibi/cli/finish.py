"""tsuibi finish"""

import argparse
import gc
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from tsuibi.base.errors import InputError
from tsuibi.cli import options, recorded
from tsuibi.hindsight.cruise import Work, finish
from tsuibi.live.loading import load_pipeline
from tsuibi.live.tally import Tally
from tsuibi.replay.reads import Read
from tsuibi.store.layout import CHANGES_TEXT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    recorded.add_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="a new folder, for the final data")
    add("--jobs", type=options.count, default=1, metavar="N", help="smooth on N cores")


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out.resolve()
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{arguments.out} exists already; give --out a new folder")
    pipeline = load_pipeline(arguments.config)
    config = pipeline.config
    for ending in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(ending) is signal.SIG_DFL:  # not under nohup
            signal.signal(ending, signal.default_int_handler)
    gc.set_threshold(10_000)  # readings make no cycles
    with ExitStack() as stack:
        recordings = stack.enter_context(recorded.opened(config, arguments.files))
        files = [(own.source.path, own.source.member) for own in recordings.files]
        for path, _ in files:
            if not Path(path).is_file():
                raise InputError(f"{path}: it is read twice, so it must be a file")
        out.parent.mkdir(parents=True, exist_ok=True)
        folder = Path(stack.enter_context(TemporaryDirectory(prefix=".finish-", dir=out.parent)))
        passes = iter([recordings, stack.enter_context(recorded.opened(config, arguments.files))])

        def reads(title: str) -> Iterator[Read]:
            return recorded.with_progress(next(passes), title)

        work = Work(files, reads, recorded.progress_bar, folder, arguments.jobs)
        first, changes = finish(pipeline, work, folder / "final")
        _move_whole(folder / "final", out)
    counts = Counter(own.status for own in changes)
    lines = [
        *Tally.of(first.pipeline, recordings.skipped).lines(config),
        f"Decisions: {', '.join(f'{count} {status}' for status, count in sorted(counts.items()))}. "
        f"Read them in {arguments.out / CHANGES_TEXT}, or with plots in `tsuibi report`.",
    ]
    print("\n".join(lines), file=sys.stderr)
    return 0


def _move_whole(folder: Path, target: Path) -> None:
    """Not even a power cut leaves a part of it there."""
    for path in [*folder.rglob("*"), folder]:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    folder.rename(target)
