"""Motion sensors: PASHR and PRDID, and the verdicts of PSXN and PHINF."""

import re

from tsuibi_drivers.base import Rejected
from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, aside, bearing_aside, clock, measured

_STATUS_WORD = re.compile(r"[0-9A-Fa-f]{1,8}").fullmatch
_BY_BIT = (("heading", "rate_of_turn"), ("roll",), ("pitch",))  # of PHINF, from the lowest
# What each quality field of `$PSXN,20` speaks for.
_JUDGED = (
    ("latitude", "longitude", "sog", "cog"),
    ("heave", "altitude"),
    ("heading",),
    ("roll", "pitch"),
)
_INVALID = "2"
_STEADY = 3  # lines


class PashrFlag:
    """What a port's motion sensor has shown that it means by PASHR's last flag."""

    def __init__(self, good_flag: int | None) -> None:
        self._good_flag = good_flag
        self._ones = 0  # in a row, until they are steady
        self._has_read_zero = False
        self._is_zero = False

    def judge(self, content: Content) -> None:
        if content.flag and not self._is_good(content.flag):
            content.invalid = [*content.invalid, *(item[0] for item in content.measured)]
            content.measured = []

    def notice(self) -> str:
        if not (self._has_read_zero or self._is_zero):
            return ""
        return (
            f"PASHR's last flag of 0 is taken as {'invalid' if self._ones >= _STEADY else 'good'}, "
            "but makers differ. Say which value is good: `pashr_good = 0` for iXblue and SBG, "
            "or `pashr_good = 1` for Applanix"
        )

    def _is_good(self, flag: str) -> bool:
        if self._good_flag is not None:
            return (flag == "0") == (self._good_flag == 0)
        self._is_zero = flag == "0"
        if not self._is_zero:
            self._ones += 1
        elif self._ones >= _STEADY:
            return False
        else:
            self._ones, self._has_read_zero = 0, True
        return True


def _attitude(roll: str, pitch: str, heave: list[Measured], heading: str) -> Content:
    values = measured("roll", roll, -180, 180) + measured("pitch", pitch, -90, 90) + heave
    values += bearing_aside("heading", heading)
    return Content(values, () if roll and pitch else ("roll", "pitch"))


def psxn_20(fields: list[str]) -> Content:
    judged = zip(_JUDGED, fields[1:], strict=True)
    barred = [name for names, quality in judged if quality == _INVALID for name in names]
    return Content(invalid=barred, bars=barred)


def phinf(fields: list[str]) -> Content:
    if not _STATUS_WORD(fields[0]):
        raise Rejected("bad number")
    groups = [names for bit, names in enumerate(_BY_BIT) if int(fields[0], 16) >> bit & 1]
    barred = [name for names in groups for name in names]
    content = Content(invalid=barred, bars=barred)
    listed = " and ".join([names[0] for names in groups])
    content.alarm = listed and f"it says that it has no valid {listed}; it may still be aligning"
    return content


def pashr(fields: list[str]) -> Content:
    if fields[0][:1].isalpha():  # Ashtech's many other replies
        return Content()
    if not 9 <= len(fields) <= 11:
        raise Rejected("wrong field count")
    time, heading, true, roll, pitch, heave = fields[:6]
    content = _attitude(roll, pitch, aside("heave", heave, -99, 99), heading if true == "T" else "")
    content.clock = clock(time)
    # The last is the inertial unit's status; or, in the shorter form, the quality of its aiding.
    content.flag = fields[-1] if len(fields) > 9 else ""
    return content


def prdid(fields: list[str]) -> Content:
    pitch, roll, heading, *rest = fields
    if any(rest):
        raise Rejected("wrong field count")
    return _attitude(roll, pitch, [], heading)
