"""A spreadsheet's workbook, as the lines of a text table."""

import csv
import io
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.unpacking import members
from tsuibi.tables.layout import MOST_TITLE_LINES, find_column

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def is_workbook(path: str) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(4) == _OLD_EXCEL or not _PARTS.isdisjoint(members(path) or ())


def workbook_lines(path: str, sheet: str | None, column: str) -> Iterator[bytes]:
    """Of the sheet named, or else of the first that has the column."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with Path(path).open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        names = book.sheet_names
        if sheet is not None and sheet not in names:
            raise InputError(f"--sheet: there is no sheet {sheet!r}; {suggest(sheet, names)}")
        chosen = None
        for name in names if sheet is None else [sheet]:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            chosen = chosen or rows
            if any(find_column(list(map(str, r)), column) for r in islice(rows, MOST_TITLE_LINES)):
                chosen = rows
                break
    except CalamineError as error:
        raise InputError(f"cannot read the workbook ({error}); save the sheet as CSV") from None
    for row in chosen or ():
        line = io.StringIO()
        csv.writer(line, delimiter="\t", lineterminator="\n").writerow(map(_text, row))
        yield line.getvalue().encode()


def _text(cell: object) -> str:
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds():.15g}"
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split())
