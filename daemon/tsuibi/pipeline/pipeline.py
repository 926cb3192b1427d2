"""Stamped line -> driver -> trackers -> derived -> readings.

Synchronous, with no I/O and no clock but the stamps, so a replay repeats a live run exactly.
"""

from collections.abc import Sequence

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Batch
from tsuibi.base.stamps import SECOND
from tsuibi.config.schema import Config, DeviceConfig
from tsuibi.derived.base import Derived
from tsuibi.derived.catalogue import Catalogue
from tsuibi.derived.kinds import build_derived
from tsuibi.pipeline.crosscheck import Crosscheck
from tsuibi.pipeline.device import Device
from tsuibi.pipeline.gnss_time import GnssTime
from tsuibi.pipeline.limits import Limit, build_limits
from tsuibi.pipeline.watch import Ship
from tsuibi.trackers.tracker import Tracker
from tsuibi_drivers import Report


class Pipeline:
    def __init__(self, config: Config) -> None:
        self.devices: dict[str, Device] = {}
        self.derived: dict[str, Derived] = {}
        self.limits: dict[str, Limit] = {}
        self.config = config
        self._ship = Ship()
        self._time = GnssTime()
        self.configure(config)

    def configure(self, config: Config) -> None:
        """Take a config. Whatever it leaves unchanged keeps what it has learnt."""
        before, self.config = self.config, config
        self.devices = {name: self._device(name, own) for name, own in config.devices.items()}
        for name, device in self.devices.items():
            device.configure(config.devices[name], config.channels_of(name))
        self._crosscheck = Crosscheck(self._ship, [own.watch for own in self.devices.values()])
        self.catalogue = Catalogue({name: d.as_provider() for name, d in self.devices.items()})
        for channel in config.channels:
            source, where = channel.partition(".")[0], f'channels."{channel}"'
            if source in config.derived:
                raise InputError(f"{where}: put a derived channel's keys under [derived.{source}]")
            self.catalogue.channel(channel, where)

        kept, self.derived = self.derived, build_derived(config.derived, self.catalogue)
        unchanged = {
            name for name in self.devices if _settings(before, name) == _settings(config, name)
        }
        for name, block in self.derived.items():  # inputs come before their users
            is_same = name in kept and before.derived[name] == config.derived[name]
            if is_same and unchanged.issuperset(block.sources):
                self.derived[name] = kept[name]
                unchanged.add(name)
        self.limits = build_limits(config, self.catalogue, self.limits)
        self._listeners = {
            source: [block for block in self.derived.values() if source in block.sources]
            for source in self.catalogue
        }

    def process(self, name: str, stamp: int, line: bytes, report: Report | str) -> list[Batch]:
        """The readings that one line gives: the device's own, then any derived from them.

        `report` is what the device's `parse` made of it.
        """
        device = self.devices[name]
        batch = device.read(stamp, line, report)
        self._crosscheck.judge(stamp / SECOND)
        batches = [] if batch is None else [batch]
        if self._listeners[name]:
            self._derive(name, stamp, batch, device.invalid, batches)
        if self.limits:
            for limit in self.limits.values():
                limit.take(stamp, batches)
        return batches

    def restarts(self) -> dict[str, int]:
        """How often the guard has restarted each channel's tracker, where it has."""
        trackers: dict[str, Tracker] = {}
        for device in self.devices.values():
            trackers |= device.trackers()
        for name, block in self.derived.items():
            trackers |= {f"{name}.{quantity}": own for quantity, own in block.trackers.items()}
        return {name: tracker.restarts for name, tracker in trackers.items() if tracker.restarts}

    def _derive(
        self,
        source: str,
        arrival: int,
        batch: Batch | None,
        invalid: Sequence[str],
        out: list[Batch],
    ) -> None:
        for block in self._listeners[source]:
            if result := block.take(source, arrival, batch, invalid):
                if block.talker:
                    result.origin = self._time.origin(block.talker, "", result.stamp, self._time)
                out.append(result)
                self._derive(block.name, arrival, result, block.invalid(), out)
            elif lost := block.invalid():
                self._derive(block.name, arrival, None, lost, out)

    def _device(self, name: str, config: DeviceConfig) -> Device:
        known = self.devices.get(name)
        if known and _identity(known.config) == _identity(config):
            return known
        return Device(name, config, self._ship, self._time)


def _identity(device: DeviceConfig) -> tuple[object, ...]:
    """On another port it may be another instrument."""
    return device.driver, device.options, device.link.port


def _settings(config: Config, device: str) -> tuple[object, ...]:
    return config.devices.get(device), config.channels_of(device)
