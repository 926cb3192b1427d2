"""Which of one channel's calibrations is in force, and applying it."""

from itertools import zip_longest

from tsuibi.base.stamps import EVER
from tsuibi.config.calibration import UNCHANGED, Calibration, periods


class Calibrator:
    """It outlasts a reload, which may itself change the calibration in force."""

    def __init__(self) -> None:
        self.polynomial: tuple[float, ...] = UNCHANGED
        self.configure(())

    def configure(self, calibrations: tuple[Calibration, ...]) -> None:
        self._periods = list(periods(calibrations))
        self._drifting: int | None = None  # the period in force, if it does
        self.start, self._end = EVER, -EVER  # of the one in force; the next sample will choose

    def holds(self, stamp: int) -> bool:
        return self.start <= stamp < self._end

    def choose(self, stamp: int) -> bool:
        """Returns whether the polynomial has stepped."""
        before, drifted = self.polynomial, self._drifting
        at = next(n for n, (_, end) in enumerate(self._periods) if stamp < end)
        own, self._end = self._periods[at]
        self.start, self.polynomial = own.start, own.polynomial
        self._drifting = at if own.drifts else None
        if own.drifts:
            share = (stamp - own.start) / (self._end - own.start)
            pairs = zip_longest(own.polynomial, self._periods[at + 1][0].polynomial, fillvalue=0.0)
            self.polynomial = tuple(first + share * (last - first) for first, last in pairs)
            self._end = own.start  # so that each sample chooses
        return self.polynomial != before and drifted not in (at - 1, at)

    def apply(self, value: float) -> float:
        result = 0.0
        for coefficient in reversed(self.polynomial):
            result = result * value + coefficient
        return result
