"""Gyros and compasses: HDT, THS, ROT, HDG and HDM."""

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import bearing, easterly, expect, has_fix, measured
from tsuibi_drivers.nmea.sentences import reads

QUANTITIES = ("heading", "heading_magnetic", "rate_of_turn")


@reads("HDT", (2,))
def _hdt(heading: str, hdg_true: str) -> Content:
    if not heading:
        return Content(invalid=("heading",))
    expect(hdg_true, "T")
    return Content(bearing("heading", heading))


@reads("THS", (2,))
def _ths(heading: str, mode: str) -> Content:
    if not (mode and has_fix(mode) and heading):
        return Content(invalid=("heading",))
    return Content(bearing("heading", heading))


@reads("ROT", (2,))
def _rot(rate_of_turn: str, status: str) -> Content:
    if status != "A" or not rate_of_turn:
        return Content(invalid=("rate_of_turn",))
    return Content(measured("rate_of_turn", rate_of_turn, -21_600, 21_600))


@reads("HDM", (2,))
def _hdm(heading: str, magnetic: str) -> Content:
    if not heading:
        return Content(invalid=("heading_magnetic",))
    expect(magnetic, "M")
    return Content(bearing("heading_magnetic", heading))


@reads("HDG", (5,))
def _hdg(heading: str, deviation: str, dev_dir: str, variation: str, var_dir: str) -> Content:
    if not heading:
        return Content(invalid=("heading_magnetic",))
    [(quantity, sensor, _)] = bearing("heading_magnetic", heading)
    values = [(quantity, (sensor + easterly(deviation, dev_dir)) % 360.0, heading)]
    if east := easterly(variation, var_dir):
        values.append(("variation", east, variation))
    return Content(values)
