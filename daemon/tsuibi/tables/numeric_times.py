"""Numbers in a time column that are not seconds: a spreadsheet's days, and `hhmmss`."""

import re

from tsuibi.base.stamps import DAY, format_stamp
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.rows import Row, Rows

_DATE_WORD = re.compile("date|datum|fecha|日付|日時|excel")
_FIRST_DAY, _LAST_DAY, _DAYS_TO_1970 = 20_000, 80_000, 25_569  # 1954 to 2119 are likely
_HHMMSS = re.compile(r"([01]\d|2[0-3])[0-5]\d[0-5]\d(\.\d+)?").fullmatch


def _number(cell: str) -> float | None:
    return parse_number(cell, "," if "," in cell else ".")


def _first_cell(rows: Rows, column: int) -> str:
    return rows.look_for(lambda row: row.cell(column) or None, 20) or ""


def counts_days(rows: Rows, column: int, title: str) -> bool:
    """Seconds of the day are as large, but do not step by odd fractions."""
    days = _number(_first_cell(rows, column)) or 0.0
    if not _FIRST_DAY < days < _LAST_DAY:
        return False

    def verdict(later: Row) -> str | None:
        if not (step := abs((_number(later.cell(column)) or days) - days)):
            return None
        is_round = abs(step * 10_000 - round(step * 10_000)) < 1e-5
        seconds = step * 86_400
        is_days = step < 0.05 and not is_round and abs(seconds - round(seconds, 1)) < 0.005
        return "days" if is_days else "seconds"

    return bool(_DATE_WORD.search(title)) or rows.look_for(verdict, 3) == "days"


def from_days(cells: list[str]) -> str:
    """A spreadsheet's date, perhaps with the time of day in a second cell."""
    if (days := _number(cells[0])) is None or not 0 < days < 200_000:
        return " ".join(cells)
    if len(cells) == 2 and (fraction := _number(cells[1])) is not None and 0 <= fraction < 1:
        days, cells = days + fraction, cells[1:]
    decimals = len(re.split("[.,]", cells[0] + ".")[1])
    grain = 10 ** min(max(11 - decimals, 3), 6)  # microseconds; the last digit is no finer
    text = format_stamp(round((days - _DAYS_TO_1970) * DAY / grain) * grain).removesuffix("Z")
    return f"{text[:10]} {cells[1]}" if len(cells) == 2 else text


def is_hhmmss(rows: Rows, column: int, is_dump: bool) -> bool:
    """Six digits may also count seconds, which would not skip from 59 to 100."""
    if not _HHMMSS(text := _first_cell(rows, column)):
        return False
    previous = float(text)

    def verdict(later: Row) -> str | None:
        nonlocal previous
        if not _HHMMSS(cell := later.cell(column)):
            return "seconds"
        before, previous = previous, float(cell)
        return (
            "hhmmss"
            if before % 100 >= 45 and previous - before > 0 and previous % 100 < 15
            else None
        )

    return is_dump or (rows.look_for(verdict, 700) or "hhmmss" * text.startswith("0")) == "hhmmss"
