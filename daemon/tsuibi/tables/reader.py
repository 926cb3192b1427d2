"""One column of a table, with its times, as a stream of samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from tsuibi.base.errors import InputError
from tsuibi.tables.clock import LOOK_AHEAD, TableClock
from tsuibi.tables.layout import SPACES, find_layout, plain_name
from tsuibi.tables.numbers import (
    MISSING_WORDS,
    decimal_mark_in,
    is_ambiguous,
    parse_number,
    split_unit,
)
from tsuibi.tables.rows import Row, Rows


@dataclass(frozen=True)
class TableOptions:
    column: str
    time: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    missing: list[str] = field(default_factory=list)
    rate: float = 1.0


class Sample(NamedTuple):
    line: int
    time: str  # empty if the row's could not be read
    seconds: float | None
    value: float | None
    complaint: str  # about a cell that is neither readable nor plainly missing


class TableReader:
    def __init__(self, lines: Iterator[bytes], options: TableOptions, is_live: bool) -> None:
        self._layout, head = find_layout(lines, options.column, is_live)
        self._rows = Rows(chain(head[self._layout.first_row :], lines), self._layout)
        self._clock = TableClock(
            self._layout,
            self._rows,
            options.time,
            options.date_order,
            options.time_unit,
            options.rate,
        )
        self._decimal = options.decimal
        self._unit = ""
        names, at = self._layout.names, self._layout.column
        self.name = names[at] if at < len(names) else options.column
        self._has_hemisphere = plain_name(self.name).startswith(("lat", "lon"))
        self._missing_words = MISSING_WORDS | {word.casefold() for word in options.missing}
        self._missing_numbers = {parse_number(word) for word in options.missing}

    def __iter__(self) -> Iterator[Sample]:
        has_had_time = False
        for row in self._rows:
            value, complaint = self._value(row)
            try:
                seconds, time = self._clock.read(row)
            except InputError:
                raise
            except (ValueError, OverflowError):
                text = self._clock.text(row)
                if text and not has_had_time:
                    raise InputError(
                        f"line {row.line}: cannot read the time {text!r}; "
                        "write it like 2024-05-17 22:30:00, name the right column with --time, "
                        "or give --time none"
                    ) from None
                yield Sample(row.line, "", None, value, f"cannot read the time {text!r}")
            else:
                has_had_time = True
                yield Sample(row.line, time, seconds, value, complaint)

    def _value(self, row: Row) -> tuple[float | None, str]:
        cell = row.cell(self._layout.column)
        if cell.casefold() in self._missing_words:
            return None, ""
        if self._layout.delimiter == SPACES and len(row.cells) < len(self._layout.names):
            return (
                None,
                "fewer cells than names, and between spaces there is no telling which lacks one",
            )
        whole, (cell, unit) = cell, split_unit(cell)
        if self._has_hemisphere and unit.lstrip("° ") in ("N", "S", "E", "W"):
            cell = "-" * (unit[-1] in "SW") + cell
        elif unit:
            self._unit = self._unit or unit
            if unit != self._unit:
                return None, f"{whole!r} is not in {self._unit}, as the cells above are"
        if self._decimal is None:
            self._decimal = (
                self._settle_decimal(cell, row) if is_ambiguous(cell) else decimal_mark_in(cell)
            )
        value = parse_number(cell, self._decimal or ".")
        if value is None:
            return None, f"{whole[:80]!r} is not a number"
        return None if value in self._missing_numbers else value, ""

    def _settle_decimal(self, cell: str, row: Row) -> str:
        uses_semicolons = self._layout.delimiter == ";"  # as where commas are decimal
        if "." in cell and not uses_semicolons:
            return "."
        column = self._layout.column
        limit = 1000 if uses_semicolons else LOOK_AHEAD
        if proven := self._rows.look_for(
            lambda later: decimal_mark_in(split_unit(later.cell(column))[0]), limit
        ):
            return proven
        if uses_semicolons:
            return "." if "." in cell else ","
        raise InputError(
            f"line {row.line}: the comma in {cell!r} may be decimal, or may part thousands; "
            "give --decimal comma or --decimal point"
        )
