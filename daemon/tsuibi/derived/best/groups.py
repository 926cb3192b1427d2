"""Quantities that must come from one source together."""

from tsuibi_drivers.quantities import TDS

# The first of each leads: its health is the group's. Those listed first matter most.
_GROUPS = (
    ("latitude", "longitude", "altitude", "fix_quality", "satellites", "hdop"),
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
)
_LEADERS = {quantity: group[0] for group in _GROUPS for quantity in group}
_RANKS = {group[0]: rank for rank, group in enumerate(_GROUPS)}

# What two sound instruments may differ by. For a position it is metres.
TOLERANCES = {
    "latitude": 30.0,
    "heading": 2.0,
    "heading_magnetic": 6.0,
    "sog": 1.0,
    "water_speed": 1.0,
    "wind_speed": 8.0,
    "roll": 1.0,
    "heave": 0.5,
    "rate_of_turn": 20.0,
    "temperature": 0.5,
    "depth": 3.0,
}


def leader_of(quantity: str) -> str:
    return _LEADERS.get(quantity, quantity)


def rank_of(leader: str) -> int:
    return _RANKS.get(leader, len(_RANKS))
