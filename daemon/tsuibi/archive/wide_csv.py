"""The export as a wide CSV: a row for each interval, a column for each channel."""

from typing import TextIO

from tsuibi.archive.table import Table
from tsuibi.base.stamps import format_stamp
from tsuibi.base.text import as_cell


def write_csv(table: Table, file: TextIO) -> None:
    names = ["time", *map(as_cell, table.channels), *["event"] * bool(table.events)]
    file.write(",".join(names) + "\n")
    for window in table.windows():
        columns = [
            ["" if value != value else f"{value:z.12g}" for value in values.tolist()]
            for values in window.values.values()
        ]
        if table.events:
            columns.append([""] * len(window.starts))
            for row, text in window.events.items():
                columns[-1][row] = as_cell(text)
        rows = zip(map(format_stamp, window.starts.tolist()), *columns, strict=True)
        file.writelines(",".join(row) + "\n" for row in rows)
