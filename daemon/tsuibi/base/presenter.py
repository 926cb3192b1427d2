"""Rounds and wraps a channel's numbers."""

from math import floor

from tsuibi.base.angles import bearing, signed
from tsuibi.base.readings import Reading
from tsuibi_drivers.quantities import Quantity


class Presenter:
    """Makes one channel's readings: in range, and without a float's spurious digits."""

    def __init__(self, channel: str, quantity: Quantity) -> None:
        self._channel, self._unit = channel, quantity.unit
        self._scale = 0.0 if quantity.decimals is None else 10.0**quantity.decimals
        self._low, self._high = quantity.limits
        self._wraps = quantity.wraps_from is not None
        if quantity.wraps_from is not None:
            self._low, self._high = quantity.wraps_from, quantity.wraps_from + 360.0

    def tidy(self, value: float) -> float:
        if scale := self._scale:
            value = _floor(value * scale + 0.5) / scale
        if self._low <= value < self._high:
            return value
        if not self._wraps:
            return min(max(value, self._low), self._high)
        wrapped = signed(value) if self._low else bearing(value)
        return round(wrapped * scale) / scale if scale else wrapped

    def reading(
        self,
        time: str,
        value: float,
        raw: float | None,
        rate: float | None,
        sigma: float | None,
        flag: str,
    ) -> Reading:
        if fine := self._scale * 100.0:
            if rate:
                rate = _floor(rate * fine + 0.5) / fine
            if sigma:
                sigma = (_floor(sigma * fine) + 1.0) / fine  # upward, so never a false zero
        if raw is not None:
            raw = self.tidy(raw)
        return Reading(time, self._channel, self.tidy(value), raw, rate, sigma, self._unit, flag)


def _floor(value: float) -> float:
    """Much quicker than `// 1.0`. A float beyond 2 ** 53 is whole already."""
    return float(floor(value)) if -1e16 < value < 1e16 else value
