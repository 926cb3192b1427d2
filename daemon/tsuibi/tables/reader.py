"""One column of a table, with its times, as a stream of samples."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from tsuibi.base.errors import InputError
from tsuibi.tables.channels import channel_columns
from tsuibi.tables.clock import LOOK_AHEAD, TableClock
from tsuibi.tables.layout import SPACES, Layout, find_layout, plain_name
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
    zone: str | None = None
    by: str | None = None


class Sample(NamedTuple):
    line: int
    channel: str  # empty unless the table names one on each row
    time: str  # empty if the row's could not be read
    seconds: float | None
    value: float | None
    complaint: str  # about a cell that is neither readable nor plainly missing


class TableReader:
    def __init__(
        self,
        lines: Iterator[bytes],
        options: TableOptions,
        is_live: bool,
        layout: Layout | None = None,
    ) -> None:
        self._layout, head = (layout, []) if layout else find_layout(lines, options.column, is_live)
        self._rows = Rows(chain(head[self._layout.first_row :], lines), self._layout)
        self._clock = TableClock(
            self._layout,
            self._rows,
            options.time,
            options.date_order,
            options.time_unit,
            options.rate,
            options.zone,
        )
        self._channel_columns = channel_columns(
            self._layout, self._rows, self._clock, options.by, is_live
        )
        self.names_channels = bool(self._channel_columns)
        self._decimal = options.decimal
        self._units: dict[str, str] = {}  # by channel
        names, at = self._layout.names, self._layout.column
        self.name = names[at] if at < len(names) else options.column
        self._has_hemisphere = plain_name(self.name).startswith(("lat", "lon"))
        self._missing_words = MISSING_WORDS | {word.casefold() for word in options.missing}
        self._missing_numbers = {parse_number(word) for word in options.missing}

    def __iter__(self) -> Iterator[Sample]:
        has_had_time = False
        for row in self._rows:
            channel = self._channel(row)
            value, complaint = self._value(row, channel)
            try:
                seconds, time = self._clock.read(row, channel)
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
                yield Sample(row.line, channel, "", None, value, f"cannot read the time {text!r}")
            else:
                has_had_time = True
                yield Sample(row.line, channel, time, seconds, value, complaint)

    def has_several_channels(self) -> bool:
        """Uses up the rows."""
        channels = filter(None, map(self._channel, self._rows))
        first = next(channels, "")
        return any(channel != first for channel in channels)

    def _channel(self, row: Row) -> str:
        return ".".join(filter(None, map(row.cell, self._channel_columns)))

    def _value(self, row: Row, channel: str) -> tuple[float | None, str]:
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
        elif unit and unit != (usual := self._units.setdefault(channel, unit)):
            return None, f"{whole!r} is not in {usual}, as the cells above are"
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
