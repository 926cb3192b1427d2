"""What each channel is. The pipeline says it once, and everything downstream reads it here."""

from collections.abc import Iterable, Mapping
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi_drivers.quantities import ANGLE, LEVEL, Quantity, describe
from tsuibi_drivers.units import SAME

TOWED: Final = "towed"
BEST: Final = "best"
_LAST_RESORT: Final = "loran"


class Source(Struct, frozen=True):
    """A device or a derived block."""

    kind: str = ""  # its driver, or the kind of block
    vehicle: str = ""  # empty for the own ship
    is_towed: bool = False
    inputs: tuple[str, ...] = ()  # channels; for a `best` block, its sources in order
    reach: float = 0.0  # seconds either side of an input's sample in which that bears on it


class Entry(Struct, frozen=True):
    """A channel."""

    quantity: str  # its name in the table of quantities
    unit: str | None = None
    kind: str = LEVEL
    wraps_from: float | None = None
    role: str = ""  # sea, sky or towed
    vehicle: str = ""
    inputs: tuple[str, ...] = ()  # the channels that it rests on
    group: str = ""  # in a `best` block, of those that come from one source together


def entry_of(quantity: Quantity, source: Source) -> Entry:
    role = TOWED if source.is_towed else quantity.role
    looks = quantity.unit, quantity.kind, quantity.wraps_from
    return Entry(quantity.name, *looks, role, source.vehicle, source.inputs)


class Manifest(Struct):
    sources: dict[str, Source] = {}
    channels: dict[str, Entry] = {}

    def __or__(self, later: "Manifest") -> "Manifest":
        channels = {
            name: own
            for name, own in self.channels.items()
            if self.source_of(name) == later.sources.get(_source(name), self.source_of(name))
        }
        return Manifest(self.sources | later.sources, channels | later.channels)

    def source_of(self, channel: str) -> Source:
        return self.sources.get(_source(channel)) or Source()

    def entry(self, channel: str, passed: tuple[str, ...] = ()) -> Entry:
        """Some drivers name channels as they hear them, so not all can be listed."""
        channel = channel.removesuffix(FORECAST_SUFFIX)
        if found := self.channels.get(channel):
            return found
        source, name = self.source_of(channel), channel.partition(".")[2]
        if source.kind != BEST or not source.inputs or channel in passed:
            return entry_of(describe(name), source)
        inputs = tuple(f"{own}.{name}" for own in source.inputs)
        return replace(self.entry(inputs[0], (*passed, channel)), inputs=inputs)

    def quantity(self, channel: str, unit: str | None) -> Quantity:
        """As logged in that unit. A channel in degrees with no known meaning is an angle."""
        entry = self.entry(channel)
        quantity = describe(entry.quantity)
        if unit == "deg" and not quantity.unit and entry.wraps_from is None:
            wraps_from = -180.0 if entry.quantity == "difference" else 0.0
            return quantity._replace(unit=unit, decimals=6, wraps_from=wraps_from, kind=ANGLE)
        quantity = quantity.in_unit(unit)
        if (entry.unit or "") != (unit or ""):
            return quantity
        return quantity._replace(wraps_from=entry.wraps_from, kind=entry.kind)

    def summary(self, channel: str, unit: str | None) -> dict[str, object]:
        """What the console is told of a channel."""
        quantity, entry = self.quantity(channel, unit), self.entry(channel)
        return {
            "unit": unit,
            "quantity": entry.quantity,
            "role": entry.role,
            "vehicle": entry.vehicle,
            "is_aboard": self.is_aboard(channel, self.vehicle_of()),
            "tracked": quantity.tracked,
            "wraps_from": quantity.wraps_from,
        }

    def vehicle_of(self, names: Iterable[str] = ()) -> str:
        """The one that these channels or sources speak for: the own ship, if any is on it."""
        vehicles = [self.source_of(name).vehicle for name in list(names) or self.sources]
        return vehicles[0] if vehicles and all(vehicles) else ""

    def is_aboard(self, channel: str, vehicle: str) -> bool:
        source = self.source_of(channel)
        return source.vehicle == vehicle and not source.is_towed

    def sources_of(
        self, quantity: str, channels: Iterable[str], vehicle: str | None = None
    ) -> list[str]:
        """Those that give it on a vehicle, by default the own ship. The best comes first."""
        vehicle = self.vehicle_of() if vehicle is None else vehicle
        found = {
            _source(name): self.source_of(name).kind
            for name in channels
            if self.entry(name).quantity == quantity and self.is_aboard(name, vehicle)
        }
        return sorted(found, key=lambda name: (found[name] != BEST, found[name] == _LAST_RESORT))

    def position(self, good: Mapping[str, float]) -> tuple[float, float] | None:
        """The own ship's, in degrees, from the values of the channels that are `good`."""
        for source in self.sources_of("latitude", good):
            names = f"{source}.latitude", f"{source}.longitude"
            scales = [self.quantity(name, self.entry(name).unit).to_usual for name in names]
            if names[1] in good and all(scales):
                north, east = (
                    (by or SAME).apply(good[n]) for n, by in zip(names, scales, strict=True)
                )
                return north, east
        return None


def _source(channel: str) -> str:
    return channel.partition(".")[0]
