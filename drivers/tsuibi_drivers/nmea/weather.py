"""Weather stations and other transducers: XDR."""

import re
from contextlib import suppress

from tsuibi_drivers.base import Rejected, celsius
from tsuibi_drivers.nmea.fields import Measured, aside
from tsuibi_drivers.nmea.sentences import Content, reads

QUANTITIES = ("temperature_air", "humidity", "pressure")

_INDOORS = (
    r"(?!.*(eng|cool|exh|fresh|hot|tank|boil|seal|seat|oil|fuel|cabin|inside|room|dew|chill))"
)
_SEA = re.compile(_INDOORS + r"((.*_)?(sea|sst|wt)|.*water)").match
_AIR = re.compile(_INDOORS + r"(.*air|.*outside|.*outdoor|ta\d?$)").match
_BAROMETER = re.compile(_INDOORS + r"(\d*$|.*(baro|atm|air)|(p|pa|press|pressure)_?\d?$)").match
_OUTDOORS = re.compile(_INDOORS).match
_UNNAMED = re.compile(r"(t|temp|temperature)?_?0?").fullmatch
_HECTOPASCALS = {"B": 1000.0, "P": 0.01, "H": 1.0}


def pressure(text: str, hectopascals_in_one: float) -> list[Measured]:
    found = aside("pressure", text, 100 / hectopascals_in_one, 1200 / hectopascals_in_one)
    return [(name, value * hectopascals_in_one, text) for name, value, _ in found]


def temperature(quantity: str, text: str, unit: str) -> list[Measured]:
    with suppress(Rejected):
        return [(quantity, celsius(text, unit), text)]
    return []


@reads("XDR", range(4, 65, 4))
def _xdr(*fields: str) -> Content:
    return _transducers(fields, is_weather_station=not {"H", "P"}.isdisjoint(fields[::4]))


@reads("WIXDR", range(4, 65, 4))
def _weather_xdr(*fields: str) -> Content:
    return _transducers(fields, is_weather_station=True)


def _transducers(fields: tuple[str, ...], is_weather_station: bool) -> Content:
    """Of several that give one quantity, the first counts."""
    values: dict[str, Measured] = {}
    for start in range(0, len(fields), 4):
        kind, text, unit, label = fields[start : start + 4]
        name = re.sub(r"[^a-z0-9]+", "_", label.lower()).strip("_")[:24]
        found: list[Measured] = []
        if kind == "C":
            own = f"temperature_{name or start // 4 + 1}"
            if _SEA(name) and "temperature" not in values:
                found = temperature("temperature", text, unit)
            elif is_weather_station and _UNNAMED(name) and "temperature_air" not in values:
                found = temperature("temperature_air", text, unit)
            else:
                found = temperature(own, text, unit)
                found += temperature("temperature_air", text, unit) if _AIR(name) else []
        elif kind == "H" and unit == "P" and _OUTDOORS(name):
            found = aside("humidity", text, 0, 110)  # a wet sensor reads a little over 100
        elif kind == "P" and unit in _HECTOPASCALS and _BAROMETER(name):
            found = pressure(text, _HECTOPASCALS[unit])
        for item in found:
            values.setdefault(item[0], item)
    return Content(list(values.values()))
