"""A log of stamped lines of numbers, in any form that `replay` knows, as a table."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import format_stamp
from tsuibi.base.text import decode
from tsuibi.replay.log_forms import Stamped, StampReader
from tsuibi.store.rawlog import unescape
from tsuibi.tables.layout import DELIMITERS, MOST_TITLE_LINES, Layout, find_column, split
from tsuibi.tables.numbers import is_number
from tsuibi.tables.reader import TableOptions
from tsuibi.tables.times import parse_time

_ONLY_NUMBER = "value"


def as_stamped_table(
    lines: Iterator[bytes], options: TableOptions
) -> tuple[Iterator[bytes], Layout | None]:
    """Any other file is left as it is, with no layout. Lines keep their numbers."""
    head: list[bytes] = []
    first = None
    for line in islice(lines, MOST_TITLE_LINES):
        head.append(line)
        if _is_comment(line):
            if find_column(re.split(r"[\s#,;]+", decode(line)), options.column):
                break  # a header
        elif not (first := _first_stamp(line)) or first.line.strip():
            break
    lines = chain(head, lines)
    if not head or options.time:
        return lines, None
    is_stamped_above = not first and any(map(_first_stamp, head[-2:-1]))  # as by UHDAS
    if is_stamped_above:
        first = Stamped(0, head[-1], None)
    if not first or first.line.startswith((b"$", b"!")):
        return lines, None
    cells = _cells(first.line, options)
    numbers = [at for at, cell in enumerate(cells) if is_number(cell)]
    if not numbers or not (options.column.isdecimal() or options.column == _ONLY_NUMBER):
        return lines, None

    row = unescape(head[-1]) if b"\\x" in head[-1] else head[-1]
    stamp = decode(row[: row.rfind(first.line)])
    before = len(re.findall(r"[^\s,;\"]+", stamp))
    wanted = int(options.column) if options.column.isdecimal() else 0
    if wanted == 1 and is_number(stamp.strip(" \t,")):
        return lines, None  # a table, whose first column only looks like Unix time
    if plain := _cells_in_stamp(stamp, decode(head[-1])):
        if wanted > plain:
            return lines, None
        before = plain
    if wanted <= before and sum(bool(re.search(r"(?<!\w)\d", cell)) for cell in cells) == 1:
        at = numbers[0]
    elif not 0 <= (at := wanted - before - 1) < len(cells):
        raise InputError(
            f"give --column a number from {before + 1} to {before + len(cells)}, "
            f"for one of {', '.join(cells)[:200]}"
        )
    names = ["time", "device", *[""] * at, options.column]
    return _rows(lines, options), Layout("\t", None, names, at + 2)


def _is_comment(line: bytes) -> bool:
    return not line.strip() or line.lstrip().startswith(b"#")


def _first_stamp(line: bytes) -> Stamped | None:
    """Where the day and month are in doubt, it is left to be read as a table."""
    with suppress(ValueError, InputError):
        return StampReader(None).split(line.rstrip(b"\n"))
    return None


def _cells_in_stamp(stamp: str, row: str) -> int:
    """If the line is also a row of an ordinary table, which is read with more care; else 0."""
    delimiter = next((mark for mark in DELIMITERS if len(split(row, mark)) > 1), None)
    if delimiter and stamp.endswith(delimiter):
        cells = split(stamp.rstrip(delimiter), delimiter)
        with suppress(ValueError):
            parse_time(" ".join(cells), "mdy" if re.match(r"(0?\d|1[0-2])/", cells[0]) else "dmy")
            return len(cells)
    return 0


def _cells(line: bytes, options: TableOptions) -> list[str]:
    text = decode(line).replace('"', "").strip()
    mark = ";" if options.decimal == "," or ";" in text else ","
    return re.split(rf"\s*{mark}\s*|\s+", text)


def _rows(lines: Iterator[bytes], options: TableOptions) -> Iterator[bytes]:
    stamps = StampReader(None)
    time, is_stamped_above = "", False
    for line in lines:
        stamped = None
        if not _is_comment(line):
            with suppress(ValueError):
                stamped = stamps.split(line.rstrip(b"\n"))
        if stamped:
            time, is_stamped_above = format_stamp(stamped.stamp), not stamped.line
        if _is_comment(line) or (stamped and not stamped.line):
            yield b"\n"
        elif stamped or is_stamped_above:
            _, text, device = stamped or Stamped(0, line, None)
            yield "\t".join([time, device or "", *_cells(text, options)]).encode() + b"\n"
        else:
            yield b"no stamp\n"
