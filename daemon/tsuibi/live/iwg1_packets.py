"""One IWG1 packet a second, from the best believed value of each field."""

from math import ceil

from tsuibi.base.flags import OK
from tsuibi.base.patterns import matches
from tsuibi.base.readings import Handled, Reading
from tsuibi.base.stamps import SECOND
from tsuibi.config.schema import OutputConfig
from tsuibi.integrity.monitor import Monitor
from tsuibi.sinks.iwg1 import encode_iwg1
from tsuibi.store.manifest import BEST, Manifest
from tsuibi_drivers.iwg1 import FIELDS
from tsuibi_drivers.quantities import describe
from tsuibi_drivers.units import conversion

_POSITION = ("latitude", "longitude")
_PAIRS = (_POSITION, ("sog", "cog"), ("true_wind_speed", "true_wind_direction"))
_FROM_ONE_SOURCE = {
    next((pair for pair in _PAIRS if field.quantity in pair), (field.quantity,)) for field in FIELDS
}
_QUANTITIES = {field.quantity for field in FIELDS}


class Iwg1Packets:
    def __init__(self, config: OutputConfig) -> None:
        self._config = config
        self._interval = ceil(1 / min(config.rate or 1, 1)) * SECOND
        self._latest: dict[str, tuple[int, Reading]] = {}  # by channel, with its stamp
        self._last_turn: int | None = None  # in intervals since 1970

    def note(self, handled: list[Handled]) -> None:
        for *_, batches in handled:
            for batch in batches:
                for reading in batch.readings:
                    self._latest[reading.channel] = batch.stamp, reading

    def due(self, now: int, monitor: Monitor, manifest: Manifest) -> bytes:
        """The packet of this second, or nothing if it has been given."""
        if now // self._interval == self._last_turn:
            return b""
        self._last_turn, time = now // self._interval, now - now % SECOND
        sources = self._sources(manifest)
        values: dict[str, float] = {}
        for quantities in _FROM_ONE_SOURCE:
            offers = [self._believed(own, quantities, time, now, monitor) for own in sources]
            if offers:
                fullest = max(offers, key=len)  # the first, among equals
                values |= fullest
        return encode_iwg1(time, values)

    def _sources(self, manifest: Manifest) -> list[dict[str, str]]:
        """Each one's channels, by quantity. In order of preference, and all on one vehicle."""
        patterns = self._config.channels or ["*"]
        sources: dict[str, dict[str, str]] = {}
        places: dict[str, int] = {}
        for place, pattern in enumerate(patterns):
            for channel, entry in manifest.channels.items():
                if entry.quantity in _QUANTITIES and matches(channel, [pattern]):
                    places.setdefault(name := channel.partition(".")[0], place)
                    sources.setdefault(name, {})[entry.quantity] = channel

        def rank(name: str) -> tuple[int, bool, bool]:
            return (
                places[name],
                bool(manifest.sources[name].vehicle),
                manifest.sources[name].kind != BEST,
            )

        ranked = sorted(sources, key=rank)  # devices keep their place before other blocks
        vehicle = manifest.vehicle_of(ranked[:1])
        return [sources[name] for name in ranked if manifest.is_aboard(name, vehicle)]

    def _believed(
        self,
        channels: dict[str, str],
        quantities: tuple[str, ...],
        time: int,
        now: int,
        monitor: Monitor,
    ) -> dict[str, float]:
        values = {}
        for quantity in quantities:
            if (channel := channels.get(quantity, "")) not in self._latest:
                continue
            stamp, reading = self._latest[channel]
            to_usual = conversion(reading.unit, describe(quantity).unit)
            if to_usual and monitor.verdict(channel, now / SECOND).state == OK:
                # A jet flies 250 m between a fix and the packet's time.
                ahead = (time - stamp) / SECOND if quantity in _POSITION else 0.0
                values[quantity] = to_usual.apply(reading.value + (reading.rate or 0.0) * ahead)
        return values
