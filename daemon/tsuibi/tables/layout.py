"""Finds a table's header row, its delimiter and the wanted column, under any title lines."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.text import decode, is_utf8
from tsuibi.tables.numbers import MISSING_WORDS, is_number, parse_number
from tsuibi.tables.times import has_clock

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)
# Where `decode` does not show the wanted column's name, the code page that does is the right one.
_CODE_PAGES = (
    *("cp1252", "cp932", "cp1250", "cp1251", "gbk", "cp949", "cp950", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "euc_jp", "koi8_r", "cp866", "mac_roman", "cp850"),
)
_DATE = re.compile(r"\d+([-/.])\w+\1\d+")
_UNIT = re.compile(r"\s*(\(.*\)|\[.*\])$")
MOST_TITLE_LINES = 1000
_LONGEST_NAME = 200
_MOST_HEAD = 8 << 20  # bytes in which the header must lie
_SECOND_THOUGHTS = 100  # lines of a file read on, in case a title only looked like the header


@dataclass
class Layout:
    delimiter: str
    code_page: str | None
    names: list[str]  # empty where there is no header
    column: int
    is_aligned: bool = False  # names are parted by wide gaps, and may hold single spaces
    first_row: int = 0  # index among the lines
    is_dump: bool = False  # a survey instrument's, whose header begins with a slash
    titles: list[str] = field(default_factory=list)  # the lines above the rows, less the header

    def text_of(self, line: bytes) -> str:
        return _text_of(line, self.code_page)


def _text_of(line: bytes, code_page: str | None) -> str:
    if line.isascii():
        return line.decode()
    return line.decode(code_page, errors="replace") if code_page else decode(line)


def is_dated(cell: str) -> bool:
    return bool(_DATE.match(cell))


def plain_name(name: str, keep_unit: bool = False) -> str:
    name = unicodedata.normalize("NFKC", name[:_LONGEST_NAME]).casefold().strip(" #\u200b\ufeff")
    return re.sub(r"[\s_-]+", " ", name if keep_unit else _UNIT.sub("", name))


def find_column(names: list[str], wanted: str) -> list[int]:
    if wanted in names:  # `MM` and `mm` may both be there
        return [at for at, name in enumerate(names) if name == wanted]
    for keep_unit in True, False:
        plain = plain_name(wanted, keep_unit=True)
        if found := [at for at, name in enumerate(names) if plain_name(name, keep_unit) == plain]:
            return found
    return []


def named_columns(layout: Layout, names: str, flag: str) -> list[int]:
    """From a flag's list of names or numbers."""
    if names.lower() == "none":
        return []
    columns = []
    for name in [names] if find_column(layout.names, names) else names.split(","):
        if found := find_column(layout.names, name):
            columns.append(found[0])
        elif name.isdecimal() and 0 < int(name) <= (len(layout.names) or int(name)):
            columns.append(int(name) - 1)
        else:
            raise InputError(f"{flag}: there is no column {name!r}; {suggest(name, layout.names)}")
    return columns


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^ \t\n]+)', line)]
    with suppress(csv.Error):
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        ]
    return []


def rejoin_times(cells: list[str], width: int) -> list[str]:
    """Between spaces, `2024-05-17 22:30:00` is two cells under one name."""
    for at in range(1, len(cells)):
        while width < len(cells) > at and (
            cells[at].upper() in ("AM", "PM", "UTC")
            or (has_clock(cells[at]) and ":" not in cells[at - 1])
        ):
            cells[at - 1 : at + 1] = [f"{cells[at - 1]} {cells[at]}"]
    return cells


def find_layout(lines: Iterator[bytes], column: str, is_live: bool) -> tuple[Layout, list[bytes]]:
    """Also returns the lines that it had to read. A live pipe is read no further than needed."""
    head: list[bytes] = []
    candidates: list[Layout] = []
    found: Layout | None = None
    size = 0
    for line in lines:
        head.append(line)
        if (size := size + len(line)) > _MOST_HEAD:
            break
        if len(head) > (found.first_row + _SECOND_THOUGHTS if found else MOST_TITLE_LINES):
            break
        if fitting := next((layout for layout in candidates if _is_data(line, layout)), None):
            fitting.first_row, candidates = len(head) - 1, []
            found = found if found and found.names == fitting.names else fitting
            if is_live:
                break
        elif not (found and _is_data(line, found)):
            candidates = _headers_in(line, column) or candidates
    if not found and candidates:  # a header, and no rows
        if re.match(rb"\s*[-+]?\d", head[-1]):
            raise InputError(
                f"the rows do not fit the header; give {column!r} by its number, from 1"
            )
        found = candidates[0]
        found.first_row = len(head)
    found = found or _by_number(head, column)
    if len(find_column(found.names, column)) > 1:
        raise InputError(f"several columns are named {column!r}; give --column its number, from 1")
    above = map(found.text_of, head[: found.first_row])
    found.titles = [line for line in above if _names_in(line, found.delimiter) != found.names]
    return found, head


def _names_in(line: str, delimiter: str) -> list[str]:
    names = split(line.lstrip("#/"), delimiter)
    return [
        name
        for name in names
        if delimiter != SPACES or _UNIT.sub("", name[:_LONGEST_NAME]).strip("|")
    ]


def _headers_in(line: bytes, column: str) -> list[Layout]:
    for code_page in (None,) if is_utf8(line) else (None, *_CODE_PAGES):
        text = _text_of(line, code_page)
        layouts = [
            Layout(delimiter, code_page, names, found[0], is_dump=text.startswith("/"))
            for delimiter in DELIMITERS
            if (found := find_column(names := _names_in(text, delimiter), column))
            and not (column.isdecimal() and _is_a_row(names))
        ]
        aligned = re.split(r" {2,}", text.strip("#/| \n"))
        if (
            aligned != _names_in(text, SPACES)
            and len(aligned) > 1
            and (found := find_column(aligned, column))
        ):
            is_delimited = any(layout.delimiter != SPACES for layout in layouts)
            layouts.insert(
                len(layouts) * is_delimited, Layout(SPACES, code_page, aligned, found[0], True)
            )
        if layouts:
            return layouts
    return []


def _is_data(line: bytes, layout: Layout) -> bool:
    cells = split(layout.text_of(line), layout.delimiter)
    if layout.delimiter == SPACES:
        cells = rejoin_times(cells, len(layout.names))
    if (
        not any(cells)
        or is_comment(cells)
        or (layout.is_aligned and len(cells) != len(layout.names))
    ):
        return False
    cell = cells[layout.column] if layout.column < len(cells) else ""
    if is_number(cell):
        return True
    # The first row's own value may be missing. Its other cells then tell it from a row of units.
    if len(layout.names) == 1:
        return cell.isalpha() and cell.lower() in MISSING_WORDS
    if layout.delimiter == SPACES:
        cells = cells[:1]
    return any(
        has_clock(other) or is_dated(other) or parse_number(other) is not None for other in cells
    )


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "/", "```")) and cells[0].lower() not in MISSING_WORDS


def _by_number(head: list[bytes], column: str) -> Layout:
    """No header names the column, so it must be a number."""
    for row, line in enumerate(head):
        for delimiter in DELIMITERS:
            cells = split(line.decode(errors="replace"), delimiter)
            is_whole = len(cells) > 1 or delimiter == SPACES
            is_data = is_whole and cells and not is_comment(cells) and _is_mostly_numbers(cells)
            if is_data and not _is_title(head, row, delimiter):
                above = next((text for text in reversed(head[:row]) if text.strip(b" ,;\t\n")), b"")
                names = _names_in(decode(above), delimiter)
                if column.isdecimal() and 1 <= int(column) <= len(cells):
                    has_header = len(cells) - (delimiter == SPACES) <= len(names) <= len(cells)
                    return Layout(
                        delimiter,
                        None,
                        names if has_header and int(column) <= len(names) else [],
                        int(column) - 1,
                        first_row=row,
                        is_dump=above.startswith(b"/"),
                    )
                if names:
                    raise InputError(f"there is no column {column!r}; {suggest(column, names)}")
                raise InputError(
                    f"there is no header row; give --column a number from 1 to {len(cells)}"
                )
    begins = f"it begins {decode(head[0]).strip()[:80]!r}" if head else "it is empty"
    if head and head[0].startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("a workbook cannot be read from a pipe, or compressed; give its name")
    raise InputError(f"found no column {column!r} with numbers under it; {begins}")


def _is_a_row(cells: list[str]) -> bool:
    """A cell of data may equal the number of the wanted column."""
    return all(is_number(cell) or not cell[:1].isalpha() for cell in cells)


def _is_title(head: list[bytes], row: int, delimiter: str) -> bool:
    """A title may hold numbers, but the lines below it are then alike, and not like it."""
    widths = [
        len(split(line.decode(errors="replace"), delimiter))
        for line in head[row : row + 30]
        if line.strip()
    ]
    return len(widths) > 3 and widths[0] not in widths[1:] and widths[-1] == widths[-2]


def _is_mostly_numbers(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    dated = sum(cell[:1].isdigit() or not cell for cell in cells)
    return numbers > 0 and 2 * max(numbers, dated) > len(cells) - (len(cells) > 2)
