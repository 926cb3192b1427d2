"""Which disk a log directory belongs on, even while that disk is absent."""

import json
import os
import re
from contextlib import suppress
from pathlib import Path

from tsuibi.store.layout import RUNS

FSTAB = Path("/etc/fstab")
_REMOVABLE = (Path("/media"), Path("/mnt"), Path("/run/media"))
_MEMORY = ".tsuibi-disks.json"


def is_mounted(path: Path) -> bool:
    """The kernel's table also shows a folder that is bound to another on the same disk."""
    return os.path.ismount(path) or path in _mount_points(Path("/proc/self/mounts"))


def mount_of(path: Path) -> Path:
    path = path.resolve()
    return next(folder for folder in (path, *path.parents) if is_mounted(folder))


def absent_disk(directory: Path, config_folder: Path) -> str:
    """Why the directory seems to belong on a disk that is not there, if it does."""
    path, present = directory.resolve(), mount_of(directory)
    listed = [*_mount_points(FSTAB), Path(_remembered(config_folder).get(str(path), "/"))]
    for mount in listed:
        if path.is_relative_to(mount) and present in mount.parents:
            return f"{mount} is not mounted"
    for link in directory, *directory.parents:
        if link.is_symlink() and not link.exists():
            return f"{link} leads to {link.readlink()}, which is absent"
    for folder in _REMOVABLE:
        is_bare = folder in path.parents and present in folder.parents
        if is_bare and not (path / RUNS).is_dir():
            return f"no disk is mounted there, under {folder}"
    return ""


def remember(directory: Path, config_folder: Path) -> None:
    """Only a disk other than the config's can be absent at the next start."""
    mount, known = mount_of(directory), _remembered(config_folder)
    key = str(directory.resolve())
    is_apart = not config_folder.resolve().is_relative_to(mount)
    if known.get(key) != (str(mount) if is_apart else None):
        known = {other: disk for other, disk in known.items() if other != key}
        with suppress(OSError):
            _memory(config_folder).write_text(
                json.dumps(known | {key: str(mount)} if is_apart else known)
            )


def _memory(config_folder: Path) -> Path:
    """A service may not write beside its config."""
    return Path(os.environ.get("STATE_DIRECTORY", config_folder), _MEMORY)


def _remembered(config_folder: Path) -> dict[str, str]:
    try:
        return {str(k): str(v) for k, v in json.loads(_memory(config_folder).read_bytes()).items()}
    except (OSError, ValueError, AttributeError):
        return {}


def _mount_points(table: Path) -> list[Path]:
    try:
        rows = [line.split() for line in table.read_text(errors="replace").splitlines()]
    except OSError:
        return []
    return [
        Path(re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), row[1]))
        for row in rows
        if len(row) > 2 and not row[0].startswith("#")
    ]
