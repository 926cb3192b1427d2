"""The table of derived kinds, and building a config's blocks in order of dependence."""

from graphlib import CycleError, TopologicalSorter
from pkgutil import resolve_name
from typing import Any

from tsuibi.base.errors import InputError, suggest
from tsuibi.base.settings import Positive, build, convert, keys_of
from tsuibi.config.schema import Table
from tsuibi.derived.base import Context, Derived
from tsuibi.derived.catalogue import Catalogue
from tsuibi.integrity.monitor import Monitor
from tsuibi.trackers.kinds import TRACKERS

# Each is imported only if a config has it, since some take long to load.
KINDS = {
    "current": "current.block:Current",
    "tide": "tide.block:Tide",
    "loran": "loran:LoranFix",
    "gravity": "gravity:Gravity",
    "magnetic_anomaly": "magnetic:MagneticAnomaly",
    "compensation": "compensation.block:Compensation",
    "skin_temperature": "skin_temperature:SkinTemperature",
    "difference": "difference:Difference",
    "true_wind": "true_wind:TrueWind",
    "best": "best.block:Best",
}


def build_derived(
    tables: dict[str, Table], catalogue: Catalogue, monitor: Monitor
) -> dict[str, Derived]:
    """Each block also joins the catalogue, for those that use it."""
    kinds = {name: _kind(name, table) for name, table in tables.items()}
    needs = {
        name: [
            source
            for key in kinds[name].source_keys
            for named in (table[key] if isinstance(table.get(key), list) else [table.get(key)])
            if (source := str(named).partition(".")[0]) in tables
        ]
        for name, table in tables.items()
    }
    try:
        order = list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        raise InputError(
            f"derived.{cycle[0]}: a cycle, {' -> '.join(cycle)}; give one of them a device as input"
        ) from None
    blocks = {}
    for name in order:
        table = _inherited(tables[name], tables, catalogue) | tables[name]
        blocks[name] = _build(name, kinds[name], table, catalogue, monitor)
        catalogue[name] = blocks[name].as_provider()
    return blocks


def _kind(name: str, table: Table) -> type[Derived]:
    kind = str(table.get("kind", ""))
    if kind not in KINDS:
        fault = f"{kind!r} is not known" if kind else "missing"
        raise InputError(f"derived.{name}.kind: {fault}; {suggest(kind, KINDS)}")
    found: type[Derived] = resolve_name(f"tsuibi.derived.{KINDS[kind]}")
    return found


def _inherited(table: Table, tables: dict[str, Table], catalogue: Catalogue) -> Table:
    """A block that builds on a current takes that current's `ground` for its position."""
    ground = str(tables.get(str(table.get("current")), {}).get("ground"))
    gives_position = ground in catalogue and catalogue[ground].gives("latitude")
    return {"position": ground} if gives_position else {}


def _build(
    name: str, kind: type[Derived], table: Table, catalogue: Catalogue, monitor: Monitor
) -> Derived:
    where = f"derived.{name}"
    del table["kind"]
    for key, value in table.items():
        _require_finite(value, f"{where}.{key}")
    max_age = convert(table.pop("max_age", None), Positive | None, f"{where}.max_age")
    tracker_keys = []
    if "tracker" in keys_of(kind):
        tracker_keys = [key for tracker in TRACKERS.values() for key in keys_of(tracker)]
    options = {key: table.pop(key) for key in tracker_keys if key in table}
    context = Context(name, catalogue, monitor, max_age, options)
    return build(kind, table, where, context, other_keys=["max_age", *tracker_keys])


def _require_finite(value: Any, where: str) -> None:
    """Name the very key, which may lie deep in a list of tables."""
    if isinstance(value, dict):
        for key, inner in value.items():
            _require_finite(inner, f"{where}.{key}")
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            _require_finite(item, f"{where}[{number}]")
    else:
        convert(value, Any, where)
