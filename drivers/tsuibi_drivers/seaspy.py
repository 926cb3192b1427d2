"""Marine Magnetics SeaSPY and Explorer magnetometers.

`*24.138/22:30:01.0 F:047812.204 S:141 D:+012.5m L0 0965ms Q:99`, then any warning letters.
"""

import re
from datetime import date, timedelta

from tsuibi_drivers.base import Clock, Driver, Rejected, Report, match, seconds_of_day, total_field

_LINE = re.compile(
    r"\*(?P<year>\d\d)\.(?P<day>\d{3})/(?P<h>\d\d):(?P<m>\d\d):(?P<s>\d\d(?:\.\d+)?)"
    r" +F: *(?P<field>\d{1,6}\.\d+) +S: *(?P<signal>\d{1,3})"
    r"(?: +D: *(?P<depth>[-+]?\d{1,4}(?:\.\d+)?)m| +A: *(?P<altitude>[-+]?\d{1,4}(?:\.\d+)?)m?)*"
    r"(?: +L(?P<leak>\d))? +\d+ms[ _]+Q: *(?P<quality>\d\d?)[ A-Z_]*"
)
_EXTRAS = ("signal", "depth", "altitude", "quality")


class SeaSpy(Driver):
    instrument = "SeaSPY or Explorer magnetometer"
    device_name = "magnetometer"
    quantities = ("field", *_EXTRAS, "leak")

    def parse(self, line: bytes) -> Report:
        found = match(_LINE, line)
        day = date(2000 + int(found["year"]), 1, 1) + timedelta(int(found["day"]) - 1)
        report = Report(clock=Clock(day, seconds_of_day(*found.group("h", "m", "s"))))
        values = []
        # A flooding towfish may stop measuring, and its leak must still be heard.
        try:
            values.append(("field", total_field(found["field"])))
            values += [(name, float(found[name])) for name in _EXTRAS if found[name]]
        except Rejected:
            report.invalid = ("field",)
        if found["leak"]:
            leak = int(found["leak"])
            values.append(("leak", float(leak)))
            report.alarm = "the towfish reports a leak: recover it now" if leak else ""
        report.values = values
        return report
