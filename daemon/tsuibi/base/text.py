"""Opens files as people and their programs save them."""

import codecs
import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from tsuibi.base.errors import InputError
from tsuibi.base.unpacking import DAMAGE, unpacked
from tsuibi.base.western import is_western

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_IN_WORDS = "\u00a0\u202f\u3000\u200c\u200d"  # spaces and joiners that ordinary writing has
LONGEST_LINE = 1 << 20  # characters


def wide_encoding(head: bytes) -> str | None:
    """The encoding of a file that is UTF-16 or UTF-32, from its first bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2], head[1:200:2]
    for text, padding, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if len(padding) > 1 and 0 not in text and padding.count(0) > 0.7 * len(padding):
            return encoding
    return None


def is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def in_code_page(data: bytes) -> bytes:
    """The lines that are not Unicode. A file may have both kinds, if two programs wrote to it."""
    if wide_encoding(data) or is_utf8(data):
        return b""
    return b"".join(line for line in data.splitlines(keepends=True) if not is_utf8(line))


def decode(data: bytes) -> str:
    """Unicode, or Windows' western code page. The bytes of any other come as `\\x91`."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode()
    other = "cp1252" if is_western(in_code_page(data)) else "ascii"
    return "".join(
        line.decode("utf-8" if is_utf8(line) else other, errors="backslashreplace")
        for line in data.splitlines(keepends=True)
    )


def printable(text: str) -> str:
    """With nothing left that a terminal would obey."""
    return "".join(
        mark if mark.isprintable() or mark in _IN_WORDS else repr(mark)[1:-1] for mark in text
    )


def inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + text if text.lstrip().startswith(("-", "+", "=", "@")) else text


def as_cell(text: str) -> str:
    """For a CSV file."""
    text = inert(printable(text))
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text


class Lines(NamedTuple):
    lines: Iterator[bytes]
    file: io.BufferedReader  # its position shows progress


@contextmanager
def open_lines(path: str, member: str | None = None) -> Iterator[Lines]:
    """Stream a file, or `-` for standard input, compressed or not. `member` is in a zip file.

    Lines come as bytes, ending in one `\\n` if they had any ending. Wide text becomes UTF-8.
    An overlong line raises InputError.
    """
    with ExitStack() as stack:
        try:
            file: Any = (
                sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        yield Lines(
            bounded(_lines(path, member, file, stack), "standard input" if path == "-" else path),
            file,
        )


class CutShort(InputError):
    """A compressed file ends early or is damaged. The lines before that point were good."""


def bounded(lines: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Refuses an overlong line. The zeros that a power cut leaves are none."""
    number = 1
    for line in lines:
        if len(line) >= LONGEST_LINE and not line.endswith(b"\n") and not line.endswith(b"\0"):
            raise InputError(
                f"{name}: line {number} is longer than {LONGEST_LINE:,} characters, the limit; "
                "is this a text table?"
            )
        number += line.endswith(b"\n")
        if line := line.strip(b"\0"):
            yield line


def lines_of(file: BinaryIO) -> Iterator[bytes]:
    """Of one of tsuibi's own files."""
    return bounded(iter(partial(file.readline, LONGEST_LINE), b""), file.name)


def _lines(path: str, member: str | None, file: Any, stack: ExitStack) -> Iterator[bytes]:
    try:
        stream = unpacked(file, path, member, stack)
        encoding = wide_encoding(stream.peek(200))
        text = io.TextIOWrapper(stream, encoding or "latin-1", errors="replace")
        while line := text.readline(LONGEST_LINE):
            # Files joined with `cat` have a mark in the middle too.
            yield line.encode("utf-8" if encoding else "latin-1").removeprefix(codecs.BOM_UTF8)
        text.detach()  # or it would close the file, whose position still shows progress
    except (*DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        raise CutShort(f"{path}: the compressed file is damaged or cut short ({error})") from None
