"""Compressed files and zip archives, told by their first bytes."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import Any

from tsuibi.base.errors import InputError

DAMAGE = (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile)
_ZIP = b"PK\x03\x04"
_ENDING = re.compile(r"(\.\d+)?\.(gz|bz2|xz|zip)$")
_UNREAD = {
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf": "7z",
    b"Rar!\x1a": "rar",
    b"\x04\x22M\x18": "lz4",
    b"\x1f\x9d": "compress",
}
_DEEPEST = 3  # layers


def members(path: str) -> list[str] | None:
    """The files in a zip archive; None for anything else."""
    if not Path(path).is_file():
        return None
    try:
        with Path(path).open("rb") as file:
            if file.read(4) != _ZIP:
                return None
        with zipfile.ZipFile(path) as archive:
            return _files_in(archive)
    except (OSError, zipfile.BadZipFile):
        return None  # opening it tells why


def _files_in(archive: zipfile.ZipFile) -> list[str]:
    """Less the extras that macOS adds."""
    return sorted(
        name
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    )


def unpacked(stream: Any, name: str, member: str | None, stack: ExitStack) -> Any:
    """What a buffered stream holds. Raises OSError, or one of DAMAGE."""
    for _ in range(_DEEPEST):
        head = stream.peek(512)[:512]
        if head.startswith(b"\x1f\x8b"):
            stream = gzip.GzipFile(fileobj=stream)
        elif head.startswith(b"BZh") and head[4:10] in (b"1AY&SY", b"\x17rE8P\x90"):
            stream = bz2.BZ2File(stream)
        elif head.startswith(b"\xfd7zXZ"):
            stream = lzma.LZMAFile(stream)  # noqa: SIM115 (holds no descriptor of its own)
        elif head.startswith(_ZIP):
            stream, member = stack.enter_context(_member(stream, name, member)), None
        else:
            kinds = [kind for mark, kind in _UNREAD.items() if head.startswith(mark)]
            if kinds or head[257:263] in (b"ustar\x00", b"ustar "):
                raise InputError(f"{name}: this is a {(kinds or ['tar'])[0]} file; unpack it first")
            return stream
    raise InputError(f"{name}: it is packed more than {_DEEPEST - 1} times over; unpack it first")


def _member(stream: Any, name: str, member: str | None) -> Any:
    if not stream.seekable():
        raise InputError(f"{name}: a zip file cannot be read from a pipe; give its name")
    archive = zipfile.ZipFile(stream)
    inside = [member] if member else _files_in(archive)
    if len(inside) != 1:
        raise InputError(f"{name}: this zip file holds {len(inside)} files, not one; unpack it")
    try:
        return archive.open(inside[0])
    except (RuntimeError, NotImplementedError) as error:  # a password, or an odd method
        raise InputError(f"{name}: cannot read it ({error}); unpack it first") from None


def without_copies(paths: Iterable[str]) -> list[str]:
    """Of a file and its compressed copy, the fuller. Both stay if they differ."""
    groups: dict[str, list[str]] = {}
    for path in paths:
        whole = Path(path).resolve()
        kept = groups.setdefault(_ENDING.sub("", str(whole)), [])
        for index, other in enumerate(kept):
            if fuller := other if Path(other).resolve() == whole else _fuller(other, path):
                kept[index] = fuller
                break
        else:
            kept.append(path)
    return [path for kept in groups.values() for path in kept]


def _fuller(first: str, second: str) -> str | None:
    """The one that begins with all of the other, if either does."""
    with ExitStack() as stack:
        streams: list[Any] = []
        for path, other in (first, second), (second, first):
            try:
                streams.append(
                    unpacked(stack.enter_context(Path(path).open("rb")), path, None, stack)
                )
            except DAMAGE:
                return other
            except (OSError, InputError):
                return None
        while True:
            a, b = map(_block, streams)
            if a != b or not a:
                return first if a.startswith(b) else second if b.startswith(a) else None


def _block(stream: Any) -> bytes:
    try:
        return bytes(stream.read(1 << 20))
    except (*DAMAGE, OSError):
        return b""
