"""A table's rows as cells, with a way to look ahead."""

import csv
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from tsuibi.base.errors import InputError
from tsuibi.tables.layout import SPACES, Layout, is_comment, plain_name, rejoin_times, split


class Row(NamedTuple):
    line: int  # from 1
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Rows:
    """Skips blank rows, comments and repeats of the header."""

    def __init__(self, lines: Iterable[bytes], layout: Layout) -> None:
        self._layout = layout
        self._source = self._rows(map(layout.text_of, lines))
        self._ahead: deque[Row] = deque()

    def __iter__(self) -> Iterator[Row]:
        while row := self._ahead.popleft() if self._ahead else next(self._source, None):
            yield row

    def first(self) -> Row | None:
        return next(iter(self.ahead(1)), None)

    def ahead(self, count: int) -> list[Row]:
        """The next rows, which stay to be read."""
        self._ahead.extend(islice(self._source, max(count - len(self._ahead), 0)))
        return list(islice(self._ahead, count))

    def look_for(self, evidence: Callable[[Row], str | None], limit: int) -> str | None:
        """The first evidence in the next `limit` rows, which stay to be read."""
        for row in self._ahead:
            if found := evidence(row):
                return found
        while len(self._ahead) < limit and (later := next(self._source, None)):
            self._ahead.append(later)
            if found := evidence(later):
                return found
        return None

    def _rows(self, lines: Iterator[str]) -> Iterator[Row]:
        names, column = self._layout.names, self._layout.column
        header = plain_name(names[column]) if column < len(names) else None
        for row in (
            self._between_spaces(lines)
            if self._layout.delimiter == SPACES
            else self._delimited(lines)
        ):
            if any(row.cells) and not is_comment(row.cells):
                cell = row.cell(column)
                if cell[:1].isdigit() or plain_name(cell) != header:
                    yield row

    def _between_spaces(self, lines: Iterator[str]) -> Iterator[Row]:
        width = len(self._layout.names)
        for number, line in enumerate(lines, self._layout.first_row + 1):
            cells = split(line, SPACES)
            yield Row(number, rejoin_times(cells, width) if 0 < width < len(cells) else cells)

    def _delimited(self, lines: Iterator[str]) -> Iterator[Row]:
        delimiter, width = self._layout.delimiter, len(self._layout.names)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        number = self._layout.first_row + 1
        unclosed = "a quote opens here and swallows the rows below; close it or remove it"
        try:
            for cells in reader:
                row = Row(number, [cell.strip() for cell in cells])
                number = self._layout.first_row + reader.line_num + 1
                if number > row.line + 1 and any(self._holds_rows(cell) for cell in row.cells):
                    raise InputError(f"line {row.line}: {unclosed}")
                if (
                    delimiter == ","
                    and width
                    and any(row.cells[width:])
                    and not is_comment(row.cells)
                ):
                    raise InputError(
                        f"line {row.line}: {len(cells)} cells under {width} names; if its numbers "
                        "have decimal commas, save the table with semicolons or tabs"
                    )
                yield row
        except csv.Error as error:
            if "field limit" in str(error) and self._layout.first_row + reader.line_num == number:
                raise InputError(
                    f"line {number}: a cell is longer than the limit, "
                    f"{csv.field_size_limit():,} characters"
                ) from None
            raise InputError(f"line {number}: {unclosed}") from None

    def _holds_rows(self, cell: str) -> bool:
        """A note may run over several lines, but not over lines shaped like the table's."""
        _, *more = cell.split("\n")
        width = len(self._layout.names)
        return any(
            line.count(self._layout.delimiter) >= width - 1 for line in more if line[:1].isdigit()
        )
