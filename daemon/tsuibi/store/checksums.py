"""A folder's list of checksums, in the form that `sha256sum -c` reads."""

import hashlib
import os
from pathlib import Path

SUMS = "SHA256SUMS"


def checksum(path: Path) -> str:
    """Of what is on the disk, and not of what the kernel remembers."""
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        return hashlib.file_digest(file, "sha256").hexdigest()


def listing(folder: Path, known: dict[Path, str] | None = None) -> list[bytes]:
    """A line for each file. The checksums that are `known` are not worked out again."""
    lines = []
    for path in sorted(own for own in folder.rglob("*") if own.is_file() and own != folder / SUMS):
        name = os.fsencode(path.relative_to(folder))
        escaped = name.replace(b"\\", b"\\\\").replace(b"\n", b"\\n").replace(b"\r", b"\\r")
        digest = (known or {}).get(path) or checksum(path)
        lines.append(b"\\" * (escaped != name) + digest.encode() + b"  " + escaped + b"\n")
    return lines


def differing(folder: Path) -> list[str]:
    """The files that are not as listed: changed, lost or added."""
    listed = set((folder / SUMS).read_bytes().splitlines(keepends=True))
    lines = listed.symmetric_difference(listing(folder))
    return sorted({os.fsdecode(line.partition(b"  ")[2].rstrip(b"\n")) for line in lines})
