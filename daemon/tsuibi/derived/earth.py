"""The World Magnetic Model, through pygeomag."""

import functools
import pkgutil
from importlib import import_module
from typing import Any, NamedTuple

from tsuibi.derived.series import Unavailable

_YEAR = 365.2425 * 86_400
_GRID = 0.02  # degrees; across this the main field is linear to within 0.01 nT


class Field(NamedTuple):
    total: float  # nT
    variation: float  # degrees, east positive


@functools.cache
def _models() -> list[Any]:
    """Oldest first. A revision sorts after the model that it replaces."""
    import pygeomag.wmm

    names = sorted(module.name for module in pkgutil.iter_modules(pygeomag.wmm.__path__))
    return [
        pygeomag.GeoMag(
            coefficients_data=getattr(import_module(f"pygeomag.wmm.{name}"), "WMM" + name[3:])
        )
        for name in names
        if name.startswith("wmm_")
    ]


class MagneticModel:
    """One evaluation is slow, so it is spread over a small patch of place, height and time."""

    def __init__(self) -> None:
        self._models = _models()  # now, for the loop may not read the disk later
        self._corner = functools.lru_cache(maxsize=32)(self._evaluate)

    def at(self, latitude: float, longitude: float, metres: float, seconds: float) -> Field:
        place = (latitude / _GRID, longitude / _GRID, metres / 500, seconds / 86_400)
        node = [round(coordinate) for coordinate in place]
        centre = self._corner(*node)
        total = centre.total
        for axis, coordinate in enumerate(place):
            if offset := coordinate - node[axis]:
                neighbour = list(node)
                neighbour[axis] += 1 if offset > 0 else -1
                total += (self._corner(*neighbour).total - centre.total) * abs(offset)
        return Field(total, centre.variation)

    def _evaluate(self, north: int, east: int, up: int, day: int) -> Field:
        year = 1970 + day * 86_400 / _YEAR
        for model in reversed(self._models):
            first, last = model.life_span
            if first - 0.01 <= year <= last + 0.01:
                latitude = min(max(north * _GRID, -90), 90)
                found = model.calculate(latitude, east * _GRID, up / 2, year, True)
                return Field(found.f, found.d)
        first, last = self._models[0].life_span[0], self._models[-1].life_span[1]
        raise Unavailable(
            f"the magnetic model covers {first:.0f} to {last:.0f}, not {int(year)}; "
            "check the clock, or upgrade pygeomag"
        )
