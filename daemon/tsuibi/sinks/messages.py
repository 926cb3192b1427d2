"""What one output sends for a line: the wanted channels, in its format, within its rate."""

import functools
import re
import time
from collections.abc import Callable
from typing import Final

from msgspec.structs import replace

from tsuibi.base.readings import Batch, Handled
from tsuibi.config.schema import OutputConfig
from tsuibi.sinks.encodings import encode_influx, encode_json
from tsuibi.sinks.nmea import NmeaEncoder
from tsuibi.store.manifest import Manifest
from tsuibi.store.rawlog import CUT_MARK

Key = tuple[str, bytes]  # a source, and a kind of message; a newer one can stand for an older
Message = tuple[Key, bytes]

_EARLY: Final = 0.3  # of the interval, so that jitter does not halve a source at the very cap
_MOST_KEYS: Final = 4096
_RAW_KIND: Final = re.compile(rb"\$P[A-Z]{3,5},\d\d,|[$!]\w{3,10}|[A-Za-z]{0,8}")


class Messages:
    def __init__(self, config: OutputConfig) -> None:
        self._config = config
        self._encode: Callable[[Batch], bytes] | None = None
        self.follow(Manifest())
        self._is_nmea, self._is_choosy = config.format == "nmea", bool(config.channels)
        self._wants_channel = functools.cache(functools.partial(_is_wanted, config))
        self._wants_device = functools.cache(config.wants_device)
        self._interval = 1 / config.rate if config.rate else 0.0
        self._due: dict[Key, float] = {}

    def follow(self, manifest: Manifest) -> None:
        wanted = filter(self._config.wants_channel, manifest.channels)
        encoders: dict[str, Callable[[Batch], bytes]] = {
            "json": encode_json,
            "influx": encode_influx,
            "nmea": NmeaEncoder(manifest, manifest.vehicle_of(wanted)),
        }
        self._encode = encoders.get(self._config.format)

    def whole(self, entry: Handled) -> bytes:
        """All of them, joined."""
        encode = self._encode
        if self._interval or not encode:
            return b"".join([data for _, data in self.each(entry)])
        payload = b""
        for batch in entry[3]:
            payload += encode(self._wanted(batch))
        return payload

    def of_read(self, handled: list[Handled]) -> list[Message]:
        return [message for entry in handled for message in self.each(entry)]

    def each(self, entry: Handled) -> list[Message]:
        device, _, line, batches = entry
        found: list[Message] = []
        if encode := self._encode:
            for batch in batches:
                wanted = self._wanted(batch)
                if not (data := encode(wanted)):
                    continue
                if self._is_nmea:
                    found += [((batch.source, _kind(s)), s) for s in data.splitlines(keepends=True)]
                else:
                    kind = " ".join(
                        [
                            reading.channel
                            for reading in wanted.readings
                            if reading.channel[-7:] != ".source"
                        ]
                    )
                    found.append(((batch.source, kind.encode()), data))
        elif self._wants_device(device):
            start = _RAW_KIND.match(line)
            found.append(
                ((device, start[0] if start else b""), line.removesuffix(CUT_MARK) + b"\r\n")
            )
        return (
            [message for message in found if self._is_due(message[0])] if self._interval else found
        )

    def _wanted(self, batch: Batch) -> Batch:
        if not self._is_choosy:
            return batch
        return replace(
            batch, readings=[r for r in batch.readings if self._wants_channel(r.channel)]
        )

    def _is_due(self, key: Key) -> bool:
        now, due = time.monotonic(), self._due.get(key, 0.0)
        if now < due - _EARLY * min(self._interval, 1.0):
            return False
        if len(self._due) >= _MOST_KEYS:  # garbage has many kinds
            self._due.clear()
        self._due[key] = max(due, now) + self._interval
        return True


def _is_wanted(config: OutputConfig, channel: str) -> bool:
    """In a DPT the offset is part of the depth: without it a plotter shows a wrong clearance."""
    if config.format == "nmea" and channel.endswith(".depth_offset"):
        channel = channel.removesuffix("_offset")
    return config.wants_channel(channel)


def _kind(sentence: bytes) -> bytes:
    """An XDR is told by its transducer's name."""
    return sentence[sentence.rfind(b",") : -5] if sentence[3:6] == b"XDR" else sentence[3:6]
