"""The log directory: one daemon's alone, and perhaps on a disk that comes and goes."""

import errno
import fcntl
import os
import time
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.files import is_same_file

_RECREATE_AFTER = 5.0  # seconds; a directory that is only being moved is back before this
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO, errno.EROFS)


class LogDirectory:
    def __init__(self, path: Path) -> None:
        """Raises InputError for a wrong or taken directory. A failing disk is no reason to stop."""
        self.path = path
        self._lock: int | None = None
        self._missing_since: float | None = None
        try:
            self._mount = next(
                p for p in (path.resolve(), *path.resolve().parents) if os.path.ismount(p)
            )
            path.mkdir(parents=True, exist_ok=True)
            self.ensure()
            if not os.access(path, os.W_OK) and not os.statvfs(path).f_flag & os.ST_RDONLY:
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        except BlockingIOError as error:
            raise InputError(
                f"log.directory: {path}: {error.strerror}; stop it, or log elsewhere"
            ) from None
        except OSError as error:
            if error.errno not in _DISK_FAULTS:
                self.release()
                why = "it is a file" if error.errno == errno.EEXIST else error.strerror
                raise InputError(
                    f"log.directory: cannot use {path}: {why}; name a folder this user may write to"
                ) from None

    def ensure(self) -> None:
        """Raises OSError unless the directory is there, and ours."""
        if self._lock is not None and is_same_file(self._lock, self.path):
            return
        self.release()
        if not os.path.ismount(self._mount):
            # Writing now would fill the disk underneath, and be hidden when this one returns.
            raise OSError(errno.ENODEV, f"{self._mount} is no longer mounted")
        if not self.path.is_dir():
            self._missing_since = self._missing_since or time.monotonic()
            if time.monotonic() - self._missing_since > _RECREATE_AFTER:
                self.path.mkdir(parents=True)
        # The lock is on the directory itself, so it needs no space and cannot be left behind.
        descriptor = os.open(self.path, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise BlockingIOError(errno.EAGAIN, "another tsuibi is already logging there") from None
        except OSError:
            pass  # some network file systems have no locks, and logging matters more
        self._lock, self._missing_since = descriptor, None

    def free_bytes(self) -> int:
        space = os.statvfs(self.path)
        return space.f_bavail * space.f_frsize

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
