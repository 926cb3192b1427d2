"""Gives each row of a table its time."""

import re

import structlog

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.stamps import DAY, SECOND, format_stamp, nearest
from tsuibi.tables.layout import Layout, find_column, plain_name
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.numeric_times import counts_days, from_days, is_hhmmss
from tsuibi.tables.rows import Row, Rows
from tsuibi.tables.times import AmbiguousDate, date_order_in, has_clock, lacks_zone, parse_time

log = structlog.get_logger()

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86_400.0}
HHMMSS = "hhmmss"
LOOK_AHEAD = 200_000  # rows

_TIME_NAME = re.compile(
    r"((unix|epoch|utc|gps|elapsed|iso) ?)?"
    r"(date ?/?time|time ?stamp|time|seconds|secs?|epoch|unix|utc|t)"
    r"( (utc|gmt|s|secs?|seconds|ms|us|ns|min|h))?|hhmmss|zeit|uhrzeit|heure|hora|時刻|日時"
)
_DATE_NAME = re.compile(r"(utc )?date( (utc|gmt))?|datum|fecha|日付")
_YEAR, _DAY_OF_YEAR = "year|yyyy|yy|yr", "doy|yday|day of year"
_DATE_PARTS = (_YEAR, "month|mon|mo|mm", "day|dd|dy")
_CLOCK_PARTS = ("hour|hr|hh", "minute|min|mn|mm", "second|sec|ss")
_ZONE = re.compile(r"(?:UTC|GMT) ?([-+]\d\d?(?::?\d\d)?)", re.IGNORECASE)


class TableClock:
    def __init__(
        self,
        layout: Layout,
        rows: Rows,
        names: str | None,
        order: str | None,
        unit: str | None,
        rate: float,
    ) -> None:
        self._rows, self._order, self._rate = rows, order, rate
        self._columns = _named(layout, names) if names else _guess(layout, rows.first())
        self._count = 0
        self._last_stamp: int | None = None
        title = layout.names[self._columns[0]] if self._columns and layout.names else ""
        self._is_date_column = bool(_DATE_NAME.fullmatch(plain_name(title)))
        stated = re.search(r"[ _(\[](s|ms|us|ns|min|h|d)[)\]]?$", title.lower())
        self._unit = unit or (HHMMSS if HHMMSS in title.lower() else stated[1] if stated else None)
        titles = [layout.names[at] for at in self._columns if at < len(layout.names)]
        self._has_day_of_year = any(re.fullmatch(_DAY_OF_YEAR, plain_name(t)) for t in titles[1:2])
        self._zone = "".join(_ZONE.findall(" ".join(titles))[:1])
        if len(self._columns) >= 3:
            self._order = order or "ymd"
        self._counts_days = False
        if self._unit is None and self._columns and rows.first():
            column, count = self._columns[0], len(self._columns)
            self._counts_days = count <= 2 and counts_days(rows, column, plain_name(title))
            if count == 1 and is_hhmmss(rows, column, layout.is_dump):
                self._unit = HHMMSS
        if not self._columns and not names:
            log.info("no time column found; counting rows (see --time and --rate)")

    def read(self, row: Row) -> tuple[float, str]:
        """Seconds, and the time as it is printed. Raises ValueError for an unreadable one."""
        if not self._columns:
            seconds, self._count = self._count / self._rate, self._count + 1
            return seconds, f"{seconds:.12g}"
        text = self.text(row)
        is_compact_date = re.fullmatch(r"(19|20)\d{12}(\.\d+)?", text) or (
            self._is_date_column and len(text) == 8
        )
        if len(self._columns) == 1 and not is_compact_date and self._unit != HHMMSS:
            number = parse_number(text, "," if "," in text else ".")
            if number is not None:
                return number * SECONDS_IN[self._unit_of(number, row)], repr(number).removesuffix(
                    ".0"
                )
        stamp, has_date = self._parse(text, row)
        if has_date:
            return stamp / SECOND, format_stamp(stamp)
        if self._last_stamp is not None and stamp < self._last_stamp - DAY // 2:
            stamp = nearest(stamp, DAY, self._last_stamp + DAY // 4)  # midnight has passed
        self._last_stamp = stamp
        return stamp / SECOND, format_stamp(stamp)[11:-1]

    def text(self, row: Row) -> str:
        cells = [row.cell(column) for column in self._columns]
        if not all(cells):
            return ""
        if self._counts_days:
            return from_days(cells)
        if self._has_day_of_year or len(cells) >= 3:
            split = 2 if self._has_day_of_year else 3
            clock = [*cells[split:], "0", "0", "0"]
            seconds = re.sub(r"^\d\b", r"0\g<0>", clock[2])
            day = ("+" if self._has_day_of_year else "-").join(cells[:split])
            cells = [day, f"{clock[0]}:{clock[1].zfill(2)}:{seconds}"]
        elif self._unit == HHMMSS or len(cells) == 2:
            whole, point, fraction = cells[-1].partition(".")
            if whole.isdecimal() and (self._unit == HHMMSS or len(whole) == 6):
                whole = whole.zfill(6)
                cells[-1] = f"{whole[:-4]}:{whole[-4:-2]}:{whole[-2:]}{point}{fraction}"
        text = " ".join(cells)
        return text + self._zone if self._zone and lacks_zone(text) else text

    def _parse(self, text: str, row: Row) -> tuple[int, bool]:
        try:
            return parse_time(text, self._order)
        except AmbiguousDate:
            self._order = date_order_in(text) or self._rows.look_for(
                lambda later: date_order_in(self.text(later)), LOOK_AHEAD
            )
        if self._order is None:
            raise InputError(
                f"line {row.line}: in {text!r} the order of day, month and year is not certain; "
                "give --date-order dmy, mdy or ymd"
            )
        return parse_time(text, self._order)

    def _unit_of(self, number: float, row: Row) -> str:
        if self._unit is None:
            if self._is_date_column and number < 1e6:
                raise InputError(
                    f"line {row.line}: the date {number:g} may be a spreadsheet's count of days; "
                    "give --time-unit d, or --time-unit s"
                )
            # Unix time, by its size.
            sizes = (("ns", 1e17), ("us", 1e14), ("ms", 1e11))
            self._unit = next((unit for unit, least in sizes if number > least), "s")
        return self._unit


def _named(layout: Layout, names: str) -> list[int]:
    if names.lower() == "none":
        return []
    columns = []
    for name in [names] if find_column(layout.names, names) else names.split(","):
        if found := find_column(layout.names, name):
            columns.append(found[0])
        elif name.isdecimal() and 0 < int(name) <= (len(layout.names) or int(name)):
            columns.append(int(name) - 1)
        else:
            raise InputError(f"--time: there is no column {name!r}; {suggest(name, layout.names)}")
    return columns


def _guess(layout: Layout, first: Row | None) -> list[int]:
    """By the header's names, or else by what the first row looks like."""
    names = {at: plain_name(name) for at, name in enumerate(layout.names) if at != layout.column}

    def named(pattern: str | re.Pattern[str]) -> list[int]:
        return [at for at, name in names.items() if re.fullmatch(pattern, name)][:1]

    for date_parts in _DATE_PARTS, (_YEAR, _DAY_OF_YEAR):
        parts: list[int] = []
        for part in *date_parts, *_CLOCK_PARTS:
            unused = [
                at for at, name in names.items() if re.fullmatch(part, name) and at not in parts
            ]
            if not unused:
                break
            parts.append(unused[0])
        if len(parts) >= len(date_parts) and not named("time"):
            return parts
    cells = first.cells if first else []
    dated = [at for at, cell in enumerate(cells) if re.match(r"\d+([-/.])\w+\1\d+", cell)]
    time = named(_TIME_NAME) or [at for at, cell in enumerate(cells) if has_clock(cell)][:1]
    date = named(_DATE_NAME) or dated[:1]
    if time and first and (time[0] in dated or (parse_number(first.cell(time[0])) or 0) > 240_000):
        return time
    if (
        date
        and time
        and first
        and 0 <= (parse_number(first.cell(time[0])) or -1) < 1
        and first.cell(date[0]).isdecimal()
    ):
        return date + time  # a spreadsheet's days, and its fraction of one
    if date and time and first and not re.search(r":|^\d{6}(\.\d+)?$", first.cell(time[0])):
        return date if has_clock(first.cell(date[0])) else time  # the time is a count of seconds
    return list(dict.fromkeys(date + time))
