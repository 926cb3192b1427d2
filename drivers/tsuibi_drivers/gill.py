"""Gill sonic anemometers, in their polar format: `<STX>A,356,006.94,M,60,<ETX>03`.

That is the unit's letter, direction, speed and its unit, and status. The speed of sound and a
sonic temperature may come before the status.
"""

import re
from functools import reduce
from operator import xor

from tsuibi_drivers.base import KNOTS_IN, Driver, Rejected, Report, number, wind_knots

# Terminals and other loggers may drop the two control characters.
_FRAME = re.compile(rb"[\0 ]*\x02?([A-Z],[ -~]*,)\x03? ?([0-9A-Fa-f]{2})[\0 ]*")
_UNITS = {"M": "m/s", "N": "kn", "P": "mph", "K": "km/h", "F": "ft/min"}
_GOOD = ("00", "60")  # the second with its heater enabled


class Gill(Driver):
    instrument = "Gill sonic anemometer"
    device_name = "anemometer"
    quantities = ("wind_angle", "wind_speed")

    def parse(self, line: bytes) -> Report:
        if not (found := _FRAME.fullmatch(line)):
            raise Rejected("unexpected format")
        if reduce(xor, found[1]) != int(found[2], 16):
            raise Rejected("bad checksum")
        fields = [field.strip() for field in found[1].decode().split(",")[1:-1]]
        if not 4 <= len(fields) <= 9 or fields[2] not in _UNITS:
            raise Rejected("unexpected format")
        direction, speed, unit, *others = fields
        status = next((field for field in others if len(field) == 2), "")
        if status not in _GOOD or not speed or speed.startswith("999"):
            return Report(invalid=self.quantities)
        if direction.startswith(("+", "-")) or len(speed) == 1:
            raise Rejected("not in polar format")
        values = [("wind_speed", wind_knots(speed, KNOTS_IN[_UNITS[unit]]))]
        if not direction or direction.startswith("999"):  # in a calm
            return Report(values, ("wind_angle",))
        return Report([("wind_angle", number(direction, 0, 360) % 360), *values])
