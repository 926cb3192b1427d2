"""One IWG1 packet a second, from the best believed value of each field."""

from math import ceil

from tsuibi.base.flags import OK
from tsuibi.base.patterns import matches
from tsuibi.base.readings import Handled, Reading
from tsuibi.base.stamps import SECOND
from tsuibi.config.schema import OutputConfig
from tsuibi.integrity.monitor import Monitor
from tsuibi.integrity.watch import Watch
from tsuibi.sinks.iwg1 import encode_iwg1
from tsuibi_drivers.iwg1 import FIELDS
from tsuibi_drivers.quantities import describe

_POSITION = ("latitude", "longitude")
_PAIRS = (_POSITION, ("sog", "cog"), ("true_wind_speed", "true_wind_direction"))
_FROM_ONE_SOURCE = {
    next((pair for pair in _PAIRS if field.quantity in pair), (field.quantity,)) for field in FIELDS
}
_IN_A_WIND_BLOCK = {"true_wind_speed": "speed", "true_wind_direction": "direction"}


class Iwg1Packets:
    def __init__(self, config: OutputConfig) -> None:
        self._config = config
        self._interval = ceil(1 / min(config.rate or 1, 1)) * SECOND
        self._latest: dict[str, tuple[int, Reading]] = {}  # by channel, with its stamp
        self._last_turn: int | None = None  # in intervals since 1970

    def note(self, handled: list[Handled]) -> None:
        for *_, batches in handled:
            for batch in batches:
                if not batch.is_towed:  # a towfish's altitude is above the seabed
                    for reading in batch.readings:
                        self._latest[reading.channel] = batch.stamp, reading

    def due(self, now: int, monitor: Monitor) -> bytes:
        """The packet of this second, or nothing if it has been given."""
        if now // self._interval == self._last_turn:
            return b""
        self._last_turn, time = now // self._interval, now - now % SECOND
        sources = self._sources(monitor)
        values: dict[str, float] = {}
        for quantities in _FROM_ONE_SOURCE:
            offers = [self._believed(own, quantities, time, now, monitor) for own in sources]
            if offers:
                fullest = max(offers, key=len)  # the first, among equals
                values |= fullest
        return encode_iwg1(time, values)

    def _sources(self, monitor: Monitor) -> list[Watch]:
        """In order of preference, and all on the vehicle of the first."""
        patterns, ranked = self._config.channels or ["*"], []
        for watch in monitor.watches.values():
            setup, channels = watch.setup, [_channel(watch, field.quantity) for field in FIELDS]
            given = [own for own in channels if watch.source.gives(own.partition(".")[2])]
            places = (n for n, p in enumerate(patterns) if any(matches(own, [p]) for own in given))
            if (place := next(places, None)) is not None:
                is_best = not setup.is_measured and watch.source.gives("source")
                ranked.append(((place, bool(setup.vehicle), not is_best), watch))
        ranked.sort(key=lambda entry: entry[0])  # devices keep their place before other blocks
        return [watch for _, watch in ranked if watch.setup.vehicle == ranked[0][1].setup.vehicle]

    def _believed(
        self, watch: Watch, quantities: tuple[str, ...], time: int, now: int, monitor: Monitor
    ) -> dict[str, float]:
        values = {}
        for quantity in quantities:
            channel = _channel(watch, quantity)
            if channel not in self._latest or not self._config.wants_channel(channel):
                continue
            stamp, reading = self._latest[channel]
            is_good = monitor.verdict(channel, now / SECOND).state == OK
            if is_good and reading.unit == describe(quantity).unit:
                values[quantity] = reading.value
                if quantity in _POSITION:  # a jet flies 250 m between a fix and the packet's time
                    values[quantity] += (reading.rate or 0.0) * (time - stamp) / SECOND
        return values


def _channel(watch: Watch, quantity: str) -> str:
    if not watch.setup.is_measured and watch.source.gives("direction"):
        quantity = _IN_A_WIND_BLOCK.get(quantity, quantity)
    return f"{watch.setup.name}.{quantity}"
