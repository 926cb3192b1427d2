"""One measured quantity: its calibration, range and tracker."""

from math import inf

from tsuibi.base.errors import InputError
from tsuibi.base.flags import PULSE, STUCK, SUSPECT
from tsuibi.base.presenter import Presenter
from tsuibi.base.readings import Reading
from tsuibi.base.timing import Timing
from tsuibi.config.schema import NO_LIMIT, ChannelConfig
from tsuibi.config.tracking import keys_for
from tsuibi.pipeline.calibrator import Calibrator
from tsuibi.pipeline.dead_sensor import DeadSensor
from tsuibi_drivers import Driver
from tsuibi_drivers.quantities import ANGLE, LEVEL, SKY, Quantity, describe
from tsuibi_drivers.units import SAME, Conversion, is_impossible, unit_of, units_like

_WHEN_TOWED = {"depth": "depth_towed", "altitude": "altitude_seabed"}


def quantity_as_configured(channel: str, driver: Driver, config: ChannelConfig) -> Quantity:
    name = channel.partition(".")[2]
    unit = config.unit or (driver.units.get(name) if config.scale == 1 else None)
    quantity = describe((_WHEN_TOWED if driver.is_towed else dict(driver.measures)).get(name, name))
    if config.role == SKY and quantity.unit in ("degC", None):
        quantity = describe("temperature_sky")._replace(unit=quantity.unit)
    elif config.role:
        quantity = quantity._replace(role=config.role)
    if name == "pressure" and (config.role or unit_of(unit or "") == unit_of("dbar")):
        quantity = describe("pressure_sea").in_unit("hPa")
    if config.unit and quantity.unit and is_impossible(config.unit, quantity.unit):
        raise InputError(
            f'channels."{channel}".unit: {name} cannot be in {config.unit}; '
            f"choose from {', '.join(units_like(quantity.unit))}"
        )
    quantity = quantity.in_unit(unit)
    circular = config.options.get("circular")
    if circular is not None and bool(circular) != (quantity.wraps_from is not None):
        quantity = quantity._replace(
            wraps_from=0.0 if circular else None, kind=ANGLE if circular else LEVEL
        )
    slopes = [own.polynomial[1] for own in config.calibration]
    if any(abs(slope) < 1 for slope in (config.scale, *slopes)):
        quantity = quantity._replace(decimals=None)
    return quantity


class Channel:
    def __init__(self, name: str, quantity: Quantity, config: ChannelConfig) -> None:
        self.name, self.config = name, config
        self.last_dropped = 0.0
        self.dropped = 0  # samples outside its limits
        self.last_stamp = 0
        self.fault = ""  # why its last sample was refused on sight
        self.may_die = True
        self._scale, self._bias, self._forecast = config.scale, config.bias, config.forecast or 0.0
        self._min, self._max = config.min, config.max
        self._low = quantity.plausible[0] if config.min == -NO_LIMIT else -inf
        self._high = quantity.plausible[1] if config.max == NO_LIMIT else inf
        # Trackers know angles only in degrees.
        is_radian = quantity.kind == ANGLE and quantity.wraps_from is None
        self.to_tracker = (quantity.to_usual or SAME).factor if is_radian else 1.0
        self.calibrate(None, quantity)
        dead_band = quantity.dead_band / abs(config.scale) if quantity.tracked else inf
        self._dead = DeadSensor(dead_band, quantity.wraps_from is not None and config.scale == 1)
        self.keys = keys_for(config, self._tracked, f'channels."{name}"')
        self.tracker = self.keys.tracker()

    def calibrate(self, calibrator: Calibrator | None, quantity: Quantity) -> None:
        """A calibration may call for more digits. The tracker carries on."""
        self.quantity, self._calibrator = quantity, calibrator
        self._tracked = quantity if self.to_tracker == 1.0 else quantity.usual
        self._presenter = Presenter(self.name, self._tracked)

    def restart(self) -> None:
        self.tracker = self.keys.tracker()

    def read(self, time: str, timing: Timing, measured: float) -> Reading | None:
        """None for a value outside `min` and `max`."""
        raw = self._calibrated(measured)
        if not self._min <= raw <= self._max:
            self.dropped, self.last_dropped = self.dropped + 1, raw
            return None
        self.fault = ""
        if not self._low <= raw <= self._high:
            self.fault = self._why_implausible(raw)
            return Reading(time, self.name, raw, raw, None, None, self.quantity.unit, SUSPECT)
        zeros = self._dead.zeros(timing.time, measured) if self.may_die else 0
        if zeros < 2:  # one zero may be a pulse, which the tracker can mend
            reading = self._track(time, timing, raw * self.to_tracker)
            if not zeros or reading.flag == PULSE:
                return reading
        self.fault = "fell to exactly zero at once; if that is normal, set stuck_after = 0"
        flag = STUCK if zeros > 1 else SUSPECT
        return Reading(time, self.name, raw, raw, None, None, self.quantity.unit, flag)

    def _track(self, time: str, timing: Timing, raw: float) -> Reading:
        value, rate, sigma, flag = self.tracker.feed(timing.time, raw, timing)
        ahead = self.tracker.predict(self._forecast) if self._forecast else None
        return self.present(time, value, raw, rate, sigma, flag, ahead)

    def present(
        self,
        time: str,
        value: float,
        raw: float,
        rate: float | None,
        sigma: float | None,
        flag: str,
        forecast: float | None,
    ) -> Reading:
        """The numbers are in the tracker's unit."""
        reading = self._presenter.reading(time, value, raw, rate, sigma, flag)
        if forecast is not None:
            reading.forecast = self._presenter.tidy(forecast)
        if self.to_tracker == 1.0:
            return reading
        return reading.converted(Conversion(1 / self.to_tracker), self.quantity.unit)

    def _why_implausible(self, raw: float) -> str:
        side, key, limit = (
            ("below", "min", self._low) if raw < self._low else ("above", "max", self._high)
        )
        size = f"{limit:z.6g} {self.quantity.unit or ''}".rstrip()
        return f"is {side} {size}, which is not plausible; if it is right, set `{key}`"

    def _calibrated(self, measured: float) -> float:
        raw = measured * self._scale + self._bias
        return raw if self._calibrator is None else self._calibrator.apply(raw)
