"""Which of one channel's calibrations is in force, and applying it."""

from tsuibi.base.stamps import EVER
from tsuibi.config.calibration import UNCHANGED, Calibration, periods


class Calibrator:
    """It outlasts a reload, which may itself change the calibration in force."""

    def __init__(self) -> None:
        self.polynomial: tuple[float, ...] = UNCHANGED
        self.configure(())

    def configure(self, calibrations: tuple[Calibration, ...]) -> None:
        self._periods = list(periods(calibrations))
        self.start, self._end = EVER, -EVER  # of the one in force; the next sample will choose

    def holds(self, stamp: int) -> bool:
        return self.start <= stamp < self._end

    def choose(self, stamp: int) -> bool:
        """Returns whether the polynomial has changed."""
        before = self.polynomial
        own, self._end = next(period for period in self._periods if stamp < period[1])
        self.start, self.polynomial = own.start, own.polynomial
        return own.polynomial != before

    def apply(self, value: float) -> float:
        result = 0.0
        for coefficient in reversed(self.polynomial):
            result = result * value + coefficient
        return result
