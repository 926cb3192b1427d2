"""A channel's units and standard name, as the CF conventions have them."""

import re

from tsuibi.store.manifest import Entry
from tsuibi_drivers.quantities import describe
from tsuibi_drivers.units import conversion, unit_of

_DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}
# Products and ratios of SI's symbols, which UDUNITS reads as they are.
_SYMBOL = r"(?:[pnumcdhkM]?(?:m|g|s|A|K|mol|L|l|Pa|N|J|W|V|S|Hz|T|Bq|lx|sr|bar)|min|h|day)"
_POWER = rf"{_SYMBOL}(?:\^?-?[1-9])?"
_UDUNITS = re.compile(rf"(?:1/)?{_POWER}(?:[ ./*]{_POWER})*").fullmatch


def cf_attributes(entry: Entry, unit: str) -> dict[str, str]:
    """CF takes a standard name in any unit that converts to its own."""
    quantity, known = describe(entry.quantity), unit_of(unit)
    name = quantity.standard_name if unit and conversion(unit, quantity.unit) else ""
    attributes = {"units": _DEGREES.get(name) or (known.udunits if known else unit or "1")}
    if unit and not (known or _UDUNITS(unit)):
        attributes = {"units": "1", "original_units": unit}
    if name:
        attributes["standard_name"] = name
    return attributes | ({"positive": "up"} if name == "height" else {})  # CF asks it of this one
