"""The Earth's main magnetic field: IGRF through pyIGRF14, and WMM through pygeomag."""

import functools
import pkgutil
from importlib import import_module
from typing import Any, Literal, NamedTuple

from tsuibi.derived.series import Unavailable

ModelName = Literal["igrf", "wmm"]

_YEAR = 365.2425 * 86_400
_GRID = 0.02  # degrees; across this the main field is linear to within 0.01 nT


class Field(NamedTuple):
    total: float  # nT
    variation: float  # degrees, east positive


class _Igrf:
    library, first, last = "tsuibi", 1900.0, 2030.0

    def __init__(self) -> None:
        from pyIGRF14 import igrf_value

        self._value = igrf_value

    def at(self, latitude: float, longitude: float, kilometres: float, year: float) -> Field:
        variation, *_, total = self._value(latitude, longitude % 360, kilometres, year)
        return Field(total, variation)


class _Wmm:
    library = "pygeomag"

    def __init__(self) -> None:
        import pygeomag.wmm

        # Oldest first. A revision sorts after the edition that it replaces.
        names = sorted(module.name for module in pkgutil.iter_modules(pygeomag.wmm.__path__))
        self._editions: list[Any] = [
            pygeomag.GeoMag(
                coefficients_data=getattr(import_module(f"pygeomag.wmm.{name}"), "WMM" + name[3:])
            )
            for name in names
            if name.startswith("wmm_")
        ]
        self.first, self.last = self._editions[0].life_span[0], self._editions[-1].life_span[1]

    def at(self, latitude: float, longitude: float, kilometres: float, year: float) -> Field:
        edition = [own for own in self._editions if own.life_span[0] <= year][-1]
        found = edition.calculate(latitude, longitude, kilometres, year, True)
        return Field(found.f, found.d)


@functools.cache
def _load(name: ModelName) -> _Igrf | _Wmm:
    return _Igrf() if name == "igrf" else _Wmm()


class MagneticModel:
    """One evaluation is slow, so it is spread over a small patch of place, height and time."""

    def __init__(self, name: ModelName) -> None:
        self._model = _load(name)  # now, for the loop may not read the disk later
        self._corner = functools.lru_cache(maxsize=32)(self._evaluate)

    def total(self, latitude: float, longitude: float, metres: float, seconds: float) -> float:
        place = (latitude / _GRID, longitude / _GRID, metres / 500, seconds / 86_400)
        node = [round(coordinate) for coordinate in place]
        total = centre = self._corner(*node).total
        for axis, coordinate in enumerate(place):
            if offset := coordinate - node[axis]:
                neighbour = list(node)
                neighbour[axis] += 1 if offset > 0 else -1
                total += (self._corner(*neighbour).total - centre) * abs(offset)
        return total

    def variation(self, latitude: float, longitude: float, seconds: float) -> float:
        place = (latitude / _GRID, longitude / _GRID, 0, seconds / 86_400)
        return self._corner(*map(round, place)).variation

    def _evaluate(self, north: int, east: int, up: int, day: int) -> Field:
        model, year = self._model, 1970 + day * 86_400 / _YEAR
        if not model.first - 0.01 <= year <= model.last + 0.01:
            raise Unavailable(
                f"the magnetic model covers {model.first:.0f} to {model.last:.0f}, "
                f"not {int(year)}; check the clock, or upgrade {model.library}"
            )
        if 1969.99 < year < 1971:  # where a computer with no clock begins
            raise Unavailable("the magnetic model needs the date, not 1970; set the clock")
        latitude = min(max(north * _GRID, -90), 90)
        return model.at(latitude, east * _GRID, up / 2, min(max(year, model.first), model.last))
