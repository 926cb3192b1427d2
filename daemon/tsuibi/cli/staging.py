"""A folder that appears only when it is whole."""

import fcntl
import os
import shutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.files import is_same_file


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A folder to fill. Its parent is for scratch, and what a killed run left there is cleared."""
    target = out.resolve()
    if os.path.ismount(target):
        raise InputError(f"{out} is a whole disk; give --out a new folder on it")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{out} exists already; give --out a new folder")
    if not target.parent.is_dir():
        raise InputError(f"{out}: there is no folder {out.parent}; is its disk mounted?")
    for ending in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(ending) is signal.SIG_DFL:  # not under nohup
            signal.signal(ending, signal.default_int_handler)
    work = target.with_name(f".{target.name}.partial")
    work.mkdir(exist_ok=True)
    descriptor = _locked(work, out)
    try:
        shutil.rmtree(work / "scratch", ignore_errors=True)
        (whole := work / "scratch" / "whole").mkdir(parents=True)
        yield whole
        _sync(whole)
        if not is_same_file(descriptor, work):
            raise InputError(f"{out}: its folder vanished while it was being written")
        whole.rename(target)
    except OSError as error:
        if error.filename and not Path(error.filename2 or error.filename).is_relative_to(work):
            raise
        raise InputError(f"cannot write {out}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(work, ignore_errors=True)
        os.close(descriptor)


def _locked(folder: Path, out: Path) -> int:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"{out}: another command is writing it") from None
    except OSError:
        pass  # some network disks have no locks
    return descriptor


def _sync(folder: Path) -> None:
    """So that not even a power cut leaves a part of it."""
    for path in [*folder.rglob("*"), folder]:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
