"""Lets each measurement through once, however many sentences carry it."""

from collections.abc import Sequence
from dataclasses import dataclass

from tsuibi_drivers.nmea.fields import Measured, last_digit
from tsuibi_drivers.nmea.sentences import Content

# Quantities that are measured together, and so are repeated or new together.
GROUP = {"longitude": "latitude", "cog": "sog", "pitch": "roll"}
_PER_MINUTE = ("latitude", "longitude")


@dataclass(slots=True)
class _Latest:
    values: Sequence[Measured]
    seconds: float | None
    carriers: set[str]  # the addresses that have carried it


class Repeats:
    def __init__(self) -> None:
        self._latest: dict[str, _Latest] = {}

    def new_in(self, address: str, content: Content) -> list[tuple[str, float]]:
        seconds = content.clock.seconds if content.clock else None
        if len(content.measured) == 1:
            quantity, value, _ = content.measured[0]
            latest = self._latest.get(quantity)
            if (
                latest
                and seconds is None
                and len(latest.carriers) == 1
                and address in latest.carriers
            ):
                latest.values, latest.seconds = content.measured, None  # nothing else carries it
                return [(quantity, value)]
            is_new = self._is_new(quantity, address, content.measured, seconds)
            return [(quantity, value)] if is_new else []
        groups: dict[str, list[Measured]] = {}
        for item in content.measured:
            groups.setdefault(GROUP.get(item[0], item[0]), []).append(item)
        return [
            (quantity, value)
            for group, values in groups.items()
            if self._is_new(group, address, values, seconds)
            for quantity, value, _ in values
        ]

    def is_repeat(
        self, group: str, address: str, values: Sequence[Measured], seconds: float | None
    ) -> bool:
        latest = self._latest.get(group)
        return latest is not None and _repeats(latest, address, values, seconds)

    def _is_new(
        self, group: str, address: str, values: Sequence[Measured], seconds: float | None
    ) -> bool:
        latest = self._latest.get(group)
        if latest and _repeats(latest, address, values, seconds):
            latest.carriers.add(address)
            if latest.seconds is None:
                latest.seconds = seconds
            return False
        self._latest[group] = _Latest(values, seconds, {address})
        return True


def _repeats(
    latest: _Latest, address: str, values: Sequence[Measured], seconds: float | None
) -> bool:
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


def _agree(first: Sequence[Measured], second: Sequence[Measured]) -> bool:
    """Whether they differ by less than the coarser one's last digit."""
    for (quantity, a, a_text), (_, b, b_text) in zip(first, second, strict=False):
        if a != b:
            digit = max(last_digit(a_text), last_digit(b_text))
            if abs(a - b) >= 0.99 * (digit / 60 if quantity in _PER_MINUTE else digit):
                return False
    return True
