"""Sea-Bird SBE 45 thermosalinograph: ` 9.4000,  3.41000,  31.4700, 1483.300`.

Salinity and sound speed are each optional. Its interface box names the fields, as in
`t1= 9.4000, c1= 3.41000, s= 31.4700, sv=1483.300, t2= 9.1127`.
"""

import re

from tsuibi_drivers.base import Driver, Rejected, Report, number, text_of

_RANGES = {
    "temperature": (-5.0, 50.0),
    "conductivity": (-0.1, 9.0),
    "salinity": (0.0, 60.0),
    "sound_speed": (1300.0, 1700.0),
    "temperature_intake": (-5.0, 50.0),
}
_NAMES = dict(zip(("t1", "c1", "s", "sv", "t2"), _RANGES, strict=True))
_BARE = re.compile(r"-?\d+\.\d+(?:, *-?\d+\.\d+){1,3}")
_NAMED = re.compile(r"\b(t1|c1|sv|s|t2)= *(-?\d+\.\d+)")


class Sbe45(Driver):
    instrument = "SBE 45 thermosalinograph"
    device_name = "tsg"
    quantities = tuple(_RANGES)

    def parse(self, line: bytes) -> Report:
        text = text_of(line).removeprefix("S>").strip()
        if not text:
            return Report(ignored="prompt")
        if text.startswith("t1=") and (named := _NAMED.findall(text)):
            fields = {_NAMES[name]: value for name, value in named}
        elif _BARE.fullmatch(text):
            first, second, *rest = text.split(",")
            fields = {"temperature": first, "conductivity": second}
            fields |= {
                "sound_speed" if float(value) > 1000 else "salinity": value for value in rest
            }
            if len(fields) < 2 + len(rest):
                raise Rejected("unexpected format")
        else:
            raise Rejected("unexpected format")
        return Report([(name, number(value, *_RANGES[name])) for name, value in fields.items()])
