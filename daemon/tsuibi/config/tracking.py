"""Which tracker a channel gets."""

import inspect
from collections.abc import Mapping

from tsuibi.base.settings import keys_of, split
from tsuibi.config.schema import ChannelConfig, Table
from tsuibi.trackers.kinds import TRACKERS, Keys, tracker_keys
from tsuibi_drivers.quantities import Quantity


def keys_for(config: ChannelConfig, quantity: Quantity, where: str = "") -> Keys:
    kind, options = _choose(config.tracker, config.options, quantity)
    return tracker_keys(kind, options, where, keys_of(ChannelConfig))


def settings_in_force(table: Table, quantity: Quantity) -> Table:
    """A channel's table, with its tracker and that tracker's defaults filled in."""
    kind, options = _choose(table.get("tracker"), split(ChannelConfig, table)[1], quantity)
    parameters = inspect.signature(TRACKERS[kind]).parameters.values() if kind in TRACKERS else ()
    defaults = {p.name: p.default for p in parameters if p.default is not None}
    return {"tracker": kind, **defaults, **options, **table}


def gravimeters(derived: Mapping[str, Table]) -> list[str]:
    """The channels that gravity blocks name as their `meter`."""
    meters = (block.get("meter") for block in derived.values() if block.get("kind") == "gravity")
    return [name if "." in name else f"{name}.gravity" for name in meters if isinstance(name, str)]


def sparing_heave(channel: str, table: Table, derived: Mapping[str, Table]) -> Table:
    """A channel's table. Heave is not pulses, so a gravimeter gets no tracker unless it asks."""
    is_gravimeter = channel.partition(".")[2] == "gravity" or channel in gravimeters(derived)
    has_tracker_keys = bool(split(ChannelConfig, table)[1])
    return {"tracker": "none", **table} if is_gravimeter and not has_tracker_keys else table


def _choose(named: str | None, options: Table, quantity: Quantity) -> tuple[str, Table]:
    """A status field passes through, unless it is given a tracker's keys."""
    kind = named or ("auto" if quantity.tracked or options else "none")
    return kind, {"circular": quantity.wraps_from is not None, **options}
