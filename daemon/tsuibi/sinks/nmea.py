"""Corrected values as standard NMEA 0183 sentences."""

import re
from collections.abc import Iterator

import pynmea2

from tsuibi.base.flags import STUCK
from tsuibi.base.readings import Batch, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi_drivers.quantities import TDS

_FRESH = 2.5 * SECOND  # how long a value may ride along in a sentence that another one prompts
_KMH = 1.852
_HAS_SENTENCE = {
    *("latitude", "longitude", "fix_quality", "satellites", "hdop", "sog", "cog", "variation"),
    *("heading", "rate_of_turn", "temperature", "gri", *TDS),
    *("water_speed", "water_speed_across", "ground_speed", "ground_speed_across"),
}
_TRANSDUCERS = {"degC": ("C", "C"), "deg": ("A", "D"), "m": ("D", "M")}


def sentence(body: str) -> bytes:
    return f"${body}*{pynmea2.NMEASentence.checksum(body):02X}\r\n".encode()


def coordinates(latitude: float, longitude: float) -> str:
    fields = []
    for degrees, width, letters in (latitude, 2, "NS"), (longitude, 3, "EW"):
        whole, fraction = divmod(round(abs(degrees) * 60e5), 60 * 10**5)
        fields.append(f"{whole:0{width}}{fraction / 1e5:08.5f},{letters[degrees < 0]}")
    return ",".join(fields)


def time_and_date(stamp: int) -> tuple[str, str]:
    iso = format_stamp(stamp)
    return iso[11:22].replace(":", ""), iso[8:10] + iso[5:7] + iso[2:4]


class _Values(dict[str, float]):
    def text(self, quantity: str, decimals: int, scale: float = 1.0) -> str:
        return f"{self[quantity] * scale:z.{decimals}f}" if quantity in self else ""

    def bearing(self, quantity: str) -> str:
        return f"{round(self[quantity], 2) % 360:.2f}" if quantity in self else ""

    def status(self, quantity: str) -> str:
        return "A" if quantity in self else "V"


class NmeaEncoder:
    """A sentence has no room for a flag, so a stuck value is not sent at all."""

    def __init__(self) -> None:
        self._latest: dict[str, dict[str, tuple[int, float]]] = {}

    def __call__(self, batch: Batch) -> bytes:
        readings = {r.quantity: r for r in batch.readings if r.flag != STUCK}
        new = _Values({quantity: reading.value for quantity, reading in readings.items()})
        latest = self._latest.setdefault(batch.source, {})
        latest |= {quantity: (batch.stamp, value) for quantity, value in new.items()}
        recent = _Values({q: v for q, (at, v) in latest.items() if 0 <= batch.stamp - at <= _FRESH})

        bodies = [*_navigation(new, recent, batch.stamp), *_motion(new), *_others(new, recent)]
        covered = _HAS_SENTENCE | ({"speed", "set"} if "set" in new else set())
        if "latitude" in recent:
            covered.add("altitude")
        bodies += [_transducer(r) for quantity, r in readings.items() if quantity not in covered]
        return b"".join(map(sentence, bodies))


def _navigation(new: _Values, recent: _Values, stamp: int) -> Iterator[str]:
    speed, course = recent.text("sog", 2), recent.bearing("cog")
    if "latitude" in new and "longitude" in new:
        where, (time, date) = coordinates(new["latitude"], new["longitude"]), time_and_date(stamp)
        quality, count = recent.text("fix_quality", 0) or "1", recent.text("satellites", 0)
        status = f"{quality},{count and count.zfill(2)},{recent.text('hdop', 1)}"
        yield f"GPGGA,{time},{where},{status},{recent.text('altitude', 1)},M,,M,,"
        variation = ","
        if (east := recent.get("variation")) is not None:
            variation = f"{abs(east):.1f},{'EW'[east < 0]}"
        yield f"GPRMC,{time},A,{where},{speed},{course},{date},{variation},A"
    if "sog" in new or "cog" in new:
        yield f"GPVTG,{course},T,,M,{speed},N,{recent.text('sog', 2, _KMH)},K,A"


def _motion(new: _Values) -> Iterator[str]:
    if "heading" in new:
        yield f"HEHDT,{new.bearing('heading')},T"
    if "rate_of_turn" in new:
        yield f"HEROT,{new.text('rate_of_turn', 1)},A"
    if "water_speed" in new or "ground_speed" in new:
        yield "VDVBW," + ",".join(
            f"{new.text(speed, 2)},{new.text(speed + '_across', 2)},{new.status(speed)}"
            for speed in ("water_speed", "ground_speed")
        )
    if "water_speed" in new:
        yield f"VDVHW,,T,,M,{new.text('water_speed', 2)},N,{new.text('water_speed', 2, _KMH)},K"


def _others(new: _Values, recent: _Values) -> Iterator[str]:
    if any(td in new for td in TDS):
        pairs = (f"{new.text(td, 2)},{new.status(td)}" if td in new else "," for td in TDS)
        yield f"LCGLC,{recent.text('gri', 0)},,,{','.join(pairs)}"
    if "temperature" in new:
        yield f"YXMTW,{new.text('temperature', 2)},C"
    if "set" in new:
        yield f"IIVDR,{new.bearing('set')},T,,M,{new.text('speed', 2)},N"


def _transducer(reading: Reading) -> str:
    kind, unit = _TRANSDUCERS.get(reading.unit or "", ("G", ""))
    # NMEA's own escape, for letters outside ASCII.
    name = re.sub(rb"[^ -~]", lambda found: b"^%02X" % found[0][0], reading.channel.encode())
    value = f"{reading.value:z.6f}".rstrip("0").rstrip(".")
    return f"YXXDR,{kind},{value},{unit},{name.decode()}"
