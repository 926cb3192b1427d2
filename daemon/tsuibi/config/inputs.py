"""Which channels a derived channel rests on, from its block's table alone.

So it serves for the config in any run record, where no pipeline can be built.
"""

from tsuibi.config.schema import Table
from tsuibi_drivers.quantities import TDS

_POSITION = ("latitude", "longitude")
_MOTION = (*_POSITION, "sog", "cog")
_HEADING = ("heading", "heading_magnetic", "variation")
_WATER = ("water_speed", "water_speed_across", "water_north", "water_east", "water_heading")

# By kind and key: the quantities that are used of a device. A key that names a channel needs none.
INPUTS: dict[str, dict[str, tuple[str, ...]]] = {
    "current": {
        "ground": (*_MOTION, "ground_speed", "ground_speed_across", "variation"),
        "water": _WATER,
        "heading": _HEADING,
    },
    "true_wind": {
        "wind": ("wind_speed", "wind_angle"),
        "ground": (*_MOTION, "variation"),
        "heading": _HEADING,
    },
    "tide": {"current": ("north", "east"), "position": _POSITION},
    "loran": {"receiver": (*TDS, "gri")},
    "gravity": {"meter": ("gravity",), "position": ("latitude", "sog", "cog")},
    "magnetic_anomaly": {"magnetometer": ("field",), "base": ("field",), "position": _POSITION},
    "compensation": {"magnetometer": ("field",), "fluxgate": ("field_x", "field_y", "field_z")},
    "skin_temperature": {"sea": ("temperature",), "sky": ("temperature",)},
    "difference": {"a": (), "b": ()},
    "best": {},
}
_DEFAULT_HEADING = {"current": "water", "true_wind": "ground"}
GRAVITY_WINDOW = 240.0  # seconds, by default


def inputs_of(block: Table, quantity: str) -> list[str]:
    """A `best` block's are in the order of its sources."""
    kind = str(block.get("kind"))
    if kind == "best":
        sources = block.get("sources")
        return [f"{name}.{quantity}" for name in sources] if isinstance(sources, list) else []
    block = {"heading": block.get(_DEFAULT_HEADING.get(kind, "")), **block}
    found = [f"{block.get('position')}.altitude"] if block.get("use_altitude") else []
    for key, quantities in INPUTS.get(kind, {}).items():
        if isinstance(name := block.get(key), str):
            found += [name] if "." in name else [f"{name}.{own}" for own in quantities]
    return found


def smear_of(block: Table) -> float:
    """Seconds either side of a sample in which it bears on the block's readings."""
    window = block.get("window", GRAVITY_WINDOW) if block.get("kind") == "gravity" else 0
    return window / 2 if isinstance(window, int | float) and 0 < window < 1e6 else 0.0
