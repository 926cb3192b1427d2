"""Any other instrument: each named group of `pattern` is a quantity."""

import re
from math import isfinite

from tsuibi_drivers.base import Driver, Rejected, Report
from tsuibi_drivers.patterns import Pattern

_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)


class Regex(Driver):
    instrument = "instrument that sends one number a line"
    device_name = "sensor"

    def __init__(self, *, pattern: str | None = None, quantity: str = "value") -> None:
        """With no pattern, the whole line is one number, named `quantity`."""
        if not quantity.isidentifier():
            raise ValueError(f"quantity: {quantity!r} is not a name; use letters, digits and _")
        self._pattern = Pattern(pattern, "pattern") if pattern else None
        self.quantities = self._pattern.names if self._pattern else (quantity,)
        if not self.quantities:
            raise ValueError("pattern: it has no named group; write one as (?P<depth>[-\\d.]+)")

    def notice(self) -> str:
        if self._pattern and self._pattern.is_slow:
            return "its pattern is too slow on some lines; avoid nested repeats, such as (a+)+"
        return ""

    def parse(self, line: bytes) -> Report:
        try:
            text = line.decode()
        except UnicodeDecodeError:
            text = line.decode("latin-1")  # a degree sign, most likely
        found = self._pattern.search(text) if self._pattern else {self.quantities[0]: text}
        if not found:
            raise Rejected("unexpected format")
        values = []
        for name, group in found.items():
            if field := (group or "").strip():
                if not (_NUMBER.fullmatch(field) and isfinite(float(field))):
                    raise Rejected("bad number")
                values.append((name, float(field)))
        return Report(values, ignored="empty")
