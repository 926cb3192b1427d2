"""Loran-C time differences: GLC and GTD."""

from collections.abc import Iterable

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, aside, measured
from tsuibi_drivers.nmea.sentences import reads
from tsuibi_drivers.quantities import TDS

QUANTITIES = (*TDS, "gri")


def _time_differences(texts: Iterable[str]) -> tuple[list[Measured], list[str]]:
    values: list[Measured] = []
    invalid = []
    for quantity, text in zip(TDS, texts, strict=True):
        if text.strip("0."):
            values += measured(quantity, text, 1, 100_000)
        else:
            invalid.append(quantity)
    return values, invalid


@reads("GLC", (13,))
def _glc(*fields: str) -> Content:
    pairs = zip(fields[3::2], fields[4::2], strict=True)
    values, invalid = _time_differences(td if status == "A" else "" for td, status in pairs)
    return Content(values and values + aside("gri", fields[0], 1000, 99_990), invalid)


@reads("GTD", (5,))
def _gtd(*fields: str) -> Content:
    return Content(*_time_differences(fields))
