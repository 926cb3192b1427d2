"""Stands between the pipeline and a driver from outside, whose mistakes must cost one line only."""

from collections.abc import Mapping
from datetime import date
from math import isfinite

import msgspec

from tsuibi.base.text import printable
from tsuibi.config.plugins import place_of
from tsuibi.config.schema import require_plain_unit
from tsuibi_drivers import Clock, Driver, Rejected, Report

_MOST_REASONS = 32  # lines are counted by reason, so a reason that quotes its line must not pile up
_LONGEST_TEXT = 200


class GuardedDriver(Driver):
    def __init__(self, driver: Driver) -> None:
        """Raises ValueError if the driver does not say what it gives."""
        self._driver = driver
        self._reasons: set[str] = set()
        try:
            self.quantities = msgspec.convert(getattr(driver, "quantities", ()), tuple[str, ...])
        except msgspec.ValidationError:
            self.quantities = ()
        if not (self.quantities and all(name.isidentifier() for name in self.quantities)):
            raise ValueError('it must name what it gives, as in `quantities = ("depth",)`')
        try:
            self.units = msgspec.convert(driver.units, dict[str, str])
        except msgspec.ValidationError:
            raise ValueError('its units must look like `units = {"flow": "L/min"}`') from None
        for name, unit in self.units.items():
            if unit:
                require_plain_unit(unit, f"the unit of {name}")
        self.is_towed = bool(driver.is_towed)

    def parse(self, line: bytes) -> Report:
        try:
            return self._checked(self._driver.parse(line))
        except Rejected as rejected:
            raise Rejected(self._reason(str(rejected) or "rejected")) from None
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            raise Rejected(self._reason(f"driver fault: {place_of(error)}")) from None

    def notice(self) -> str:
        try:
            return _plain(self._driver.notice() or "")
        except KeyboardInterrupt:
            raise
        except BaseException:
            return "its driver's notice() fails"

    def _checked(self, report: Report) -> Report:
        if not isinstance(report, Report):
            raise Rejected("driver fault: parse returned no Report")
        pairs = report.values.items() if isinstance(report.values, Mapping) else report.values
        try:
            values = [(name, float(value)) for name, value in pairs]
        except (TypeError, ValueError):
            raise Rejected("driver fault: values must be pairs of a name and a number") from None
        invalid = list(report.invalid)
        for name in (*(name for name, _ in values), *invalid):
            if name not in self.quantities:
                raise Rejected(f"driver fault: {name!r} is not one of its quantities")
        invalid += [name for name, value in values if not isfinite(value)]
        return Report(
            [(name, value) for name, value in values if isfinite(value)],
            invalid,
            self._reason(report.ignored),
            _clock(report.clock),
            None if report.alarm is None else _plain(report.alarm),
        )

    def _reason(self, text: object) -> str:
        reason = _plain(text)
        if len(self._reasons) < _MOST_REASONS:
            self._reasons.add(reason)
        return reason if reason in self._reasons else "other reasons"


def _clock(clock: object) -> Clock | None:
    if not isinstance(clock, Clock) or not 0 <= clock.seconds < 86_401:
        return None
    return Clock(clock.day and date.fromordinal(clock.day.toordinal()), float(clock.seconds))


def _plain(text: object) -> str:
    return printable(str(text)[:_LONGEST_TEXT])
