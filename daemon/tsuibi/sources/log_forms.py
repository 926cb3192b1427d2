"""The ways in which loggers put a stamp before a line."""

import functools
import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from tsuibi.base.stamps import SECOND, midnight_of
from tsuibi.store.rawlog import unescape


class Stamped(NamedTuple):
    stamp: int
    line: bytes
    device: str | None  # the name that leads the line, if one does


_TIME = rb"(?P<h>\d\d):(?P<m>\d\d):(?P<s>\d\d)(?:\.(?P<fraction>\d{1,12}))?"
_LINE = rb"(?P<line>.*)"

_ISO = re.compile(
    rb"[ \t]*(?:(?P<device>[\w\x80-\xff-]+)[ \t])?(?P<day>\d{4}-\d\d-\d\d)[T ]"
    + _TIME
    + rb"(?:[Zz]| UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?(?:[ \t,]|$)"
    + _LINE,
    re.DOTALL,
)
_SCS = re.compile(rb"(?P<day>\d\d?/\d\d?/\d{4})," + _TIME + b"," + _LINE, re.DOTALL)
_LDS = re.compile(
    rb"(?P<device>\S+)\s+(?P<day>\d{4}:\d{3}):" + _TIME + rb"(?:\s|$)" + _LINE, re.DOTALL
)
_RVDAS = re.compile(rb"(?P<day>\d\d\+\d{3}):" + _TIME + rb"(?:\s|$)" + _LINE, re.DOTALL)
_WHOI = re.compile(
    rb"\w+ +(?P<day>\d{4}/\d\d/\d\d) " + _TIME + rb" +(?P<device>\S+)(?: |$)" + _LINE, re.DOTALL
)
_UNIX = re.compile(rb"(?P<seconds>\d{9,10})(?:\.(?P<fraction>\d{1,12}))?[ \t]" + _LINE, re.DOTALL)


def _by_day_of_year(year: int, day: int) -> date:
    if not 1 <= day <= 366:
        raise ValueError("no such day")
    return date(year if year > 99 else year + (1900 if year >= 80 else 2000), 1, 1) + timedelta(
        day - 1
    )


_DAYS: dict[re.Pattern[bytes], Callable[..., date]] = {
    _ISO: date,
    _SCS: lambda month, day, year: date(year, month, day),
    _LDS: _by_day_of_year,
    _RVDAS: _by_day_of_year,
    _WHOI: date,
}


@functools.lru_cache(maxsize=64)
def _midnight(form: re.Pattern[bytes], text: bytes) -> int:
    day = _DAYS[form](*map(int, re.findall(rb"\d+", text)))
    if not 1900 <= day.year < 2300:
        raise ValueError("no such year")
    return midnight_of(day)


def _microseconds(fraction: bytes | None) -> int:
    return int(fraction[:6].ljust(6, b"0")) if fraction else 0


def split_stamp(row: bytes) -> Stamped | None:
    """None for a row with no stamp. Raises ValueError for one whose stamp cannot be."""
    for form in _DAYS:
        if found := form.match(row):
            break
    else:
        if found := _UNIX.match(row):
            stamp = int(found["seconds"]) * SECOND + _microseconds(found["fraction"])
            return Stamped(stamp, found["line"], None)
        return None

    day, hours, minutes, seconds, line = found.group("day", "h", "m", "s", "line")
    if hours > b"23" or minutes > b"59" or seconds > b"60":
        raise ValueError("no such time")
    clock = int(hours) * 3600 + int(minutes) * 60 + int(seconds)
    if form is _ISO:
        line = unescape(line) if b"\\x" in line else line
        if zone := found["zone"]:
            clock -= int(zone) * 3600 + int(zone[:1] + (found["zone_minutes"] or b"0")) * 60
    stamp = _midnight(form, day) + clock * SECOND + _microseconds(found["fraction"])
    device = found["device"] if "device" in form.groupindex else None
    return Stamped(stamp, line, device.decode(errors="replace") if device else None)
