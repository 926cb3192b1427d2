"""One instrument: each of its lines is parsed, dated, calibrated and tracked."""

from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase
from math import atan2, degrees
from typing import NamedTuple

import structlog

from tsuibi.base.flags import OK, SETTLING
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.config.channels import channel_config, is_pattern, table_of
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import ChannelConfig, DeviceConfig, Table
from tsuibi.dating.dater import Dater
from tsuibi.dating.stated_clock import Silences
from tsuibi.derived.catalogue import Provider
from tsuibi.integrity.sensor import Setup
from tsuibi.pipeline.calibrator import Calibrator
from tsuibi.pipeline.channel import Channel, quantity_as_configured
from tsuibi.pipeline.gnss_time import GnssTime
from tsuibi.store.rawlog import CUT_MARK
from tsuibi_drivers import Rejected, Report
from tsuibi_drivers.base import PADDING
from tsuibi_drivers.quantities import Quantity
from tsuibi_drivers.units import unit_of

log = structlog.get_logger()


class DeviceState(NamedTuple):
    """What alarms are raised from."""

    alarm: str
    notice: str
    restarts: dict[str, int]  # of trackers, by channel


class Device:
    def __init__(
        self, name: str, config: DeviceConfig, ships_time: GnssTime, silences: Silences
    ) -> None:
        self.name, self.config = name, config
        self.driver = build_driver(name, config)
        self._channel_configs: dict[str, ChannelConfig] = {}
        self._channels: dict[str, Channel] = {}
        self._calibrators: dict[str, Calibrator] = {}  # of channels that have had a calibration
        self._dater = Dater(silences)
        self.configure(config, {}, {})

        self.used = 0
        self.lost_datagrams = 0  # before they could be read
        self.ignored: Counter[str] = Counter()
        self.rejected: Counter[str] = Counter()
        self.invalid: Sequence[str] = ()  # the quantities that the latest line could not give
        self.steps: Sequence[tuple[str, int]] = ()  # those whose calibration it changed, and when
        self.reported: DeviceState | None = None  # by a job that reads its lines in its place
        self.alarm = ""  # the instrument's own
        self._time, self._ships_time = GnssTime(), ships_time
        self._is_nmea = config.driver == "nmea"

    @property
    def clock_offset(self) -> float | None:
        """Seconds that the host is ahead of GNSS time."""
        return None if self._time.offset is None else self._time.offset / SECOND

    def state(self) -> DeviceState:
        channels = self._channels.values()
        restarts = {own.name: own.tracker.restarts for own in channels if own.tracker.restarts}
        return self.reported or DeviceState(self.alarm, self.driver.notice(), restarts)

    def sentences(self) -> list[str]:
        return self.driver.sentences()

    def configure(
        self, config: DeviceConfig, channels: dict[str, ChannelConfig], tables: dict[str, Table]
    ) -> None:
        """Take new settings for the same driver. Channels whose own are unchanged carry on."""
        self.config, self._channel_configs = config, channels
        self._patterns = {name: table for name, table in tables.items() if is_pattern(name)}
        self._delay = round(config.delay * SECOND)
        kept = self._channels
        self._channels = {q: own for q, own in kept.items() if own.config == self._config_of(q)}
        for quantity in (*channels, *kept):
            self.channel(quantity).may_die = config.stuck_after != 0
            if quantity in self._calibrators or self._config_of(quantity).calibration:
                self._calibrate(quantity)
        units = {q: own.unit for q, own in channels.items() if own.unit and not unit_of(own.unit)}
        self.unit_notice = "; ".join(
            f"the unit {unit!r} of {self.name}.{quantity} is not known, so it is only a label"
            for quantity, unit in units.items()
        )

    def as_provider(self) -> Provider:
        driver, offset = self.driver, complex(*self.config.offset)
        return Provider(
            driver.quantities, driver.gives, self._describe, offset, is_towed=driver.is_towed
        )

    def as_setup(self) -> Setup:
        config, channels = self.config, self._channel_configs
        rules = [(q, own.valid_when) for q, own in channels.items() if own.valid_when]
        for pattern, table in reversed(self._patterns.items()):
            source, _, quantities = pattern.partition(".")
            rule = channel_config(pattern, table).valid_when
            if rule and fnmatchcase(self.name, source):
                rules.append((quantities, rule))
        scalings = {(q, own.scale, own.bias, own.unit) for q, own in channels.items()}
        identity = self, config.delay, {own for own in scalings if own[1:] != (1, 0, None)}
        offset, stuck_after = complex(*config.offset), config.stuck_after
        return Setup(self.name, config.vehicle, True, offset, stuck_after, tuple(rules), identity)

    def parse(self, lines: list[bytes]) -> list[Report | str]:
        """What each line of one read says, or why it is rejected. Never raises."""
        reports: list[Report | str] = []
        measured: list[Report] = []
        prefixes = self.config.prefixes
        for line in lines:
            try:
                if line.endswith(CUT_MARK):
                    raise Rejected("cut short")
                is_own = not prefixes or line.lstrip(PADDING).startswith(prefixes)
                report = self.driver.parse(line) if is_own else Report(ignored="other prefix")
            except Rejected as rejected:
                reports.append(str(rejected))
            except Exception:
                reports.append("driver fault")
                log.exception("driver fault", source=self.name)
            else:
                reports.append(report)
                if report.values:
                    measured.append(report)
        self._dater.expect(measured)
        return reports

    def read(self, stamp: int, line: bytes, report: Report | str) -> Batch | None:
        """Counts the line as used, ignored or rejected."""
        self.steps = ()
        if isinstance(report, str):
            self.invalid = ()
            self._reject(report, line)
            return None
        self.invalid = report.invalid
        if report.alarm is not None:
            self.alarm = report.alarm
        values, clock = report.values, report.clock
        stamp -= self._delay
        if clock is not None and self._is_nmea and self._time.is_vouched_for(stamp, report):
            self._time.note(stamp, clock)
            self._ships_time.follow(self._time)
        if not values:
            self.ignored[report.ignored] += 1
            return None
        batch = self._track(self._date(stamp, report), line, values)
        if batch is not None:
            batch.late = self._dater.late
            if fix := report.fix:
                taken = stamp if clock else batch.stamp
                batch.origin = self._time.origin(fix.talker, fix.mode, taken, self._ships_time)
                batch.origin.separation = fix.separation
        return batch

    def dropping(self) -> list[Channel]:
        """The channels that have had samples outside `min` and `max`."""
        return [channel for channel in self._channels.values() if channel.dropped]

    def _reject(self, reason: str, line: bytes) -> None:
        count = self.rejected[reason] = self.rejected[reason] + 1
        if count.bit_count() == 1:  # 1, 2, 4, 8...: a flood must cost little
            sample = repr(line[:100])[1:]
            log.warning("line rejected", source=self.name, reason=reason, count=count, line=sample)

    def _date(self, arrival: int, report: Report) -> int:
        """One time for all of a line's readings, and never before any channel's last."""
        stamp = self._dater.date(arrival, report)
        if stamp < arrival:
            for quantity, _ in report.values:
                stamp = min(max(stamp, self.channel(quantity).last_stamp + 1), arrival)
        return stamp

    def _track(self, stamp: int, line: bytes, values: Sequence[tuple[str, float]]) -> Batch | None:
        if self._calibrators or self._patterns:
            self._choose_calibrations(stamp, values)
        timing, time = self._dater.timing, format_stamp(stamp)
        readings: list[Reading] = []
        faults: dict[str, str] | None = None
        has_failed = False
        for quantity, measured in values:
            channel = self.channel(quantity)
            try:
                reading = channel.read(time, timing, measured)
            except Exception:
                log.exception("tracker fault", source=channel.name)
                channel.restart()
                has_failed = True
                continue
            if reading is None:
                self.invalid = [*self.invalid, quantity]
                continue
            readings.append(reading)
            channel.last_stamp = stamp
            if channel.fault:
                faults = (faults or {}) | {channel.name: f"{channel.name} {channel.fault}"}
            if quantity == "sog" and reading.flag in (OK, SETTLING):
                self._blur_course(reading)

        if has_failed:
            self.rejected["tracker fault"] += 1
        elif readings:
            self.used += 1
        else:
            self._reject("outside min and max", line)
        return Batch(self.name, stamp, readings, None, faults) if readings else None

    def _blur_course(self, speed: Reading) -> None:
        """A velocity is as uncertain across as along, so its course coarsens as the ship stops."""
        if course := self._channels.get("cog"):
            blur = degrees(atan2(speed.sigma or 0.0, speed.value)) if speed.raw else 180.0
            course.tracker.know_resolution(blur)

    def _calibrate(self, quantity: str) -> None:
        calibrator = self._calibrators.setdefault(quantity, Calibrator())
        calibrator.configure(self._config_of(quantity).calibration)
        self._channels[quantity].calibrate(calibrator, self._describe(quantity))

    def _choose_calibrations(self, stamp: int, values: Sequence[tuple[str, float]]) -> None:
        for quantity, _ in values:
            channel, calibrator = self.channel(quantity), self._calibrators.get(quantity)
            if calibrator is not None and not calibrator.holds(stamp) and calibrator.choose(stamp):
                channel.tracker.know_step()
                # It may also have come by a reload, or by a step back of the clock.
                is_on_its_date = 0 < channel.last_stamp < calibrator.start
                self.steps = [
                    *self.steps,
                    (quantity, calibrator.start if is_on_its_date else stamp),
                ]

    def _config_of(self, quantity: str) -> ChannelConfig:
        """A pattern may also match a channel that the driver had not declared."""
        if (found := self._channel_configs.get(quantity)) is not None:
            return found
        name = f"{self.name}.{quantity}"
        return channel_config(name, table_of(name, self._patterns, {}))

    def _describe(self, quantity: str) -> Quantity:
        channel = f"{self.name}.{quantity}"
        return quantity_as_configured(channel, self.driver, self._config_of(quantity))

    def channel(self, quantity: str) -> Channel:
        if (channel := self._channels.get(quantity)) is None:
            config, name = self._config_of(quantity), f"{self.name}.{quantity}"
            channel = self._channels[quantity] = Channel(name, self._describe(quantity), config)
            channel.may_die = self.config.stuck_after != 0
            if config.calibration and quantity not in self._calibrators:
                self._calibrate(quantity)
        return channel
