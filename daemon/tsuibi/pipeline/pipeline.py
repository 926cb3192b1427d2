"""Stamped line -> parse -> date -> calibrate -> track -> integrity -> derived -> readings.

Synchronous, with no I/O and no clock but the stamps, so a replay repeats a live run exactly.
"""

from collections.abc import Sequence

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Batch
from tsuibi.base.stamps import SECOND
from tsuibi.config.schema import ChannelConfig, Config, DeviceConfig
from tsuibi.dating.stated_clock import Silences
from tsuibi.derived.base import Derived
from tsuibi.derived.catalogue import Catalogue
from tsuibi.derived.kinds import build_derived
from tsuibi.integrity.monitor import Monitor
from tsuibi.integrity.sensor import Setup
from tsuibi.pipeline.device import Device
from tsuibi.pipeline.gnss_time import GnssTime
from tsuibi.pipeline.limits import Limit, build_limits
from tsuibi.pipeline.manifest import manifest_of
from tsuibi_drivers import Report


class Pipeline:
    def __init__(self, config: Config) -> None:
        self.devices: dict[str, Device] = {}
        self.derived: dict[str, Derived] = {}
        self.limits: dict[str, Limit] = {}
        self.config = config
        self.monitor = Monitor()
        self._time, self._silences = GnssTime(), Silences()
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take a config. Whatever it leaves unchanged keeps what it has learnt."""
        before, self.config = self.config, config
        self.devices = {name: self._device(name, own) for name, own in config.devices.items()}
        for name, device in self.devices.items():
            device.configure(config.devices[name], config.channels_of(name), config.channel_tables)
        self.catalogue = Catalogue({name: d.as_provider() for name, d in self.devices.items()})
        for channel in config.channels:
            source, where = channel.partition(".")[0], f'channels."{channel}"'
            if source in config.derived and config.channels[channel].calibration:
                raise InputError(f"{where}: it is derived; calibrate the channel that it rests on")
            if source in config.derived:
                raise InputError(f"{where}: put a derived channel's keys under [derived.{source}]")
            self.catalogue.channel(channel, where)

        kept = self.derived
        self.derived = build_derived(config.derived, self.catalogue, self.monitor)
        unchanged = {
            name for name in self.devices if _settings(before, name) == _settings(config, name)
        }
        for name, block in self.derived.items():  # inputs come before their users
            is_same = name in kept and before.derived[name] == config.derived[name]
            if is_same and unchanged.issuperset(block.sources):
                self.derived[name] = kept[name]
                unchanged.add(name)
        self.manifest = manifest_of(config, self.catalogue, self.derived)
        self._configure_monitor()
        self.limits = build_limits(config, self.catalogue, self.monitor, self.limits)
        self._listeners = {
            source: [block for block in self.derived.values() if source in block.sources]
            for source in self.catalogue
        }

    def process(self, name: str, stamp: int, line: bytes, report: Report | str) -> list[Batch]:
        """The readings that one line gives: the device's own, then any derived from them.

        `report` is what the device's `parse` made of it.
        """
        batch = self.measure(name, stamp, line, report)
        device = self.devices[name]
        return self.conclude(name, stamp, batch, device.invalid, device.steps)

    def measure(self, name: str, stamp: int, line: bytes, report: Report | str) -> Batch | None:
        """The device's own part. Of other devices it needs only that `hear` is called."""
        self.hear(name, stamp)
        return self.devices[name].read(stamp, line, report)

    def hear(self, name: str, stamp: int) -> None:
        self._silences.note(name, stamp)

    def conclude(
        self,
        name: str,
        stamp: int,
        batch: Batch | None,
        invalid: Sequence[str],
        steps: Sequence[tuple[str, int]],
    ) -> list[Batch]:
        """The part that rests on all devices: the checks, and what is derived."""
        for quantity, start in steps:
            self._tell_step(name, quantity, start)
        self.monitor.take(name, stamp, batch, invalid)
        batches = [] if batch is None else [batch]
        if self._listeners[name]:
            self._derive(name, stamp, batch, invalid, batches)
        if self.limits:
            for limit in self.limits.values():
                limit.take(batches)
        return batches

    def restarts(self) -> dict[str, int]:
        """How often the guard has restarted each channel's tracker, where it has."""
        counts: dict[str, int] = {}
        for device in self.devices.values():
            counts.update(device.state().restarts)
        for name, block in self.derived.items():
            counts.update(
                {f"{name}.{q}": t.restarts for q, t in block.trackers.items() if t.restarts}
            )
        return counts

    def _configure_monitor(self) -> None:
        for channel, own in self.config.channels.items():
            if own.valid_when:
                where = f'channels."{channel}".valid_when.channel'
                self.catalogue.channel(own.valid_when.channel, where)
        setups = {name: device.as_setup() for name, device in self.devices.items()}
        for name, block in self.derived.items():
            vehicle, offset = self.manifest.sources[name].vehicle, self.catalogue[name].offset
            setups[name] = Setup(name, vehicle, False, offset, identity=(block,))
        self.monitor.configure(
            [(setup, self.catalogue[name]) for name, setup in setups.items()],
            [block.listing for block in self.derived.values() if block.listing],
        )

    def _derive(
        self,
        source: str,
        arrival: int,
        batch: Batch | None,
        invalid: Sequence[str],
        out: list[Batch],
    ) -> None:
        for block in self._listeners[source]:
            self._pass_on(block, arrival, block.take(source, arrival, batch, invalid), out)
            while block.has_backlog():
                self._pass_on(block, arrival, block.give(arrival), out)

    def _pass_on(
        self, block: Derived, arrival: int, result: Batch | None, out: list[Batch]
    ) -> None:
        lost = block.invalid()
        if result:
            if block.talker:
                result.origin = self._time.origin(block.talker, "", result.stamp, self._time)
            out.append(result)
        if result or lost:
            self.monitor.take(block.name, arrival, result, lost, block.doubt)
            self._derive(block.name, arrival, result, lost, out)

    def _tell_step(self, source: str, quantity: str, stamp: int) -> None:
        """A channel's calibration changes at this time. Its next reading is at the new level."""
        self.monitor.know_step(f"{source}.{quantity}")
        for block in self._listeners[source]:
            for moved in block.know_step(source, quantity, stamp / SECOND):
                self._tell_step(block.name, moved, stamp)

    def _device(self, name: str, config: DeviceConfig) -> Device:
        known = self.devices.get(name)
        if known and _identity(known.config) == _identity(config):
            return known
        return Device(name, config, self._time, self._silences)


def _identity(device: DeviceConfig) -> tuple[object, ...]:
    """On another port it may be another instrument."""
    return device.driver_class, device.options, device.link.port


def _settings(config: Config, device: str) -> tuple[object, ...]:
    """A channel that only has a calibration is as one that is not named."""
    channels = {q: own for q, own in config.channels_of(device).items() if own != ChannelConfig()}
    return config.devices.get(device), channels
