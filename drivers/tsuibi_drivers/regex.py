"""Any other instrument: each named group of `pattern` is a quantity."""

import re
from math import isfinite

from tsuibi_drivers.base import Driver, Rejected, Report

_NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_LONGEST = 512  # characters; bounds the time that a careless pattern can take


class Regex(Driver):
    instrument = "instrument that sends one number a line"
    device_name = "sensor"

    def __init__(self, *, pattern: str | None = None, quantity: str = "value") -> None:
        """With no pattern, the whole line is one number, named `quantity`."""
        if not quantity.isidentifier():
            raise ValueError(f"quantity: {quantity!r} is not a name; use letters, digits and _")
        try:
            self._pattern = re.compile(pattern or rf"^(?P<{quantity}>.*)$")
        except (re.error, OverflowError) as error:
            raise ValueError(f"pattern: not a regular expression ({error})") from None
        self.quantities = tuple(self._pattern.groupindex)
        if not self.quantities:
            raise ValueError("pattern: it has no named group; write one as (?P<depth>[-\\d.]+)")

    def parse(self, line: bytes) -> Report:
        try:
            text = line.decode()
        except UnicodeDecodeError:
            text = line.decode("latin-1")  # a degree sign, most likely
        found = self._pattern.search(text) if len(text) <= _LONGEST else None
        if not found:
            raise Rejected("unexpected format")
        values = []
        for name, group in found.groupdict().items():
            if field := (group or "").strip():
                if not (_NUMBER.fullmatch(field) and isfinite(float(field))):
                    raise Rejected("bad number")
                values.append((name, float(field)))
        return Report(values, ignored="empty")
