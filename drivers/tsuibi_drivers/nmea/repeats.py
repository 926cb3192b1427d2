"""Lets each measurement through once, however many sentences carry it."""

from typing import Final

from tsuibi_drivers.nmea.content import Content
from tsuibi_drivers.nmea.fields import Measured, last_digit

# Quantities that are measured together, and so are repeated or new together.
GROUP: Final = {"longitude": "latitude", "cog": "sog", "pitch": "roll", "depth_offset": "depth"}
_PER_MINUTE: Final = ("latitude", "longitude")


class _Latest:
    def __init__(self, values: list[Measured], seconds: float | None, address: str) -> None:
        self.values, self.seconds = values, seconds
        self.carriers = [address]  # the addresses that have carried it


class Repeats:
    def __init__(self) -> None:
        self._latest: dict[str, _Latest] = {}

    def new_in(self, address: str, content: Content) -> list[tuple[str, float]]:
        seconds = None if content.clock is None or address == "PASHR" else content.clock.seconds
        if not content.measured:
            return []
        if len(content.measured) == 1:
            quantity, value, _ = content.measured[0]
            is_new = self._is_new(quantity, address, content.measured, seconds)
            return [(quantity, value)] if is_new else []
        groups: dict[str, list[Measured]] = {}
        for item in content.measured:
            group = GROUP.get(item[0], item[0])
            if group in groups:
                groups[group].append(item)
            else:
                groups[group] = [item]
        return [
            (quantity, value)
            for group, values in groups.items()
            if self._is_new(group, address, values, seconds)
            for quantity, value, _ in values
        ]

    def is_repeat(
        self, group: str, address: str, values: list[Measured], seconds: float | None
    ) -> bool:
        latest = self._latest.get(group)
        return latest is not None and _repeats(latest, address, values, seconds)

    def _is_new(
        self, group: str, address: str, values: list[Measured], seconds: float | None
    ) -> bool:
        latest = self._latest.get(group)
        if latest and _repeats(latest, address, values, seconds):
            if address not in latest.carriers:
                latest.carriers.append(address)
            if latest.seconds is None:
                latest.seconds = seconds
            return False
        self._latest[group] = _Latest(values, seconds, address)
        return True


def _repeats(latest: _Latest, address: str, values: list[Measured], seconds: float | None) -> bool:
    is_other_carrier = address not in latest.carriers
    if seconds is None or latest.seconds is None:
        return is_other_carrier and _agree(latest.values, values)
    is_same_time = abs(seconds - latest.seconds) < 0.011  # one sentence may round the time
    if not is_other_carrier:
        return is_same_time and _agree(latest.values, values)
    if not (seconds % 1 and latest.seconds % 1):  # or drop its fraction altogether
        is_same_time = seconds // 1 == latest.seconds // 1
    # Plotters give the newest position under a whole second, so the time alone proves nothing.
    return is_same_time and _agree(latest.values, values)


def _agree(first: list[Measured], second: list[Measured]) -> bool:
    """Whether they differ by less than the coarser one's last digit."""
    for (quantity, a, a_text), (_, b, b_text) in zip(first, second, strict=False):
        if a != b:
            digit = max(last_digit(a_text), last_digit(b_text))
            if abs(a - b) >= 0.99 * (digit / 60 if quantity in _PER_MINUTE else digit):
                return False
    return True
