"""Finds the columns that name each row's channel, where channels share a column of values."""

import re
from itertools import pairwise

from tsuibi.tables.clock import TableClock
from tsuibi.tables.layout import Layout, named_columns, plain_name
from tsuibi.tables.numbers import MISSING_WORDS, is_number
from tsuibi.tables.rows import Row, Rows

_SUFFIX = "( ?(name|id|code|no|number))?"
_CHANNEL = re.compile(
    f"(channel|chan|variable|parameter|param|quantity|metric|series|sensor|device){_SUFFIX}"
).fullmatch
# These may as well be a note on each row of one series, as a ship's stations are.
_PERHAPS_CHANNEL = re.compile(
    "(name|id|key|tag|path|topic|field|measurement|signal|type|source|instrument|station|site|ch)"
    + _SUFFIX
).fullmatch
_NEVER_CHANNEL = re.compile("units?|flags?|status|quality|qc|notes?|comments?").fullmatch
_SAMPLE = 500  # rows


def channel_columns(
    layout: Layout, rows: Rows, clock: TableClock, by: str | None, is_live: bool
) -> list[int]:
    """A live pipe is judged by its names and its first row, since it cannot be read ahead."""
    if by:
        return named_columns(layout, by, "--by")
    if not (sample := rows.ahead(1 if is_live else _SAMPLE)):
        return []
    names = {
        at: plain_name(layout.names[at]) if at < len(layout.names) else ""
        for at in range(max(len(layout.names), len(sample[0].cells)))
        if at != layout.column and at not in clock.columns
    }
    labels = [at for at, name in names.items() if _holds_labels(name, at, sample)]
    chosen = [at for at in labels if _CHANNEL(names[at])]
    perhaps = [at for at in labels if _PERHAPS_CHANNEL(names[at])]
    if is_live:
        is_long = "value" in map(plain_name, layout.names[layout.column : layout.column + 1])
        return sorted(chosen + [at for at in perhaps if is_long and _is_text(sample[0].cell(at))])

    def clashes(columns: list[int]) -> int:
        """Rows that give a channel a second value at one time."""
        timed = [(time, *map(row.cell, columns)) for row in sample if (time := clock.text(row))]
        return len(timed) - len(set(timed))

    for at in dict.fromkeys(perhaps + labels):
        if at in chosen or (at not in perhaps and not _recurs(at, sample)):
            continue
        before = clashes(chosen)
        parts_rows = before > 0 and clashes([*chosen, at]) <= (before // 2 if at in perhaps else 0)
        if parts_rows or (at in perhaps and not chosen and _takes_turns(at, sample)):
            chosen.append(at)
    return sorted(chosen)


def _is_text(cell: str) -> bool:
    return cell.casefold() not in MISSING_WORDS and not is_number(cell)


def _holds_labels(name: str, column: int, sample: list[Row]) -> bool:
    cells = [row.cell(column) for row in sample]
    if _NEVER_CHANNEL(name):
        return False
    if 2 * sum(map(_is_text, cells)) > len(cells):
        return True
    if not (all(map(str.isdecimal, cells)) and (_CHANNEL(name) or _PERHAPS_CHANNEL(name))):
        return False
    # Whole numbers under `sensor` or `signal` may be what was measured.
    is_numbering = name.startswith(("ch", "station", "site")) or name.endswith(
        ("id", "no", "number")
    )
    if len(sample) == 1:
        return is_numbering
    return _recurs(column, sample) and (is_numbering or _takes_turns(column, sample))


def _recurs(column: int, sample: list[Row]) -> bool:
    return 2 * len({row.cell(column) for row in sample}) <= len(sample) + 1


def _takes_turns(column: int, sample: list[Row]) -> bool:
    """Most labels come back after others, again and again."""
    cells = [row.cell(column) for row in sample]
    changes = sum(before != cell for before, cell in pairwise(cells))
    return changes >= max(2 * len(set(cells)) - 1, len(cells) // 10, 3) and (
        not cells[0].isdecimal() or changes == len(cells) - 1
    )
