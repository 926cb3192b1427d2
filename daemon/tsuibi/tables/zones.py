"""The time zone that a table states, in a column's name or above its rows."""

import re

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND

log = structlog.get_logger()

# Only names that mean one thing. CST, IST and BST each mean several.
_HOURS_EAST = {
    "JST": 9, "KST": 9, "HKT": 8, "SGT": 8, "AWST": 8, "AEST": 10, "AEDT": 11,
    "NZST": 12, "NZDT": 13, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3,
    "EST": -5, "EDT": -4, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip
_OFFSET = (
    r"(?P<sign>[-+]|\+ )(?P<hours>0?\d|1[0-4])(?::?(?P<minutes>[0-5]\d)|(?P<part>\.\d\d?))?"
    r"(?![\d/-]|[.:]\d| ?(?:s|sec|seconds?|min|minutes?)\b)"
)
_STATED = re.compile(
    rf"(?:UTC|GMT|time ?zone|\btz)(?: offset)?(?: \(\w+\))?[\s:=,;\"]{{0,8}}{_OFFSET}",
    re.IGNORECASE,
)
_NAMED = re.compile(rf"(?<![A-Za-z])({'|'.join(_HOURS_EAST)})(?![A-Za-z])")
_UTC = re.compile(r"(?<![a-z])(?:UTC|GMT)(?![a-z])", re.IGNORECASE)
_ABOUT_TIME = re.compile(r"time|zone|zeit|heure|hora|時|^\W*[A-Z]+\W*$", re.IGNORECASE)
_ABOUT_ZONE = re.compile(r"time[ _]?zone|local time", re.IGNORECASE)
# As in "Exported 2024-05-17 22:30 UTC", which says nothing of the rows.
_OF_ONE_MOMENT = re.compile(r"(?<![-+\d])\d\d?:\d\d(:\d\d)?( ?[AP]M)? ?\(?[A-Z]{3,4}([-+][\d:]+)?")


def parse_zone(text: str) -> int:
    """Microseconds east of UTC, from `UTC+9`, `+09:00` or `JST`."""
    text = text.strip().upper()
    if text in ("UTC", "GMT", "Z", "0"):
        return 0
    if text in _HOURS_EAST:
        return _HOURS_EAST[text] * 3600 * SECOND
    if found := re.fullmatch(f"(?:UTC|GMT)? ?{_OFFSET}", text):
        return _offset(found)
    raise InputError(f"--zone {text}: write it like UTC, UTC+9 or UTC-03:30")


def stated_zone(time_names: str, titles: list[str]) -> int:
    """Microseconds east of UTC. The time column's name overrules the title lines."""
    if own := _zones_in(f"time {time_names}"):
        return max(own, key=abs)
    titles = [_OF_ONE_MOMENT.sub("", title[:1000]) for title in titles]
    zones = {zone for title in titles for zone in _zones_in(title)}
    if len(zones - {0}) > 1:
        raise InputError("its title names several time zones; give the right one with --zone")
    if len(zones) > 1 or (not zones and any(map(_ABOUT_ZONE.search, titles))):
        log.warning("the title's time zone is not certain; taking UTC (see --zone)")
        return 0
    return zones.pop() if zones else 0


def _zones_in(text: str) -> set[int]:
    text = text.replace("\u2212", "-").replace("\uff0b", "+").replace("_", " ")
    zones = set(map(_offset, _STATED.finditer(text)))
    if _ABOUT_TIME.search(rest := _STATED.sub("", text)):
        zones |= {_HOURS_EAST[name] * 3600 * SECOND for name in _NAMED.findall(rest)}
        if _UTC.search(rest):
            zones.add(0)
    return zones


def _offset(found: re.Match[str]) -> int:
    hours = int(found["hours"]) + int(found["minutes"] or 0) / 60 + float(found["part"] or 0)
    return round(hours * 3600) * (-SECOND if found["sign"] == "-" else SECOND)
