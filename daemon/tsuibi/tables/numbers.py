"""Numbers in a table's cells."""

import re
from math import isfinite

MISSING_WORDS = frozenset(
    {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "\u2014", "?", "."}
)

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?").fullmatch
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{other} ']\d{{3}})+([{mark}]\d*)?").fullmatch
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}").fullmatch
_WITH_UNIT = re.compile(
    r"([-+\u2212]?[\d.,]*\d)\s?((?![eE]$)(?:[^\W\d_]|[°%])(?:[^\W\d_]|[°/ ]){0,7})"
).fullmatch
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '")
_TYPOGRAPHY |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # full-width forms


def split_unit(cell: str) -> tuple[str, str]:
    """The number and the unit in a cell such as `6.0m`."""
    found = _WITH_UNIT(cell) if len(cell) < 64 else None
    return (found[1], found[2]) if found else (cell, "")


def is_number(cell: str) -> bool:
    return parse_number(split_unit(cell)[0]) is not None


def is_ambiguous(cell: str) -> bool:
    """As in 1,234: the mark may be a decimal one, or may part thousands."""
    return bool(_EITHER(cell.translate(_TYPOGRAPHY)))


def decimal_mark_in(cell: str) -> str | None:
    """The decimal mark that this cell proves, if it proves one."""
    possible = [mark for mark in ".," if _read(cell, mark) is not None]
    return possible[0] if len(possible) == 1 else None


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """`decimal` settles only what is ambiguous."""
    if decimal == "." and _PLAIN(cell):
        value: float | None = float(cell)
    elif (value := _read(cell, decimal)) is None:
        value = _read(cell, "," if decimal == "." else ".")
    return value if value is not None and isfinite(value) else None


def _read(cell: str, mark: str) -> float | None:
    cell = cell.translate(_TYPOGRAPHY).removeprefix("'")  # a spreadsheet's sign for "keep as text"
    if _GROUPED[mark](cell):
        cell = re.sub(rf"[^-+\d{mark}]", "", cell)
    elif ("," if mark == "." else ".") in cell:
        return None
    cell = cell.replace(",", ".")
    return float(cell) if _PLAIN(cell) else None
