"""Holds the magnetic variation that a device states against the model's."""

from tsuibi.base.angles import signed
from tsuibi.derived.earth import MagneticModel
from tsuibi.derived.series import Unavailable
from tsuibi.integrity.monitor import Monitor

_FAR, _ALL_CLEAR = 3.0, 2.5  # degrees


class VariationCheck:
    def __init__(self) -> None:
        self._model = MagneticModel("igrf")
        self._doubted: set[str] = set()

    def doubts(self, monitor: Monitor, now: float) -> dict[str, str]:
        """A message for each device that can be judged, empty where all is well."""
        stated = {
            name: (own := watch.sensors.get("variation"))
            and own.is_believed(now)
            and own.latest.real
            for name, watch in monitor.watches.items()
            if watch.setup.is_measured
        }
        if not any(stated.values()) or (modelled := self._modelled(monitor, now)) is None:
            doubts, self._doubted = dict.fromkeys(self._doubted, ""), set()
            return doubts
        doubts = dict.fromkeys(stated, "")
        for name, east in stated.items():
            limit = _ALL_CLEAR if name in self._doubted else _FAR
            if east and abs(signed(east - modelled)) > limit:
                doubts[name] = (
                    f"it states a variation of {_text(east)}, but the model gives "
                    f"{_text(modelled)} here; check its setting"
                )
        self._doubted = {name for name, message in doubts.items() if message}
        return doubts

    def _modelled(self, monitor: Monitor, now: float) -> float | None:
        for watch in monitor.watches.values():
            if (position := watch.sensors.get("latitude")) and position.is_believed(now):
                try:
                    return self._model.variation(position.latest.real, position.latest.imag, now)
                except Unavailable:
                    return None
        return None


def _text(east: float) -> str:
    return f"{abs(east):.1f} {'EW'[east < 0]}"
