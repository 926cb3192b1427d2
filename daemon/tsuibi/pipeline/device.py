"""One instrument: its lines go through a driver, and each quantity through its channel."""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import deepcopy
from math import atan2, degrees

import structlog

from tsuibi.base.flags import OK
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import ChannelConfig, DeviceConfig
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
        tell_step: Callable[[str, str, int], None],
    ) -> None:
        """`tell_step` is given the device, the quantity and the time of a change of calibration."""
        self.name, self.config, self._tell_step = name, config, tell_step
        self._driver = build_driver(name, config)
        self._channel_configs: dict[str, ChannelConfig] = {}
        self._channels: dict[str, Channel] = {}
        self._calibrators: dict[str, Calibrator] = {}  # of channels that have had a calibration
        self._to_come: dict[str, int] = {}  # samples of each quantity still to track in this read
        self._just_read: list[Channel] = []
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
        """What each line of one read says, or why it is rejected. Never raises.

        All are parsed before any is tracked, since the later ones tell when the first were taken.
        """
        reports: list[Report | str] = []
        to_come = self._to_come
        to_come.clear()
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
                for quantity, _ in report.values:
                    to_come[quantity] = to_come.get(quantity, 0) + 1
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
        if clock and self._is_nmea and (values or self._time.is_confirmed_by(stamp, clock)):
            self._time.note(stamp, clock)
            self._ships_time.follow(self._time)
        if not values:
            self.ignored[report.ignored] += 1
            return None
        batch = self._track(stamp, line, values)
        if batch is not None:
            batch.is_towed = self._is_towed
            if fix := report.fix:
                taken = stamp if clock else batch.stamp
                batch.origin = self._time.origin(fix.talker, fix.mode, taken, self._ships_time)
        return batch

    def catch_up(self) -> None:
        """Let the trackers learn from the last line, now that its readings have left."""
        for channel in self._just_read:
            channel.tracker.catch_up()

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

    def _track(
        self, arrival: int, line: bytes, values: Sequence[tuple[str, float]]
    ) -> Batch | None:
        if self._calibrators:
            self._choose_calibrations(arrival, values)
        seconds = arrival / SECOND
        readings: list[Reading] = []
        channels: list[Channel] = []
        self._just_read = channels
        has_failed = False
        for quantity, measured in values:
            channel = self._channel(quantity)
            later = self._to_come[quantity] = self._to_come[quantity] - 1
            try:
                reading = channel.read(seconds, measured, later)
            except Exception:
                log.exception("tracker fault", source=channel.name)
                channel.restart()
                has_failed = True
                continue
            if reading is None:
                self.invalid = [*self.invalid, quantity]
                continue
            readings.append(reading)
            channels.append(channel)
            if quantity == "sog" and reading.flag == OK:
                self._blur_course(reading)

        if has_failed:
            self.rejected["tracker fault"] += 1
        elif readings:
            self.used += 1
        else:
            self._reject("outside min and max", line)
        if not readings:
            return None
        stamp = _when_taken(arrival, seconds - channels[0].tracker.clock.taken, channels)
        for channel in channels:
            channel.last_stamp = stamp
        time = format_stamp(stamp)
        for reading in readings:
            reading.time = time
        return Batch(self.name, stamp, readings)

    def _blur_course(self, speed: Reading) -> None:
        """A velocity is as uncertain across as along, so its course coarsens as the ship stops."""
        if course := self._channels.get("cog"):
            course.tracker.know_resolution(degrees(atan2(speed.sigma or 0.0, speed.value)))

    def _choose_calibrations(self, arrival: int, values: Sequence[tuple[str, float]]) -> None:
        for quantity, _ in values:
            if (calibrator := self._calibrators.get(quantity)) is None:
                continue
            channel = self._channels[quantity]
            if calibrator.holds(channel.last_stamp, arrival):
                continue
            stamp = self._foresee_stamp(arrival, values)
            if calibrator.choose(stamp):
                channel.tracker.know_step()
                # It may also have come by a reload, or by a step back of the clock.
                is_on_its_date = 0 < channel.last_stamp < calibrator.start
                self._tell_step(self.name, quantity, calibrator.start if is_on_its_date else stamp)

    def _foresee_stamp(self, arrival: int, values: Sequence[tuple[str, float]]) -> int:
        """The time that this line's readings will get. Slow, but needed only around a change."""
        kept = [q for q, measured in values if self._channel(q).accepts(measured)]
        kept = kept or [quantity for quantity, _ in values]
        channels, seconds = [self._channels[quantity] for quantity in kept], arrival / SECOND
        clock = deepcopy(channels[0].tracker.clock)
        clock.place(seconds, self._to_come[kept[0]] - 1)
        return _when_taken(arrival, seconds - clock.taken, channels)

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


def _when_taken(arrival: int, early: float, channels: list[Channel]) -> int:
    """One time for all of a line's readings, and never before any channel's last."""
    stamp = arrival
    if early:
        stamp -= round(early * SECOND)
        for channel in channels:
            stamp = min(max(stamp, channel.last_stamp + 1), arrival)
    return stamp
