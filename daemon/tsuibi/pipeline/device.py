"""One instrument: its lines go through a driver, and each quantity through its channel."""

from collections import Counter
from collections.abc import Sequence

import structlog

from tsuibi.base.flags import STUCK
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.config.drivers import build_driver
from tsuibi.config.schema import ChannelConfig, DeviceConfig
from tsuibi.derived.catalogue import Provider
from tsuibi.pipeline.channel import Channel, quantity_as_configured
from tsuibi.pipeline.gnss_time import GnssTime
from tsuibi.pipeline.watch import Ship, Watch
from tsuibi.store.rawlog import CUT_MARK
from tsuibi.trackers.tracker import Tracker
from tsuibi_drivers import Rejected, Report
from tsuibi_drivers.quantities import Quantity, describe

log = structlog.get_logger()


class Device:
    def __init__(self, name: str, config: DeviceConfig, ship: Ship, ships_time: GnssTime) -> None:
        self.name, self.config = name, config
        self.watch = Watch(ship)
        self._driver = build_driver(name, config)
        self._channel_configs: dict[str, ChannelConfig] = {}
        self._channels: dict[str, Channel] = {}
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
        self.watch.stuck_after = config.stuck_after
        self.watch.gauges = {q: own for q, own in self.watch.gauges.items() if q in self._channels}
        for quantity in channels:
            self._channel(quantity)

    def as_provider(self) -> Provider:
        driver = self._driver
        return Provider(
            driver.quantities, driver.gives, self._describe, complex(*self.config.offset)
        )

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
        if report.invalid:
            self.watch.note_invalid((stamp - self._delay) / SECOND, report.invalid)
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

    def latest(self, quantity: str, now: float, within: float) -> float | None:
        """A quantity's raw value, if it came within so many seconds of `now`."""
        channel = self._channels.get(quantity)
        is_fresh = channel is not None and abs(now - channel.last_stamp / SECOND) <= within
        return channel.last_raw if channel and is_fresh else None

    def dropping(self) -> list[Channel]:
        """The channels that have had samples outside `min` and `max`."""
        return [channel for channel in self._channels.values() if channel.dropped]

    def trackers(self) -> dict[str, Tracker]:
        return {channel.name: channel.tracker for channel in self._channels.values()}

    def _reject(self, reason: str, line: bytes) -> None:
        count = self.rejected[reason] = self.rejected[reason] + 1
        if count.bit_count() == 1:  # 1, 2, 4, 8...: a flood must cost little
            sample = repr(line[:100])[1:]
            log.warning("line rejected", source=self.name, reason=reason, count=count, line=sample)

    def _track(
        self, arrival: int, line: bytes, values: Sequence[tuple[str, float]]
    ) -> Batch | None:
        seconds = arrival / SECOND
        readings: list[Reading] = []
        channels: list[Channel] = []
        self._just_read = channels
        measured_now: list[str] = []
        has_changed = has_failed = False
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
            if channel.is_measurement:
                measured_now.append(quantity)
                has_changed = channel.liveliness.note(seconds, measured) or has_changed

        if has_failed:
            self.rejected["tracker fault"] += 1
        elif readings:
            self.used += 1
        else:
            self._reject("outside min and max", line)
        if not readings:
            return None
        if measured_now and self.watch.note(seconds, measured_now, has_changed):
            _flag_stuck(readings, channels)
        stamp = _when_taken(arrival, seconds, channels)
        time = format_stamp(stamp)
        for reading in readings:
            reading.time = time
        return Batch(self.name, stamp, readings)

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
            if channel.is_measurement:
                self.watch.gauges[quantity] = channel.liveliness
        return channel


def _flag_stuck(readings: list[Reading], channels: list[Channel]) -> None:
    """A status field stands or falls with the measurements beside it."""
    are_all_stuck = all(own.liveliness.is_stuck for own in channels if own.is_measurement)
    for reading, channel in zip(readings, channels, strict=True):
        if are_all_stuck or channel.liveliness.is_stuck:
            reading.flag = STUCK


def _when_taken(arrival: int, seconds: float, channels: list[Channel]) -> int:
    """One time for all of a line's readings, and never before any channel's last."""
    stamp = arrival
    if early := seconds - channels[0].tracker.beat.taken:
        stamp -= round(early * SECOND)
        for channel in channels:
            stamp = min(max(stamp, channel.last_stamp + 1), arrival)
    for channel in channels:
        channel.last_stamp = stamp
    return stamp
