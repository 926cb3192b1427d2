"""The daemon's open ports, and which device each line on them belongs to."""

import asyncio
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby

from tsuibi.config.dialogue import Dialogue
from tsuibi.config.schema import Config, DeviceConfig, PortConfig
from tsuibi.sources.kinds import start_source
from tsuibi.store.rawlog import SENT_MARK
from tsuibi_drivers.base import PADDING

_TO_CLOSE = 5.0  # seconds for all closing commands; a stop may take 20

Deliver = Callable[[str, list[bytes]], None]  # the device's name, and the lines of one read


class Port:
    def __init__(self, devices: dict[str, DeviceConfig], deliver: Deliver, record: Deliver) -> None:
        """`record` takes what was sent."""
        self.devices, self._deliver, self._record = devices, deliver, record
        self._bytes_heard: Counter[int] = Counter()  # by a device's place, if there are several
        self._first = next(iter(devices))
        [link, *_], dialogues = _settings(devices)
        self.source = start_source(self._first, link, dialogues, self._share_out, self._note_sent)

    def is_wanted_by(self, devices: dict[str, DeviceConfig]) -> bool:
        """Under whatever names."""
        return _settings(self.devices) == _settings(devices)

    def rename(self, devices: dict[str, DeviceConfig]) -> None:
        self.devices = devices
        self.source.name = self._first = next(iter(devices))

    def bytes_heard(self, name: str) -> int:
        """What nobody has claimed may be anyone's garbage."""
        place = list(self.devices).index(name)
        others = self._bytes_heard.total() - self._bytes_heard[place]
        return self._bytes_heard[place] if others else self.source.bytes_heard

    def unanswered(self, name: str) -> str:
        return self.source.conversation.unanswered.get(list(self.devices).index(name), "")

    def _note_sent(self, place: int, data: bytes) -> None:
        self._record(list(self.devices)[place], [SENT_MARK + data])

    def _share_out(self, lines: list[bytes]) -> None:
        if len(self.devices) == 1:
            self._deliver(self._first, lines)
            return
        for place, run in groupby(lines, self._owner):
            own = list(run)
            self._bytes_heard[max(place, 0)] += sum(map(len, own)) * (place >= 0)
            self._deliver(list(self.devices)[max(place, 0)], own)

    def _owner(self, line: bytes) -> int:
        """The place of the device with the longest prefix that fits, or -1."""
        text, best, longest = line.lstrip(PADDING), -1, -1
        for place, device in enumerate(self.devices.values()):
            for prefix in device.prefixes or (b"",):
                if len(prefix) > longest and text.startswith(prefix):
                    best, longest = place, len(prefix)
        return best


class Ports:
    def __init__(self, deliver: Deliver, record: Deliver) -> None:
        self._deliver, self._record = deliver, record
        self.all: list[Port] = []

    async def close_all_but(self, config: Config) -> None:
        """A port that is still wanted stays open."""
        closing = [own for own in self.all if not any(map(own.is_wanted_by, config.ports()))]
        await say_goodbye(closing)
        for port in closing:
            port.source.stop()
            self.all.remove(port)

    def open(self, config: Config) -> None:
        for devices in config.ports():
            if kept := [own for own in self.all if own.is_wanted_by(devices)]:
                kept[0].rename(devices)
            else:
                self.all.append(Port(devices, self._deliver, self._record))


async def say_goodbye(ports: list[Port]) -> None:
    if speaking := [own for own in ports if any(d.dialogue.on_close for d in own.devices.values())]:
        with suppress(TimeoutError):
            async with asyncio.timeout(_TO_CLOSE):
                await asyncio.gather(*(port.source.say_goodbye() for port in speaking))


def _settings(devices: dict[str, DeviceConfig]) -> tuple[list[PortConfig], list[Dialogue]]:
    return [own.link for own in devices.values()], [own.dialogue for own in devices.values()]
