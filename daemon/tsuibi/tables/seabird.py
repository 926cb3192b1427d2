"""Sea-Bird's converted files (.cnv), whose header names the columns one to a line."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from tsuibi.tables.layout import MOST_TITLE_LINES
from tsuibi.tables.reader import TableOptions

_NAME = re.compile(rb"#\W*name\W+(\d+)\W*=\W*([^:]+):")
_BAD_FLAG = re.compile(rb"# bad_flag = (\S+)")
_INTERVAL = re.compile(rb"# interval = seconds: (\d*\.?\d+)")
_TIME_UNITS = {
    "timeS": "s",
    "timeM": "min",
    "timeH": "h",
    "timeY": "s",
    "timeJ": "d",
    "timeJV2": "d",
    "timeQ": "s",
    "timeK": "s",
}
_WIDTH = 11  # characters in a column; a wide number touches the one before


def as_plain_table(
    lines: Iterator[bytes], options: TableOptions
) -> tuple[Iterator[bytes], TableOptions]:
    """Any other table is left as it is. Lines keep their numbers."""
    head = list(islice(lines, 1))
    if not head or not head[0].startswith(b"*"):
        return chain(head, lines), options
    for line in islice(lines, MOST_TITLE_LINES - 1):
        head.append(line)
        if line.startswith(b"*END*"):
            break
    numbered = {int(found[1]): found[2] for line in head if (found := _NAME.match(line))}
    names = [
        numbered.get(number, b"?") for number in range(min(max(numbered, default=-1) + 1, 999))
    ]
    if not (names and head[-1].startswith(b"*END*")):
        return chain(head, lines), options

    header = b"".join(head)
    options = replace(
        options, missing=[*options.missing, *map(bytes.decode, _BAD_FLAG.findall(header))]
    )
    clocks = [name for name in _TIME_UNITS if name.encode() in names]
    if not options.time and clocks:
        options = replace(
            options, time=clocks[0], time_unit=options.time_unit or _TIME_UNITS[clocks[0]]
        )
    elif not options.time and (found := _INTERVAL.search(header)) and float(found[1]):
        options = replace(options, time="none", rate=1 / float(found[1]))
    rows = (b"\t".join(_cells(line.rstrip(), len(names))) + b"\n" for line in lines)
    return chain([b"\n"] * (len(head) - 1), [b"\t".join(names) + b"\n"], rows), options


def _cells(row: bytes, count: int) -> list[bytes]:
    if len(cells := row.split()) < count and len(row) == count * _WIDTH:
        return [row[start : start + _WIDTH].strip() for start in range(0, len(row), _WIDTH)]
    return cells
