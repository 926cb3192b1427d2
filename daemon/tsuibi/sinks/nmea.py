"""Corrected values as standard NMEA 0183 sentences."""

import re
import zlib
from collections.abc import Iterator

import pynmea2

from tsuibi.base.flags import DOUBTED
from tsuibi.base.geodesy import KNOT
from tsuibi.base.readings import Batch, Origin, Reading
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.store.manifest import Manifest
from tsuibi_drivers.nmea.gnss import MODES
from tsuibi_drivers.quantities import TDS, describe
from tsuibi_drivers.units import FATHOM, FOOT, SAME, Conversion, conversion, size_in

_FRESH = 2.5 * SECOND  # how long a value may ride along in a sentence that another one prompts
_KMH = 1.852
_HAS_SENTENCE = {
    *("latitude", "longitude", "fix_quality", "satellites", "hdop", "sog", "cog", "variation"),
    *("heading", "heading_magnetic", "rate_of_turn", "temperature", "gri", *TDS),
    *("wind_angle", "wind_speed", "true_wind_direction", "true_wind_speed"),
    *("water_speed", "water_speed_across", "ground_speed", "ground_speed_across"),
    *("depth", "depth_offset", "current_set", "current_speed"),
}
_SEA_TEMPERATURES = ("temperature_sea", "temperature_skin")
_ATTITUDE = {"pitch": "PTCH", "roll": "ROLL"}
_WEATHER = frozenset(("pressure", "temperature_air", "humidity"))
_LONGEST_BODY = 76  # of 82 characters, less the `$`, the checksum and the line's end
_LONGEST_NAME = 48
_QUALITIES = {"A": 1, "D": 2, "P": 3, "R": 4, "F": 5}
_TRANSDUCERS = {"degC": ("C", "C"), "deg": ("A", "D"), "m": ("D", "M"), "%": ("H", "P")}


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

    def variation(self) -> str:
        east = self.get("variation")
        return "," if east is None else f"{abs(east):.1f},{'EW'[east < 0]}"

    def status(self, quantity: str) -> str:
        return "A" if quantity in self else "V"


class NmeaEncoder:
    """A sentence has no room for a flag, so a stuck or suspect value is not sent at all.

    Nor can it say whose a value is. So only one vehicle's go into the standard sentences.
    """

    def __init__(self, manifest: Manifest, vehicle: str = "") -> None:
        self._manifest, self._vehicle = manifest, vehicle
        self._latest: dict[str, dict[str, tuple[int, float]]] = {}
        self._grades: dict[str, tuple[int, str]] = {}  # each source's quality and mode
        self._meanings: dict[str, tuple[str, Conversion, str | None]] = {}

    def __call__(self, batch: Batch) -> bytes:
        latest, new, good = self._latest.setdefault(batch.source, {}), _Values(), []
        for reading in batch.readings:
            quantity, to_usual, unit = self._meanings.get(reading.channel) or self._learn(reading)
            latest.pop(quantity, None)  # nor may its last good value ride along
            if reading.flag not in DOUBTED:
                value = new[quantity] = to_usual.apply(reading.value)
                latest[quantity] = batch.stamp, value
                good.append((quantity, reading.channel, value, unit))
        origin = batch.origin or Origin("GP", "", batch.stamp, True)
        if origin.separation is not None:
            latest["geoid"] = batch.stamp, origin.separation
        recent = _Values({q: v for q, (at, v) in latest.items() if 0 <= batch.stamp - at <= _FRESH})
        if "latitude" in new or "latitude" not in recent:  # else it belongs to the last fix
            self._grades[batch.source] = _quality_and_mode(origin.mode, recent.get("fix_quality"))

        grade = self._grades[batch.source]
        bodies = [
            *_navigation(new, recent, origin, *grade),
            *_motion(new, recent),
            *_others(new, recent),
        ]
        bodies += [*_depth(new), *_attitude(new), *_weather(new, recent)]
        covered = _HAS_SENTENCE | {"altitude"} if "latitude" in recent else _HAS_SENTENCE
        bodies += [_transducer(*own[1:]) for own in good if own[0] not in covered]
        return b"".join(sentence(body) for body in bodies if len(body) <= _LONGEST_BODY)

    def _learn(self, reading: Reading) -> tuple[str, Conversion, str | None]:
        """The quantity under which it may go into a sentence, and how to bring it to its unit."""
        quantity = self._manifest.entry(reading.channel).quantity
        unit = describe(quantity).unit or reading.unit
        if (to_usual := conversion(reading.unit, unit)) is None:
            quantity, to_usual, unit = "", SAME, reading.unit
        elif not self._manifest.is_aboard(reading.channel, self._vehicle):
            quantity = ""
        elif quantity in _SEA_TEMPERATURES:
            quantity = "temperature"
        self._meanings[reading.channel] = quantity, to_usual, unit
        return quantity, to_usual, unit


def _weather(new: _Values, air: _Values) -> Iterator[str]:
    if not _WEATHER.isdisjoint(new):
        inches, bars = (
            air.text("pressure", 4, size_in("inHg", "hPa")),
            air.text("pressure", 5, 1e-3),
        )
        celsius, humidity = air.text("temperature_air", 2), air.text("humidity", 1)
        yield f"WIMDA,{inches},I,{bars},B,{celsius},C,,C,{humidity},,,C,,T,,M,,N,,M"


def _navigation(
    new: _Values, recent: _Values, origin: Origin, quality: int, mode: str
) -> Iterator[str]:
    # Most readers take an address that begins with P for a maker's own.
    talker = "IN" if origin.talker.startswith("P") else origin.talker
    speed, course = recent.text("sog", 2), recent.bearing("cog")
    if "latitude" in new and "longitude" in new:
        where = coordinates(new["latitude"], new["longitude"])
        time, date = time_and_date(origin.stamp)
        if talker == "LC":  # GGA has no way to say that a fix is not a satellite's
            yield f"LCGLL,{where},{time},A,{mode}"
        else:
            count = recent.text("satellites", 0)
            status = f"{quality},{count and count.zfill(2)},{recent.text('hdop', 1)}"
            heights = f"{recent.text('altitude', 1)},M,{recent.text('geoid', 1)},M"
            yield f"{talker}GGA,{time},{where},{status},{heights},,"
        date = date if origin.is_dated else ""
        yield f"{talker}RMC,{time},A,{where},{speed},{course},{date},{recent.variation()},{mode}"
    if "sog" in new or "cog" in new:
        yield f"{talker}VTG,{course},T,,M,{speed},N,{recent.text('sog', 2, _KMH)},K,{mode}"


def _quality_and_mode(mode: str, quality: float | None) -> tuple[int, str]:
    """The mode is this fix's. The quality may be the last one's, but can tell RTK from DGPS."""
    implied = MODES.get(int(quality or 0))
    if implied and (mode in ("", implied) or (mode == "D" and implied in "RF")):
        return int(quality or 0), implied
    return (_QUALITIES[mode], mode) if mode in _QUALITIES else (1, "A")


def _motion(new: _Values, recent: _Values) -> Iterator[str]:
    if "heading_magnetic" in new and "variation" in recent:
        yield f"HCHDG,{new.bearing('heading_magnetic')},,,{recent.variation()}"
    elif "heading_magnetic" in new:
        yield f"HCHDM,{new.bearing('heading_magnetic')},M"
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


def _depth(new: _Values) -> Iterator[str]:
    """Both are below the transducer, so neither can carry `depth_surface` or `depth_keel`."""
    if metres := new.text("depth", 2):
        feet, fathoms = new.text("depth", 2, 1 / FOOT), new.text("depth", 2, 1 / FATHOM)
        yield f"SDDPT,{metres},{new.text('depth_offset', 2)},"
        yield f"SDDBT,{feet},f,{metres},M,{fathoms},F"


def _attitude(new: _Values) -> Iterator[str]:
    if angles := [f"A,{new.text(q, 2)},D,{name}" for q, name in _ATTITUDE.items() if q in new]:
        yield f"IIXDR,{','.join(angles)}"


def _others(new: _Values, recent: _Values) -> Iterator[str]:
    if any(td in new for td in TDS):
        pairs = (f"{new.text(td, 2)},{new.status(td)}" if td in new else "," for td in TDS)
        yield f"LCGLC,{recent.text('gri', 0)},,,{','.join(pairs)}"
    if "temperature" in new:
        yield f"YXMTW,{new.text('temperature', 2)},C"
    if "wind_speed" in new:
        angle, status = recent.bearing("wind_angle"), recent.status("wind_angle")
        yield f"WIMWV,{angle},R,{new.text('wind_speed', 2)},N,{status}"
    if "true_wind_direction" in new or "true_wind_speed" in new:
        knots, metres = recent.text("true_wind_speed", 2), recent.text("true_wind_speed", 2, KNOT)
        yield f"WIMWD,{recent.bearing('true_wind_direction')},T,,M,{knots},N,{metres},M"
    if "current_set" in new:
        yield f"IIVDR,{new.bearing('current_set')},T,,M,{new.text('current_speed', 2)},N"


def _transducer(channel: str, value: float, unit: str | None) -> str:
    kind, letter = _TRANSDUCERS.get(unit or "", ("G", ""))
    start = f"YXXDR,{kind},{f'{value:z.6f}'.rstrip('0').rstrip('.')},{letter},"
    # NMEA's own escape, for letters outside ASCII.
    name = re.sub(rb"[^ -~]", lambda found: b"^%02X" % found[0][0], channel.encode())
    if len(name) > _LONGEST_NAME:  # a digest keeps the shortened names apart
        kept = re.sub(rb"\^.?$", b"", name[: _LONGEST_NAME - 5])
        name = b"%s-%04X" % (kept, zlib.crc32(name) & 0xFFFF)
    return start + name.decode()
