"""The ways in which loggers put a stamp before a line."""

import functools
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, timedelta
from typing import Final, NamedTuple

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import DAY, SECOND, format_stamp, midnight_of
from tsuibi.store.rawlog import unescape
from tsuibi.tables.times import AmbiguousDate, parse_time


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
_OWN_MINUTE = re.compile(rb"\d{4}-\d\d-\d\dT\d\d:\d\d:")
OWN_WIDTH: Final = len("2024-05-17T22:30:00.100000Z ")
_BACKSLASH: Final = ord("\\")
_SCS = re.compile(rb"(?P<day>\d\d?/\d\d?/\d{4})," + _TIME + b"," + _LINE, re.DOTALL)
_LDS = re.compile(
    rb"(?P<device>\S+)\s+(?P<day>\d{4}:\d{3}):" + _TIME + rb"(?:\s|$)" + _LINE, re.DOTALL
)
_RVDAS = re.compile(rb"(?P<day>\d\d\+\d{3}):" + _TIME + rb"(?:\s|$)" + _LINE, re.DOTALL)
_WHOI = re.compile(
    rb"\w+ +(?P<day>\d{4}/\d\d/\d\d) " + _TIME + rb" +(?P<device>\S+)(?: |$)" + _LINE, re.DOTALL
)
_R2R = re.compile(
    rb"DATA, *(?P<day>\d{4}-\d\d-\d\d)T" + _TIME + rb'Z?, *"?(?P<line>.*?)"? *$', re.DOTALL
)
_TERA_TERM = re.compile(rb"\[(?P<day>\d{4}-\d\d-\d\d)[T ]" + _TIME + rb"Z?\] ?" + _LINE, re.DOTALL)

_UNIX = re.compile(rb"(?P<seconds>\d{9,10})(?:\.(?P<fraction>\d{1,12}))?[ \t,]" + _LINE, re.DOTALL)
_SIGNAL_K = re.compile(rb"(?P<seconds>\d{10})(?P<fraction>\d{3});\w*;" + _LINE, re.DOTALL)
_UHDAS = re.compile(rb"\$(?:UNIXD|PYRTM,(?P<year>\d{4})), *(?P<days>-?\d{1,3}\.\d+),[-\d. ]*$")
_HEX = re.compile(rb"(?P<seconds>[3-7][0-9A-Fa-f]{7})[ ,]" + _LINE, re.DOTALL)
_MATLAB = re.compile(rb"(?P<days>7[234]\d{4}\.\d{5,12})[ ,]" + _LINE, re.DOTALL)
_MATLAB_1970 = 719_529
# A terminal program's, in the forms of its computer's locale.
_LOCAL = re.compile(
    rb'["[]?(?P<time>(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) \d\d?:\d\d:\d\d(?:\.\d+)?(?P<half> ?[AP]M)?)'
    rb'(?:"[ ,]?|\] ?|[ ,])' + _LINE,
    re.DOTALL,
)
_CTIME = re.compile(
    rb"\[\w{3} (?P<day>\w{3} +\d\d?) (?P<time>[\d:.]{8,15}) (?P<year>\d{4})\] ?" + _LINE, re.DOTALL
)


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
    _R2R: date,
    _TERA_TERM: date,
}


@functools.lru_cache(maxsize=64)
def _midnight(form: re.Pattern[bytes], text: bytes) -> int:
    day = _DAYS[form](*map(int, re.findall(rb"\d+", text)))
    if not 1900 <= day.year < 2300:
        raise ValueError("no such year")
    return midnight_of(day)


def _microseconds(fraction: bytes | None) -> int:
    return int(fraction[:6].ljust(6, b"0")) if fraction else 0


def _split_plain(row: bytes) -> Stamped | None:
    """The forms that need no context."""
    for form in _DAYS:
        if found := form.match(row):
            break
    else:
        if found := _UNIX.match(row) or _SIGNAL_K.match(row):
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


class StampReader:
    """For one file, since some stamps lack a year, or leave the order of day and month open."""

    def __init__(self, start: int | None, latest: int | None = None) -> None:
        """`latest` is a stamp nearby, for a file that is not read from its beginning."""
        self._start, self._latest = start, latest
        self._minute, self._minute_stamp = b"", 0
        self.lacks_year = False

    def split(self, row: bytes) -> Stamped | None:
        """None for a row with no stamp. Raises ValueError for one whose stamp cannot be."""
        if stamped := _split_plain(row) or self._split_other(row):
            self._latest = stamped.stamp
        return stamped

    def own_form(self, row: bytes) -> int | None:
        """A short cut for the usual row: tsuibi's own stamp, then a line with no escapes."""
        if len(row) <= OWN_WIDTH or row[19] != 46 or row[26] != 90 or row[27] != 32:  # ".", "Z "
            return None
        if row[:17] != self._minute:
            if not (_OWN_MINUTE.match(row) and (stamped := _split_plain(row[:17] + b"00Z"))):
                return None
            self._minute, self._minute_stamp = row[:17], stamped.stamp
        micro = 0
        for index in range(17, 26):
            if index != 19:
                if not 48 <= (digit := row[index]) <= 57:
                    return None
                micro = micro * 10 + digit - 48
        if micro >= 60 * SECOND or _BACKSLASH in row:
            return None
        self._latest = stamp = self._minute_stamp + micro
        return stamp

    def _split_other(self, row: bytes) -> Stamped | None:
        if found := _UHDAS.match(row):  # the stamp of the lines that follow
            self.lacks_year = not found["year"] and self._start is None
            year = int(found["year"] or format_stamp(self._start or 0)[:4])
            return Stamped(midnight_of(date(year, 1, 1)) + _from_days(found["days"]), b"", None)
        if found := _MATLAB.match(row):
            stamp = _from_days(found["days"]) - _MATLAB_1970 * DAY
        elif found := _LOCAL.match(row):
            stamp = self._local(found["time"].decode(), bool(found["half"]))
        elif found := _CTIME.match(row):
            stamp, _ = parse_time(b" ".join(found.group("day", "year", "time")).decode(), None)
        elif (found := _HEX.match(row)) and self._is_hex(found):
            stamp = int(found["seconds"], 16) * SECOND
        else:
            return None
        return Stamped(stamp, found["line"], None)

    def _is_hex(self, found: re.Match[bytes]) -> bool:
        """Eight digits may also be an instrument's own."""
        is_plain = found["seconds"].isdigit() and not found["line"].startswith((b"$", b"!"))
        return self._latest is not None or not is_plain

    def _local(self, text: str, has_half: bool) -> int:
        with suppress(AmbiguousDate):
            return parse_time(text, None)[0]
        stamps = {}
        for order in ("dmy",) if "." in text[:3] else ("mdy", "dmy"):
            with suppress(ValueError):
                stamps[order] = parse_time(text, order)[0]
        near = self._start if self._latest is None else self._latest
        if near is not None or len(set(stamps.values())) < 2:
            return min(stamps.values(), key=lambda stamp: abs(stamp - (near or 0)))
        if has_half:
            return stamps["mdy"]
        raise InputError(
            f"in {text!r} the order of day and month is not certain; give its date with --start"
        )


def _from_days(text: bytes) -> int:
    """To the millisecond, since the last digit of a day is coarser than that."""
    return round(float(text) * 86_400_000) * 1000
