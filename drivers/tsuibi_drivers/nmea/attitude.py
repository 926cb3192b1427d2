"""Motion sensors: Kongsberg's PSXN, and PASHR. Roll is port up, pitch bow up, and heave up."""

from tsuibi_drivers.base import Rejected
from tsuibi_drivers.nmea.fields import Measured, aside, measured
from tsuibi_drivers.nmea.sentences import Content, reads

QUANTITIES = ("roll", "pitch", "heave")

# What each quality field of `$PSXN,20` speaks for.
_JUDGED = (
    ("latitude", "longitude", "sog", "cog"),
    ("heave", "altitude"),
    ("heading",),
    ("roll", "pitch"),
)
_INVALID = "2"


def _attitude(roll: str, pitch: str, heave: list[Measured]) -> Content:
    values = measured("roll", roll, -180, 180) + measured("pitch", pitch, -90, 90) + heave
    return Content(values, () if roll and pitch else ("roll", "pitch"))


@reads("PSXN", range(1, 32))
def _psxn(*fields: str) -> Content:
    if fields[0] not in ("20", "23"):
        return Content()
    if len(fields) != 5:
        raise Rejected("wrong field count")
    if fields[0] == "20":
        judged = zip(_JUDGED, fields[1:], strict=True)
        barred = [name for names, quality in judged if quality == _INVALID for name in names]
        return Content(invalid=barred, bars=barred)
    _, roll, pitch, _, down = fields
    return _attitude(
        roll, pitch, [(q, 0.0 - value, text) for q, value, text in aside("heave", down, -99, 99)]
    )


@reads("PASHR", range(1, 64))
def _pashr(*fields: str) -> Content:
    if fields[0][:1].isalpha():  # Ashtech's many other replies
        return Content()
    if not 9 <= len(fields) <= 11:
        raise Rejected("wrong field count")
    # The last is the inertial unit's status; or, in the shorter form, the quality of its aiding.
    if len(fields) > 9 and fields[-1] == "0":
        return Content(invalid=QUANTITIES)
    return _attitude(fields[3], fields[4], aside("heave", fields[5], -99, 99))
