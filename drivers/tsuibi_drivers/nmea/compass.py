"""HDG, which gives a magnetic compass's reading with its corrections."""

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import bearing, easterly


def hdg(fields: list[str]) -> Content:
    heading, deviation, deviation_side, variation, variation_side = fields
    if not heading:
        return Content(invalid=("heading_magnetic",))
    [(quantity, sensor, _)] = bearing("heading_magnetic", heading)
    values = [(quantity, (sensor + easterly(deviation, deviation_side)) % 360.0, heading)]
    if east := easterly(variation, variation_side):
        values.append(("variation", east, variation))
    return Content(values)
