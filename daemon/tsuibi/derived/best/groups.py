"""Quantities that must come from one source together."""

from tsuibi_drivers.quantities import TDS

# Those listed first matter most, both among the groups and within one.
_GROUPS = (
    (
        "latitude",
        "longitude",
        "altitude",
        "altitude_ellipsoid",
        "fix_quality",
        "satellites",
        "hdop",
    ),
    ("heading",),
    ("sog", "cog"),
    ("water_speed", "water_speed_across"),
    ("water_north", "water_east", "water_heading"),
    ("ground_speed", "ground_speed_across"),
    ("wind_speed", "wind_angle"),
    ("true_wind_speed", "true_wind_direction"),
    ("roll", "pitch"),
    ("north", "east", "speed", "set", "direction", "heading_error", "log_scale"),
    ("field", "signal", "quality", "leak"),
    (*TDS, "gri"),
    ("depth", "depth_offset"),
)
_GROUP_OF: dict[str, tuple[str, ...]] = {quantity: group for group in _GROUPS for quantity in group}

# A sound source leaves these out: at rest, in a calm, or in some of its sentences.
OPTIONAL = {
    *("cog", "wind_angle", "true_wind_direction", "water_speed_across", "ground_speed_across"),
    *("fix_quality", "satellites", "hdop", "water_heading", "gri", *TDS[2:], "depth_offset"),
}


def group_of(quantity: str) -> tuple[str, ...]:
    return _GROUP_OF.get(quantity, (quantity,))


def rank_of(group: tuple[str, ...]) -> int:
    return _GROUPS.index(group) if group in _GROUPS else len(_GROUPS)
