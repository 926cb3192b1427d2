"""The manifest of logs that were written before run records had one.

It describes those releases, so a new driver or block needs nothing here.
"""

from collections.abc import Collection
from typing import Any

from tsuibi.store.manifest import BEST, Manifest, Source, entry_of
from tsuibi_drivers.quantities import TDS, describe

_POSITION = ("latitude", "longitude")
_MOTION = (*_POSITION, "sog", "cog")
_HEADING = ("heading", "heading_magnetic", "variation")
_WATER = ("water_speed", "water_speed_across", "water_north", "water_east", "water_heading")

# By kind and key: the quantities that are used of a device. A key that names a channel needs none.
_INPUTS: dict[str, dict[str, tuple[str, ...]]] = {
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
}
_DEFAULT_HEADING = {"current": "water", "true_wind": "ground"}
_MEASURES = {
    "current": {name: f"current_{name}" for name in ("north", "east", "speed", "set")},
    "true_wind": {name: f"true_wind_{name}" for name in ("north", "east", "speed", "direction")},
    "magnetic_anomaly": {"anomaly": "magnetic_anomaly"},
    "gravity": {"anomaly": "gravity_anomaly", "delay": "gravity_delay"},
    "loran": {"residual": "loran_residual"},
    "skin_temperature": {"temperature": "temperature_skin"},
    "heitronics": {"temperature": "temperature_skin"},
    "seaspy": {"depth": "depth_towed", "altitude": "altitude_seabed"},
}
_SIGNS = {"source": BEST, "residual": "loran", "direction": "true_wind", "set": "current"}


def manifest_from(config: dict[str, Any]) -> Manifest:
    devices, blocks = _tables(config, "devices"), _tables(config, "derived")
    sources = {
        name: Source(
            str(own.get("driver")), str(own.get("vehicle", "")), own.get("driver") == "seaspy"
        )
        for name, own in devices.items()
    }
    for name, block in blocks.items():
        inputs, first = _inputs(block), name
        for _ in blocks:  # down to a device
            first = next(iter(_inputs(blocks.get(first, {}))), first).partition(".")[0]
        window = block.get("window", 240.0) if block.get("kind") == "gravity" else 0
        reach = window / 2 if isinstance(window, int | float) and 0 < window < 1e6 else 0.0
        vehicle = sources.get(first, Source()).vehicle
        sources[name] = Source(str(block.get("kind")), vehicle, False, inputs, reach)
    manifest = _with_channels(sources)
    for sky in (own["sky"] for own in blocks.values() if isinstance(own.get("sky"), str)):
        channel = sky if "." in sky else f"{sky}.temperature"
        manifest.channels[channel] = entry_of(describe("temperature_sky"), manifest.source_of(sky))
    return manifest


def manifest_by_names(channels: Collection[str]) -> Manifest:
    """For corrected logs that have been parted from their run records."""
    sources = {}
    for name in dict.fromkeys(channel.partition(".")[0] for channel in channels):
        kind = next((kind for sign, kind in _SIGNS.items() if f"{name}.{sign}" in channels), "")
        is_fish = not kind and f"{name}.field" in channels and f"{name}.latitude" not in channels
        sources[name] = Source("seaspy", is_towed=True) if is_fish else Source(kind)
    return _with_channels(sources)


def _with_channels(sources: dict[str, Source]) -> Manifest:
    channels = {
        f"{name}.{own}": entry_of(describe(quantity), source)
        for name, source in sources.items()
        for own, quantity in _MEASURES.get(source.kind, {}).items()
    }
    return Manifest(sources, channels)


def _tables(config: dict[str, Any], key: str) -> dict[str, dict[str, Any]]:
    found = own if isinstance(own := config.get(key), dict) else {}
    return {name: table for name, table in found.items() if isinstance(table, dict)}


def _inputs(block: dict[str, Any]) -> tuple[str, ...]:
    kind = str(block.get("kind"))
    if kind == BEST:
        return tuple(map(str, own)) if isinstance(own := block.get("sources"), list) else ()
    block = {"heading": block.get(_DEFAULT_HEADING.get(kind, "")), **block}
    found = []
    for key, quantities in _INPUTS.get(kind, {}).items():
        if isinstance(name := block.get(key), str):
            found += [name] if "." in name else [f"{name}.{own}" for own in quantities]
    return (*found, *([f"{block.get('position')}.altitude"] if block.get("use_altitude") else []))
