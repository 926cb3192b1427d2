"""What leaves the pipeline."""

from msgspec import Struct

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


class Origin(Struct, gc=False):
    """What an NMEA sentence must say of a fix, beyond its values."""

    talker: str
    mode: str  # empty if unknown
    stamp: int  # by GNSS time, as far as that is known
    is_dated: bool  # a receiver vouches for the date


class Batch(Struct, gc=False):
    """One device's or derived block's readings for one instant."""

    source: str
    stamp: int
    readings: list[Reading]
    origin: Origin | None = None
    is_towed: bool = False
    late: float = 0.0  # seconds by which the instrument's newest line trails its usual arrival


Handled = tuple[str, int, bytes, list[Batch]]  # device, stamp, line, and what the line gave
