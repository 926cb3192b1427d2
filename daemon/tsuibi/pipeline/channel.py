"""One measured quantity: its calibration, limits and tracker."""

from tsuibi.base.presenter import Presenter
from tsuibi.base.readings import Reading
from tsuibi.base.timing import Timing
from tsuibi.config.schema import ChannelConfig
from tsuibi.config.tracking import tracker_for
from tsuibi.pipeline.calibrator import Calibrator
from tsuibi.trackers.tracker import Tracker
from tsuibi_drivers.quantities import Quantity


def quantity_as_configured(quantity: Quantity, config: ChannelConfig) -> Quantity:
    if config.unit:
        quantity = quantity._replace(unit=config.unit)
    circular = config.options.get("circular")
    if circular is not None and bool(circular) != (quantity.wraps_from is not None):
        quantity = quantity._replace(wraps_from=0.0 if circular else None)
    slopes = [own.polynomial[1] for own in config.calibration]
    if any(abs(slope) < 1 for slope in (config.scale, *slopes)):
        quantity = quantity._replace(decimals=None)
    return quantity


class Channel:
    def __init__(self, name: str, quantity: Quantity, config: ChannelConfig) -> None:
        self.name, self.config, self.quantity = name, config, quantity
        self.last_dropped = 0.0
        self.dropped = 0  # samples outside its limits
        self.last_stamp = 0
        self._scale, self._bias, self._forecast = config.scale, config.bias, config.forecast or 0.0
        self._min, self._max = config.min, config.max
        self._calibrator: Calibrator | None = None
        self._presenter = Presenter(name, quantity)
        self.tracker = self._new_tracker()

    def calibrate(self, calibrator: Calibrator, quantity: Quantity) -> None:
        """A calibration may call for more digits. The tracker carries on."""
        self.quantity, self._calibrator = quantity, calibrator
        self._presenter = Presenter(self.name, quantity)

    def restart(self) -> None:
        self.tracker = self._new_tracker()

    def read(self, time: str, timing: Timing, measured: float) -> Reading | None:
        """None for a value outside the channel's limits."""
        raw = self._calibrated(measured)
        if not self._min <= raw <= self._max:
            self.dropped, self.last_dropped = self.dropped + 1, raw
            return None
        value, rate, sigma, flag = self.tracker.feed(timing.time, raw, timing)
        reading = self._presenter.reading(time, value, raw, rate, sigma, flag)
        if self._forecast:
            reading.forecast = self._presenter.tidy(self.tracker.predict(self._forecast))
        return reading

    def _calibrated(self, measured: float) -> float:
        raw = measured * self._scale + self._bias
        return raw if self._calibrator is None else self._calibrator.apply(raw)

    def _new_tracker(self) -> Tracker:
        return tracker_for(self.config, self.quantity, f'channels."{self.name}"')
