"""The ship's true heading at any recent instant."""

from collections.abc import Callable

from tsuibi.base.angles import signed
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.series import Series, Unavailable, first_usable

Listen = Callable[[str], Series]  # from a quantity to one source's channel of it

_BASELINE = 1.0  # seconds over which a rate of turn is taken; a yaw lasts several


class Heading:
    """From a gyro, from a compass and the variation, or from a stand-in."""

    def __init__(self, compass: Listen, ground: Listen, *stand_ins: Series) -> None:
        self._magnetic = compass("heading_magnetic")
        self._choices = compass("heading"), self._magnetic, *stand_ins
        self._variations = compass("variation"), ground("variation")
        self._latitude, self._longitude = ground("latitude"), ground("longitude")
        self._model = MagneticModel("igrf")

    def series(self, now: float) -> Series:
        return first_usable(now, *self._choices)

    def at(self, time: float, now: float) -> float:
        series = self.series(now)
        return series.at(time) + (self._variation(time, now) if series is self._magnetic else 0.0)

    def turning(self, time: float, now: float) -> float:
        """Degrees a second, from the samples: a tracker's rate lags as a turn begins."""
        series = self.series(now)
        end = min(series.time, time + _BASELINE / 2)
        start = max(end - _BASELINE, series.samples[0][0])
        return signed(series.at(end) - series.at(start)) / (end - start) if end > start else 0.0

    def _variation(self, time: float, now: float) -> float:
        for series in self._variations:
            if series.is_usable(now):
                return series.latest.value
        if not self._latitude.is_usable(now):
            raise Unavailable(
                "the compass gives no variation, and there is no position to model it"
            )
        position = self._latitude.latest.value, self._longitude.latest.value
        return self._model.variation(*position, time)
