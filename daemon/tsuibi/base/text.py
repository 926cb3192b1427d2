"""Opens files as people and their programs save them."""

import codecs
import gzip
import io
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from tsuibi.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LONGEST_LINE = 1 << 20  # characters; the rest comes as a further line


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


def decode(data: bytes) -> str:
    """What is neither marked nor UTF-8 is taken for Windows' western code page."""
    if encoding := wide_encoding(data):
        return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def printable(text: str) -> str:
    """With nothing left that a terminal would obey."""
    return "".join(mark if mark.isprintable() else repr(mark)[1:-1] for mark in text)


class Lines(NamedTuple):
    lines: Iterator[bytes]
    file: io.BufferedReader  # its position shows progress


@contextmanager
def open_lines(path: str) -> Iterator[Lines]:
    """Stream a file, or `-` for standard input, gzipped or not.

    Lines come as bytes, ending in one `\\n` if they had any ending. Wide text becomes UTF-8.
    """
    with ExitStack() as stack:
        try:
            file: Any = (
                sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))
            )
            stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        yield Lines(_lines(path, stream), file)


class CutShort(InputError):
    """A compressed file ends early or is damaged. The lines before that point were good."""


def _lines(path: str, stream: io.BufferedReader) -> Iterator[bytes]:
    try:
        encoding = wide_encoding(stream.peek(200))
        text = io.TextIOWrapper(stream, encoding or "latin-1", errors="replace")
        while line := text.readline(LONGEST_LINE):
            # Files joined with `cat` have a mark in the middle too.
            yield line.encode("utf-8" if encoding else "latin-1").removeprefix(codecs.BOM_UTF8)
        text.detach()  # or it would close the file, whose position still shows progress
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise CutShort(f"{path}: the gzip file is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
