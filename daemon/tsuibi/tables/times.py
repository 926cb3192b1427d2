"""Dates and times in a table's cells."""

import re
from datetime import date, datetime, timedelta

from tsuibi.base.stamps import SECOND, midnight_of, stamp_of
from tsuibi_drivers.base import calendar_day

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?").fullmatch
_CLOCK = re.compile(
    r"(?:^|[ T_,]+)(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))? ?(?P<half>[AP]\.?M\.?)?"
    r" ?(?:Z|UTC|GMT)?(?:(?P<sign>[-+])(?P<zh>\d\d?):?(?P<zm>\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"(\d{8})[T _]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)Z?").fullmatch
_NUMERIC_DATE = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")


class AmbiguousDate(ValueError):
    """The day and the month could be either way round."""


def date_order_in(text: str) -> str | None:
    """The order that this date proves, if it proves one."""
    if found := _NUMERIC_DATE.match(text):
        if int(found[1]) > 31:
            return "ymd"
        if len(found[4]) == 2 and found[2] != "." and int(found[3]) <= 12 and int(found[4]) <= 31:
            return None  # 24/05/17 may have the year at either end
        if int(found[1]) > 12 or found[2] == ".":  # no one who writes dots puts the month first
            return "dmy"
        if int(found[3]) > 12:
            return "mdy"
    return None


def has_clock(text: str) -> bool:
    return bool(_CLOCK.search(text))


def lacks_zone(text: str) -> bool:
    """Whether it has a time of day, and does not say in which zone."""
    if text.upper().endswith(("Z", "UTC", "GMT")):
        return False
    clock = _CLOCK.search(text)
    return not clock["sign"] if clock else bool(_COMPACT(text))


def parse_time(text: str, order: str | None) -> tuple[int, bool]:
    """A stamp, and whether the text had a date. Raises ValueError or AmbiguousDate."""
    if _ISO(text) and text[17:19] != "60" and text[11:13] != "24":
        return stamp_of(datetime.fromisoformat(text)), True
    if compact := _COMPACT(text):
        text = "{} {}:{}:{}".format(*compact.groups())
    text = text.replace("\u202f", " ").replace("\u00a0", " ")
    clock = _CLOCK.search(text)
    seconds = _seconds(clock) if clock else 0.0
    day = text[: clock.start()] if clock else text
    if clock and not day:
        return round(seconds * SECOND), False
    return midnight_of(_date(day, order)) + round(seconds * SECOND), True


def _seconds(clock: re.Match[str]) -> float:
    hours, minutes = int(clock["h"]), int(clock["m"])
    seconds = float((clock["s"] or "0").replace(",", "."))
    if hours > 24 or minutes > 59 or seconds >= 61:
        raise ValueError("no such time of day")
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"][0] in "Pp" else 0)
    zone = int(clock["zh"] or 0) * 3600 + int(clock["zm"] or 0) * 60
    return hours * 3600 + minutes * 60 + seconds + (zone if clock["sign"] == "-" else -zone)


def _date(text: str, order: str | None) -> date:
    numbers = re.findall(r"\d+", text)
    words = [word[:3] for word in re.findall(r"[a-z]+", text.lower())]
    named = [_MONTHS.index(word) + 1 for word in words if word in _MONTHS]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if re.fullmatch(r"\d{4}\+\d{1,3}", text):  # a year and a day of it
        return date(int(numbers[0]), 1, 1) + timedelta(int(numbers[1]) - 1)
    if named and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        month = str(named[0])
    elif len(numbers) != 3 or words or ":" in text:
        raise ValueError("not a date")
    elif len(numbers[0]) == 4 or order == "ymd":
        year, month, day = numbers
    elif order is None:
        raise AmbiguousDate
    else:
        day, month, year = numbers if order == "dmy" else (numbers[1], numbers[0], numbers[2])
    if found := calendar_day(year, month, day, first_year=1800):
        return found
    raise ValueError("no such date")
