"""One instrument: each of its lines is parsed, dated, calibrated and tracked."""

from collections import Counter
from collections.abc import Callable, Sequence
from math import atan2, degrees

import structlog

from tsuibi.base.flags import OK
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import ChannelConfig, DeviceConfig
from tsuibi.dating.dater import Dater
from tsuibi.dating.stated_clock import Silences
from tsuibi.derived.catalogue import Provider
from tsuibi.integrity.sensor import Setup
from tsuibi.pipeline.calibrator import Calibrator
from tsuibi.pipeline.channel import Channel, quantity_as_configured
from tsuibi.pipeline.gnss_time import GnssTime
from tsuibi.store.rawlog import CUT_MARK
from tsuibi_drivers import Rejected, Report
from tsuibi_drivers.quantities import Quantity, describe

log = structlog.get_logger()


class Device:
    def __init__(
        self,
        name: str,
        config: DeviceConfig,
        ships_time: GnssTime,
        silences: Silences,
        tell_step: Callable[[str, str, int], None],
    ) -> None:
        """`tell_step` is given the device, the quantity and the time of a change of calibration."""
        self.name, self.config, self._tell_step = name, config, tell_step
        self._driver = build_driver(name, config)
        self._channel_configs: dict[str, ChannelConfig] = {}
        self._channels: dict[str, Channel] = {}
        self._calibrators: dict[str, Calibrator] = {}  # of channels that have had a calibration
        self._dater = Dater(silences)
        self.configure(config, {})

        self.used = 0
        self.lost_datagrams = 0  # before they could be read
        self.ignored: Counter[str] = Counter()
        self.rejected: Counter[str] = Counter()
        self.invalid: Sequence[str] = ()  # the quantities that the latest line could not give
        self.alarm = ""  # the instrument's own
        self._time, self._ships_time = GnssTime(), ships_time
        self._is_towed = self._driver.is_towed
        self._is_nmea = config.driver == "nmea"

    @property
    def clock_offset(self) -> float | None:
        """Seconds that the host is ahead of GNSS time."""
        return None if self._time.offset is None else self._time.offset / SECOND

    def notice(self) -> str:
        return self._driver.notice()

    def sentences(self) -> list[str]:
        return self._driver.sentences()

    def configure(self, config: DeviceConfig, channels: dict[str, ChannelConfig]) -> None:
        """Take new settings for the same driver. Channels whose own are unchanged carry on."""
        self.config, self._channel_configs = config, channels
        self._delay = round(config.delay * SECOND)
        self._channels = {
            quantity: channel
            for quantity, channel in self._channels.items()
            if channel.config == channels.get(quantity, ChannelConfig())
        }
        for quantity, own in channels.items():
            self._channel(quantity)
            if own.calibration:
                self._calibrators.setdefault(quantity, Calibrator())
        for quantity, calibrator in self._calibrators.items():
            calibrator.configure(channels.get(quantity, ChannelConfig()).calibration)
            self._channel(quantity).calibrate(calibrator, self._describe(quantity))

    def as_provider(self) -> Provider:
        driver = self._driver
        return Provider(
            driver.quantities, driver.gives, self._describe, complex(*self.config.offset)
        )

    def as_setup(self) -> Setup:
        config, channels = self.config, self._channel_configs
        rules = tuple((q, own.valid_when) for q, own in channels.items() if own.valid_when)
        scalings = {(q, own.scale, own.bias, own.unit) for q, own in channels.items()}
        identity = self, config.delay, {own for own in scalings if own[1:] != (1, 0, None)}
        offset = complex(*config.offset)
        return Setup(self.name, config.vehicle, True, offset, config.stuck_after, rules, identity)

    def parse(self, lines: list[bytes]) -> list[Report | str]:
        """What each line of one read says, or why it is rejected. Never raises."""
        reports: list[Report | str] = []
        measured: list[Report] = []
        for line in lines:
            try:
                if line.endswith(CUT_MARK):
                    raise Rejected("cut short")
                report = self._driver.parse(line)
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
        if isinstance(report, str):
            self.invalid = ()
            self._reject(report, line)
            return None
        self.invalid = report.invalid
        if report.alarm is not None:
            self.alarm = report.alarm
        values, clock = report.values, report.clock
        stamp -= self._delay
        # Only a fix vouches for a receiver's clock, and a ZDA must then agree with it.
        if (
            clock is not None
            and self._is_nmea
            and (report.fix is not None if values else self._time.is_confirmed_by(stamp, clock))
        ):
            self._time.note(stamp, clock)
            self._ships_time.follow(self._time)
        if not values:
            self.ignored[report.ignored] += 1
            return None
        batch = self._track(self._date(stamp, report), line, values)
        if batch is not None:
            batch.is_towed, batch.late = self._is_towed, self._dater.late
            if fix := report.fix:
                taken = stamp if clock else batch.stamp
                batch.origin = self._time.origin(fix.talker, fix.mode, taken, self._ships_time)
        return batch

    def dropping(self) -> list[Channel]:
        """The channels that have had samples outside `min` and `max`."""
        return [channel for channel in self._channels.values() if channel.dropped]

    def restarts(self) -> dict[str, int]:
        channels = self._channels.values()
        return {own.name: own.tracker.restarts for own in channels if own.tracker.restarts}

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
                stamp = min(max(stamp, self._channel(quantity).last_stamp + 1), arrival)
        return stamp

    def _track(self, stamp: int, line: bytes, values: Sequence[tuple[str, float]]) -> Batch | None:
        if self._calibrators:
            self._choose_calibrations(stamp, values)
        timing, time = self._dater.timing, format_stamp(stamp)
        readings: list[Reading] = []
        has_failed = False
        for quantity, measured in values:
            channel = self._channel(quantity)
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
            if quantity == "sog" and reading.flag == OK:
                self._blur_course(reading)

        if has_failed:
            self.rejected["tracker fault"] += 1
        elif readings:
            self.used += 1
        else:
            self._reject("outside min and max", line)
        return Batch(self.name, stamp, readings) if readings else None

    def _blur_course(self, speed: Reading) -> None:
        """A velocity is as uncertain across as along, so its course coarsens as the ship stops."""
        if course := self._channels.get("cog"):
            course.tracker.know_resolution(degrees(atan2(speed.sigma or 0.0, speed.value)))

    def _choose_calibrations(self, stamp: int, values: Sequence[tuple[str, float]]) -> None:
        for quantity, _ in values:
            calibrator = self._calibrators.get(quantity)
            if calibrator is not None and not calibrator.holds(stamp) and calibrator.choose(stamp):
                channel = self._channels[quantity]
                channel.tracker.know_step()
                # It may also have come by a reload, or by a step back of the clock.
                is_on_its_date = 0 < channel.last_stamp < calibrator.start
                self._tell_step(self.name, quantity, calibrator.start if is_on_its_date else stamp)

    def _describe(self, name: str) -> Quantity:
        quantity, config = describe(name), self._channel_configs.get(name, ChannelConfig())
        if name in self._driver.units and config.scale == 1:
            quantity = quantity._replace(unit=self._driver.units[name])
        return quantity_as_configured(quantity, config)

    def _channel(self, quantity: str) -> Channel:
        if (channel := self._channels.get(quantity)) is None:
            config = self._channel_configs.get(quantity, ChannelConfig())
            name = f"{self.name}.{quantity}"
            channel = self._channels[quantity] = Channel(name, self._describe(quantity), config)
        return channel
