"""Gives each row of a table its time."""

import re
from collections import Counter

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import DAY, SECOND, format_stamp, nearest
from tsuibi.tables.layout import Layout, is_dated, named_columns, plain_name
from tsuibi.tables.numbers import parse_number
from tsuibi.tables.numeric_times import counts_days, from_days, is_hhmmss
from tsuibi.tables.rows import Row, Rows
from tsuibi.tables.times import AmbiguousDate, date_order_in, has_clock, lacks_zone, parse_time
from tsuibi.tables.zones import parse_zone, stated_zone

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


class TableClock:
    def __init__(
        self,
        layout: Layout,
        rows: Rows,
        names: str | None,
        order: str | None,
        unit: str | None,
        rate: float,
        zone: str | None,
    ) -> None:
        self._rows, self._order, self._rate = rows, order, rate
        self.columns = (
            named_columns(layout, names, "--time") if names else _guess(layout, rows.first())
        )
        self._counts: Counter[str] = Counter()  # of rows, by channel
        self._last_stamp: int | None = None
        title = layout.names[self.columns[0]] if self.columns and layout.names else ""
        self._is_date_column = bool(_DATE_NAME.fullmatch(plain_name(title)))
        stated = re.search(r"[ _(\[](s|ms|us|ns|min|h|d)[)\]]?$", title.lower())
        self._unit = unit or (HHMMSS if HHMMSS in title.lower() else stated[1] if stated else None)
        titles = [layout.names[at] for at in self.columns if at < len(layout.names)]
        self._has_day_of_year = any(re.fullmatch(_DAY_OF_YEAR, plain_name(t)) for t in titles[1:2])
        self._zone = parse_zone(zone) if zone else None
        self._where_stated = " ".join(titles), layout.titles
        if len(self.columns) >= 3:
            self._order = order or "ymd"
        self._counts_days = False
        if self._unit is None and self.columns and rows.first():
            column, count = self.columns[0], len(self.columns)
            self._counts_days = count <= 2 and counts_days(rows, column, plain_name(title))
            if count == 1 and is_hhmmss(rows, column, layout.is_dump):
                self._unit = HHMMSS
        self._is_unannounced = not self.columns and not names

    def read(self, row: Row, channel: str) -> tuple[float, str]:
        """Seconds, and the time as it is printed. Raises ValueError for an unreadable one."""
        if not self.columns:
            if self._is_unannounced:
                self._is_unannounced = False
                log.info("no time column found; counting rows (see --time and --rate)")
            seconds = self._counts[channel] / self._rate
            self._counts[channel] += 1
            return seconds, f"{seconds:.12g}"
        text = self.text(row)
        is_compact_date = re.fullmatch(r"(19|20)\d{12}(\.\d+)?", text) or (
            self._is_date_column and len(text) == 8
        )
        if len(self.columns) == 1 and not is_compact_date and self._unit != HHMMSS:
            number = parse_number(text, "," if "," in text else ".")
            if number is not None:
                return number * SECONDS_IN[self._unit_of(number, row)], repr(number).removesuffix(
                    ".0"
                )
        stamp, has_date = self._parse(text, row)
        if self._zone != 0 and lacks_zone(text):
            if self._zone is None:
                self._zone = stated_zone(*self._where_stated)
            stamp -= self._zone
        if has_date:
            return stamp / SECOND, format_stamp(stamp)
        if self._last_stamp is not None and stamp < self._last_stamp - DAY // 2:
            stamp = nearest(stamp, DAY, self._last_stamp + DAY // 4)  # midnight has passed
        self._last_stamp = stamp
        return stamp / SECOND, format_stamp(stamp)[11:-1]

    def text(self, row: Row) -> str:
        cells = [row.cell(column) for column in self.columns]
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
        return " ".join(cells)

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
    dated = [at for at, cell in enumerate(cells) if is_dated(cell)]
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
