"""The log directory: one daemon's alone, and perhaps on a disk that comes and goes."""

import errno
import fcntl
import os
import time
from pathlib import Path

from tsuibi.base.errors import InputError
from tsuibi.base.files import is_same_file
from tsuibi.config.schema import Config
from tsuibi.recorder import mounts

_RECREATE_AFTER = 5.0  # seconds; a directory that is only being moved is back before this
_DISK_FAULTS = (
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EIO,
    errno.EROFS,
    errno.ENODEV,
    errno.ENOTCONN,
    errno.ESTALE,
)


class LogDirectory:
    def __init__(self, config: Config) -> None:
        """Raises InputError for a wrong or taken directory. A failing disk is no reason to stop."""
        self.path = path = config.log_directory
        self._lock: int | None = None
        self._missing_since: float | None = None
        self._mount: Path | None = None  # once it has been written to
        try:
            self.expect(config)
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

    def expect(self, config: Config) -> None:
        """Take the config's word for which disk the directory is on."""
        stated = Path(config.log.mount).resolve() if config.log.mount else None
        if stated and not self.path.resolve().is_relative_to(stated):
            raise InputError(f"log.mount: {self.path} does not lie under {stated}; mend one")
        self._config_folder, self._stated = config.folder, stated

    def ensure(self) -> None:
        """Raises OSError unless the directory is there, and ours."""
        if self._lock is not None and is_same_file(self._lock, self.path):
            return
        self.release()
        # Writing now would fill the disk underneath, and be hidden when this one returns.
        if absence := self._absence():
            raise OSError(errno.ENODEV, absence)
        if not self._mount:
            self.path.resolve().mkdir(parents=True, exist_ok=True)
        elif not self.path.is_dir():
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
        self._mount = mounts.mount_of(self.path)
        mounts.remember(self.path, self._config_folder)

    def _absence(self) -> str:
        if self._stated:
            return "" if mounts.is_mounted(self._stated) else f"{self._stated} is not mounted"
        if self._mount:
            return "" if mounts.is_mounted(self._mount) else f"{self._mount} is no longer mounted"
        why = mounts.absent_disk(self.path, self._config_folder)
        return why and f'{why} (to log there without it, put `mount = "/"` under [log])'

    def free_bytes(self) -> int:
        space = os.statvfs(self.path)
        return space.f_bavail * space.f_frsize

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
