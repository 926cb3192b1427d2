"""Loran-C time differences: GLC, GTD and RMA."""

from collections.abc import Iterable

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, aside, measured
from tsuibi_drivers.nmea.gnss import fix_with_velocity
from tsuibi_drivers.quantities import TDS


def _time_differences(texts: Iterable[str]) -> tuple[list[Measured], list[str]]:
    values: list[Measured] = []
    invalid = []
    for quantity, text in zip(TDS, texts, strict=False):
        if text.strip("0."):
            values += measured(quantity, text, 1, 100_000)
        else:
            invalid.append(quantity)
    return values, invalid


def glc(fields: list[str]) -> Content:
    pairs = zip(fields[3::2], fields[4::2], strict=True)
    values, invalid = _time_differences(td if status == "A" else "" for td, status in pairs)
    return Content(values and values + aside("gri", fields[0], 1000, 99_990), invalid)


def gtd(fields: list[str]) -> Content:
    return Content(*_time_differences(fields))


def rma(fields: list[str]) -> Content:
    mode = "".join(fields[11:])
    content = fix_with_velocity(fields[0], fields[1:5], fields[7:9], fields[9:11], mode)
    values, invalid = _time_differences(fields[5:7] if fields[0] == "A" else ("", ""))
    content.measured += values
    content.invalid = [*content.invalid, *invalid]
    return content
