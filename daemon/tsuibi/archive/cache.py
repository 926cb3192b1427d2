"""Where summaries are kept. Any of them may be deleted at any time."""

import errno
import functools
import hashlib
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
import numpy as np

from tsuibi.archive.bins import FIELDS
from tsuibi.archive.summary import VERSION, Summary
from tsuibi.store.layout import CACHE, is_corrected_log
from tsuibi.store.reading import Floats

UNUSABLE = (OSError, ValueError, KeyError, EOFError, NotImplementedError, zipfile.BadZipFile)
_SPARED = 100_000_000  # bytes
_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n"  # by which backup programs know a cache


@functools.cache
def scratch() -> tempfile.TemporaryDirectory[str]:
    """It lasts as long as this process."""
    return tempfile.TemporaryDirectory(prefix="tsuibi-")


def _places(log: Path, may_make_scratch: bool) -> Iterator[Path]:
    """Beside the logs; else in the user's own cache, as for a read-only archive."""
    whole = log.absolute()
    name = whole.name
    if name.endswith(".gz") and not whole.with_suffix("").exists():
        name = whole.stem  # so that a day keeps its summary when it is compressed
    digest = hashlib.sha256(os.fsencode(whole.with_name(name))).hexdigest()[:32]
    if is_corrected_log(whole):
        yield whole.parents[2] / CACHE / f"{name}.zip"
        with suppress(RuntimeError):  # no home
            home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
            yield home / "tsuibi" / f"{digest}.zip"
    if may_make_scratch:
        yield Path(scratch().name, f"{digest}.zip")


def stored(log: Path) -> Iterator[tuple[Path, Summary]]:
    """Fresh or not."""
    for place in _places(log, False):
        with suppress(*UNUSABLE, msgspec.DecodeError), zipfile.ZipFile(place) as archive:
            summary = msgspec.json.decode(archive.read("summary"), type=Summary)
            if summary.version == VERSION:
                yield place, summary


def arrays_in(place: Path, summary: Summary, names: list[str]) -> list[Floats]:
    """Raises one of UNUSABLE if it has gone, is damaged, or is now of something else."""
    with zipfile.ZipFile(place) as archive:
        now, blocks = msgspec.json.decode(archive.read("summary"), type=Summary), summary.blocks
        has_only_grown = blocks and now.blocks and now.blocks[: len(blocks)] == blocks
        if not (has_only_grown or now == summary):
            raise ValueError("replaced")
        return [np.frombuffer(archive.read(name)).reshape(FIELDS, -1) for name in names]


def store(log: Path, summary: Summary, arrays: dict[str, Floats]) -> Path:
    failure = OSError()
    for place in _places(log, True):
        partial = place.with_name(f".{place.name}.{os.getpid()}")
        try:
            if not place.parent.is_dir():
                place.parent.mkdir(parents=True, exist_ok=True)
                (place.parent / "CACHEDIR.TAG").write_text(_TAG)
            # The logs need a full disk's last bytes more.
            if shutil.disk_usage(place.parent).free < _SPARED:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(place.parent))
            with zipfile.ZipFile(partial, "w") as archive:
                archive.writestr("summary", msgspec.json.encode(summary))
                for name, bins in arrays.items():
                    archive.writestr(name, bins.tobytes())
            return partial.replace(place)
        except OSError as error:
            failure = error
            with suppress(OSError):
                partial.unlink()
    raise failure
