"""What leaves the pipeline."""

from msgspec import Struct

from tsuibi_drivers.units import Conversion

FORECAST_SUFFIX = "_forecast"


class Reading(Struct, gc=False, omit_defaults=True):
    """Its fields, in this order, are the JSON output."""

    time: str
    channel: str
    value: float
    raw: float | None
    rate: float | None
    sigma: float | None
    unit: str | None
    flag: str
    forecast: float | None = None

    @property
    def quantity(self) -> str:
        return self.channel.partition(".")[2]

    def converted(self, by: Conversion, unit: str | None) -> "Reading":
        value, raw, forecast = (
            None if own is None else float(f"{by.apply(own):.12g}")
            for own in (self.value, self.raw, self.forecast)
        )
        rate, sigma = (own and float(f"{own * by.factor:.6g}") for own in (self.rate, self.sigma))
        return Reading(
            self.time, self.channel, value or 0.0, raw, rate, sigma, unit, self.flag, forecast
        )


class Origin(Struct, gc=False):
    """What an NMEA sentence must say of a fix, beyond its values."""

    talker: str
    mode: str  # empty if unknown
    stamp: int  # by GNSS time, as far as that is known
    is_dated: bool  # a receiver vouches for the date
    separation: float | None = None  # metres of the geoid above the ellipsoid


class Batch(Struct, gc=False):
    """One device's or derived block's readings for one instant."""

    source: str
    stamp: int
    readings: list[Reading]
    origin: Origin | None = None
    faults: dict[str, str] | None = None  # by channel: why a sample was refused on sight
    taken_from: str = ""  # the source whose readings a `best` block passes on
    late: float = 0.0  # seconds by which the instrument's newest line trails its usual arrival


Handled = tuple[str, int, bytes, list[Batch]]  # device, stamp, line, and what the line gave


def without_lines(handled: list[Handled]) -> list[Handled]:
    """For logs that have the raw lines already."""
    return [(device, stamp, b"", batches) for device, stamp, _, batches in handled]
