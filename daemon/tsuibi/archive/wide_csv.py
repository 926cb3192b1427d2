"""The export as a wide CSV: a row for each interval, a column for each channel."""

import csv
from typing import TextIO

from tsuibi.archive.binning import Binned
from tsuibi.base.stamps import format_stamp
from tsuibi.base.text import inert

_BLOCK = 10_000  # rows


def write_csv(binned: Binned, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time", *map(inert, binned.columns)])
    for start in range(0, len(binned.starts), _BLOCK):
        block = slice(start, start + _BLOCK)
        cells = [
            ["" if value != value else f"{value:z.12g}" for value in column.value[block].tolist()]
            for column in binned.columns.values()
        ]
        writer.writerows(zip(map(format_stamp, binned.starts[block].tolist()), *cells, strict=True))
