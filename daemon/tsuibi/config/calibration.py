"""A channel's calibrations: polynomials, each in force from its date until the next one's."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Any

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.settings import convert
from tsuibi.base.stamps import EVER, format_stamp, parse_stamp

UNCHANGED = (0.0, 1.0)

_KEYS = ("from", "polynomial", "note")


@dataclass(frozen=True)
class Calibration:
    start: int  # -EVER for one with no date
    polynomial: tuple[float, ...] = UNCHANGED  # constant first
    note: str = ""
    drifts: bool = False  # evenly into the next one, as only hindsight can know

    def as_table(self) -> dict[str, Any]:
        start = None if self.start == -EVER else format_stamp(self.start)
        return {"from": start, "polynomial": list(self.polynomial), "note": self.note}


def parse_calibrations(tables: Any, where: str) -> tuple[Calibration, ...]:
    """The earliest first. `where` is their name in messages."""
    if not isinstance(tables, list) or not all(isinstance(own, dict) for own in tables):
        raise InputError(f"{where}: write each as [[{where}]], with two pairs of brackets")
    found: dict[int, tuple[int, Calibration]] = {}
    for number, table in enumerate(tables, 1):
        own = _calibration(table, f"{where}[{number}]")
        if (other := found.setdefault(own.start, (number, own))[0]) != number:
            fault = "has this time too" if "from" in table else "has none either"
            raise InputError(
                f"{where}[{number}].from: calibration {other} {fault}; give each its own time"
            )
    return tuple(found[start][1] for start in sorted(found))


def periods(calibrations: tuple[Calibration, ...]) -> Iterator[tuple[Calibration, int]]:
    """Each with its end. They cover all time: before the first, samples are left unchanged."""
    for own, following in pairwise((Calibration(-EVER), *calibrations, Calibration(EVER))):
        if own.start < following.start:
            yield own, following.start


def _calibration(table: dict[str, Any], where: str) -> Calibration:
    for key in table:
        if key not in _KEYS:
            raise InputError(
                f"{where}.{key}: unknown key; {suggest(key, _KEYS)} "
                "(the channel's own keys go above its calibrations)"
            )
    example = "write `polynomial = [0.012, 1.0003]` for 0.012 + 1.0003 x"
    if "polynomial" not in table:
        raise InputError(f"{where}.polynomial: missing; {example}")
    polynomial = convert(table["polynomial"], list[float], f"{where}.polynomial")
    if not any(polynomial[1:]):
        raise InputError(f"{where}.polynomial: {polynomial} would erase the reading; {example}")
    return Calibration(
        _start(table["from"], f"{where}.from") if "from" in table else -EVER,
        tuple(polynomial),
        convert(table.get("note", ""), str, f"{where}.note"),
    )


def _start(given: Any, where: str) -> int:
    """A run record holds a date as text."""
    if not isinstance(given, date | str):
        raise InputError(f"{where}: {given} is not a time like 2024-05-17T22:30:00Z")
    start = parse_stamp(str(given).strip(), where)
    try:
        format_stamp(start)
    except OverflowError:
        raise InputError(f"{where}: {given} is outside the years 1 to 9999 in UTC") from None
    return start
