"""Which tracker a channel gets."""

import inspect

from tsuibi.base.settings import keys_of, split
from tsuibi.config.schema import ChannelConfig, Table
from tsuibi.trackers.kinds import TRACKERS, build_tracker
from tsuibi.trackers.tracker import Tracker
from tsuibi_drivers.quantities import Quantity


def tracker_for(config: ChannelConfig, quantity: Quantity, where: str = "") -> Tracker:
    kind, options = _choose(config.tracker, config.options, quantity)
    return build_tracker(kind, options, where, keys_of(ChannelConfig))


def settings_in_force(table: Table, quantity: Quantity) -> Table:
    """A channel's table, with its tracker and that tracker's defaults filled in."""
    kind, options = _choose(table.get("tracker"), split(ChannelConfig, table)[1], quantity)
    parameters = inspect.signature(TRACKERS[kind]).parameters.values() if kind in TRACKERS else ()
    defaults = {p.name: p.default for p in parameters if p.default is not None}
    return {"tracker": kind, **defaults, **options, **table}


def _choose(named: str | None, options: Table, quantity: Quantity) -> tuple[str, Table]:
    """A status field passes through, unless it is given a tracker's keys."""
    kind = named or ("auto" if quantity.tracked or options else "none")
    return kind, {"circular": quantity.wraps_from is not None, **options}
