"""Which source each channel of a `best` block came from, kept beside the run's record."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import msgspec

from tsuibi.base.errors import InputError
from tsuibi.base.readings import Handled
from tsuibi.base.stamps import format_stamp, parse_stamp
from tsuibi.base.text import lines_of
from tsuibi.store.layout import CHOICES, CHOICES_SUFFIX, LogName


class Choice(msgspec.Struct):
    """It holds until the next one that names the channel."""

    time: str
    source: str
    channels: list[str]


class ChoiceFinder:
    def __init__(self, record: LogName) -> None:
        self.log = record._replace(kind=CHOICES)
        self._sources: dict[str, str] = {}  # by channel

    def find(self, handled: list[Handled]) -> Iterator[bytes]:
        for entry in handled:
            for batch in entry[3]:
                if source := batch.taken_from:
                    names = (reading.channel for reading in batch.readings)
                    if changed := [own for own in names if self._sources.get(own) != source]:
                        self._sources |= dict.fromkeys(changed, source)
                        choice = Choice(format_stamp(batch.stamp), source, changed)
                        yield msgspec.json.encode(choice) + b"\n"


def choices_of(channel: str, record: Path) -> list[tuple[int, str]]:
    """Stamps and sources, in the order of choosing. After damage the source is unknown."""
    found: list[tuple[int, str]] = []
    with suppress(OSError), record.with_suffix(CHOICES_SUFFIX).open("rb") as file:
        for line in lines_of(file):
            try:
                choice = msgspec.json.decode(line, type=Choice)
                found += [(parse_stamp(choice.time), choice.source)] * (channel in choice.channels)
            except (msgspec.DecodeError, InputError, ValueError):
                found += [(stamp, "") for stamp, _ in found[-1:]]
    return found
