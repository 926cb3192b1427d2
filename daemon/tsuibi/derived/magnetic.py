"""Magnetic anomaly: total field less the reference model, and less the daily variation."""

from collections.abc import Collection
from math import hypot

from tsuibi.base.flags import SETTLING
from tsuibi.derived.base import Context, Derived, Outcome, Value
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.series import Series
from tsuibi_drivers.quantities import QUANTITIES


class MagneticAnomaly(Derived):
    source_keys = ("magnetometer", "position", "base")

    def __init__(
        self,
        context: Context,
        *,
        magnetometer: str,
        position: str,
        base: str | None = None,
        base_level: float | None = None,
        use_altitude: bool = False,
    ) -> None:
        super().__init__(context)
        if base_level is not None and not base:
            raise ValueError('base_level: there is no base station; add `base = "DEVICE"`')
        self.quantities = dict.fromkeys(("anomaly", "reference"), QUANTITIES["field"])
        self._field, _ = self._channel("magnetometer", magnetometer, "field")
        self._source("position", position, "latitude")
        names = ["latitude", "longitude", *(["altitude"] if use_altitude else [])]
        self._position = [self._input(position, name) for name in names]
        self._base = self._channel("base", base, "field")[0] if base else None
        self._base_level = base_level
        self._inputs = [self._field, *self._position, *([self._base] if self._base else [])]
        for series in self._inputs:
            series.use_raw = False
        self._model = MagneticModel("wmm")

    def _is_due(self, fresh: Collection[Series], now: float) -> bool:
        return self._field in fresh

    def _require_inputs(self, now: float) -> None:
        for series in self._inputs:
            series.require(now)

    def _compute(self, now: float) -> Outcome:
        time, field = self._field.time, self._field.latest
        latitude, longitude, *altitude = (series.at(time) for series in self._position)
        reference = self._model.total(latitude, longitude, sum(altitude), time)
        removed, sigma, flag = reference, field.sigma, field.flag
        if self._base:
            base, level = self._base.latest, self._base_level
            if level is None:
                level = base.value
                if base.flag == SETTLING:
                    flag = SETTLING
                else:
                    self._base_level = level
            removed += self._base.at(time) - level
            sigma = sigma and hypot(sigma, base.sigma or 0.0)
        raw = None if field.raw is None else field.raw - removed
        anomaly = Value(field.value - removed, raw, None, sigma, flag)
        return time, {"anomaly": anomaly, "reference": Value(reference, reference)}
