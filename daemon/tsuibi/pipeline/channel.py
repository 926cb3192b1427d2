"""One measured quantity: its calibration, limits and tracker."""

from tsuibi.base.readings import Presenter, Reading
from tsuibi.config.schema import ChannelConfig
from tsuibi.config.tracking import tracker_for
from tsuibi_drivers.quantities import Quantity


def quantity_as_configured(quantity: Quantity, config: ChannelConfig) -> Quantity:
    if config.unit:
        quantity = quantity._replace(unit=config.unit)
    circular = config.options.get("circular")
    if circular is not None and bool(circular) != (quantity.wraps_from is not None):
        quantity = quantity._replace(wraps_from=0.0 if circular else None)
    if abs(config.scale) < 1:
        quantity = quantity._replace(decimals=None)
    return quantity


class Channel:
    def __init__(self, name: str, quantity: Quantity, config: ChannelConfig) -> None:
        self.name, self.config, self.quantity = name, config, quantity
        self.is_measurement = quantity.tracked
        self.last_raw: float | None = None
        self._presenter = Presenter(name, quantity)
        self.restart()

    def restart(self) -> None:
        self._tracker = tracker_for(self.config, self.quantity, f'channels."{self.name}"')

    def read(self, time: str, seconds: float, measured: float) -> Reading | None:
        """None for a value outside the channel's limits."""
        config = self.config
        raw = measured * config.scale + config.bias
        if not config.min <= raw <= config.max:
            return None
        value, rate, sigma, flag = self._tracker.feed(seconds, raw)
        reading = self._presenter.reading(time, value, raw, rate, sigma, flag)
        if config.forecast:
            reading.forecast = self._presenter.tidy(self._tracker.predict(config.forecast))
        return reading
