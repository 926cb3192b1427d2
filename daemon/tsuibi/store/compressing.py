"""Compresses the logs of closed days. The daemon runs this as a process of its own.

A crash at any moment leaves the plain file, or a verified copy, or both.
"""

import fcntl
import gzip
import os
import re
import shutil
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

from tsuibi.base.unpacking import DAMAGE
from tsuibi.store.layout import CORRECTED, RAW

_PLAIN = re.compile(r"[^.].*-(\d{4}-\d\d-\d\d)\.(log|csv)")
_PIECE = 1 << 20


def compress_before(root: Path, day: str) -> list[str]:
    """Returns what went wrong."""
    problems = []
    for file in sorted(file for kind in (RAW, CORRECTED) for file in (root / kind).glob("*/*")):
        if (found := _PLAIN.fullmatch(file.name)) and found[1] < day and file.is_file():
            try:
                compress(file)
            except OSError as error:
                problems.append(f"{file.name}: {error.strerror or error}")
    return problems


def compress(plain: Path) -> None:
    partial = plain.with_name(f".{plain.name}.partial")
    with plain.open("rb") as source:
        if not _is_idle(source.fileno()):
            return
        fcntl.flock(source, fcntl.LOCK_UN)
        before = os.fstat(source.fileno())
        try:
            if before.st_size / 2 > shutil.disk_usage(plain).free:
                raise OSError("too little space is free")
            with partial.open("wb") as target:
                with gzip.GzipFile(plain.name, "wb", 4, target, before.st_mtime) as packer:
                    shutil.copyfileobj(source, packer, _PIECE)
                target.flush()
                os.fsync(target.fileno())
                os.posix_fadvise(target.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)  # verify the disk
            is_verified = _shared_length(partial, plain) == before.st_size
            # The writer holds a shared lock on any file that it may still append to.
            if (
                not _is_idle(source.fileno())
                or plain.stat().st_mtime_ns != before.st_mtime_ns
                or plain.stat().st_size != before.st_size
            ):
                return
            if not is_verified:
                raise OSError("its compressed copy does not read back the same")
            with suppress(OSError):  # some disks keep no modes
                shutil.copystat(plain, partial)
            partial.replace(_target(plain))
            _sync_folder(plain.parent)
            plain.unlink()
        finally:
            partial.unlink(missing_ok=True)


def _is_idle(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _target(plain: Path) -> Path:
    """An earlier copy is replaced only if it holds nothing that the plain file lacks."""
    names = (plain.with_name(f"{plain.name}{f'.{n}' * bool(n)}.gz") for n in count())
    return next(
        name for name in names if not name.exists() or _shared_length(name, plain) is not None
    )


def _shared_length(packed: Path, plain: Path) -> int | None:
    """How much it holds, if it is whole and the plain file begins with all of that."""
    length = 0
    with suppress(*DAMAGE), gzip.open(packed) as copy, plain.open("rb") as original:
        while piece := copy.read(_PIECE):
            if piece != original.read(len(piece)):
                return None
            length += len(piece)
        return length
    return None


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


if __name__ == "__main__":
    print("; ".join(compress_before(Path(sys.argv[1]), sys.argv[2])[:3]), end="")
