"""GEM GSM-19 and GSM-90 magnetometers: `223001.0 47812.20 99`, perhaps after `05-17-2024`."""

import re

from tsuibi_drivers.base import (
    Clock,
    Driver,
    Report,
    calendar_day,
    match,
    seconds_of_day,
    total_field,
)

_LINE = re.compile(
    r"(?:(?P<month>\d\d)[-/](?P<day>\d\d)[-/](?P<year>\d{4}|\d\d)\s+)?"
    r"(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d(?:\.\d+)?)\s+(?P<field>\d{1,6}\.\d+)(?:\s+(?P<quality>\d\d))?"
)


class Gem(Driver):
    instrument = "GEM magnetometer"
    device_name = "magnetometer"
    quantities = ("field", "quality")

    def parse(self, line: bytes) -> Report:
        found = match(_LINE, line)
        day = calendar_day(found["year"], found["month"], found["day"]) if found["year"] else None
        clock = Clock(day, seconds_of_day(*found.group("h", "m", "s")))
        quality = found["quality"]
        if (quality and quality.endswith("0")) or float(found["field"]) == 0:
            return Report(invalid=("field",), clock=clock)
        values = [("field", total_field(found["field"]))]
        if quality:
            values.append(("quality", float(quality)))
        return Report(values, clock=clock)
