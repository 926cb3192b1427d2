"""Which settings were in force for stored readings, from the run records."""

import inspect
import json
from pathlib import Path
from typing import Any, NamedTuple

import structlog

from tsuibi.base.stamps import format_stamp
from tsuibi.store.logfile import CORRECTED, RUNS
from tsuibi.store.reading import log_root
from tsuibi.trackers.kinds import TRACKERS
from tsuibi_drivers.quantities import Quantity

log = structlog.get_logger()


class Run(NamedTuple):
    started: str
    config: dict[str, Any]


def runs_between(paths: list[Path], start: int, end: int) -> list[Run]:
    """The runs that began in this time, and the one before. Replays count whenever they ran."""
    folders = set()
    for path in map(log_root, paths):
        roots = [
            above.parent
            for above in (path, *path.absolute().parents[:2])
            if above.name == CORRECTED
        ]
        folders.add((roots[0] if roots else path) / RUNS)
    live: list[Run] = []
    replays: list[Run] = []
    for file in sorted(file for folder in folders for file in folder.glob("*.json")):
        try:
            record = json.loads(file.read_bytes())
            run = Run(str(record["started"]), dict(record["config"]))
        except (OSError, ValueError, KeyError, TypeError):
            log.warning("unreadable run record left out", source=str(file))
        else:
            (replays if record.get("replay") else live).append(run)
    earlier = [run for run in live if run.started <= format_stamp(start)]
    return [
        *earlier[-1:],
        *(run for run in live[len(earlier) :] if run.started < format_stamp(end)),
        *replays,
    ]


def settings_of(channel: str, quantity: Quantity, runs: list[Run]) -> list[dict[str, Any]]:
    """Each distinct setting of a channel in turn, with defaults filled in and when it began."""
    found: list[dict[str, Any]] = []
    for run in runs:
        settings = _settings(channel, quantity, run.config)
        if settings and not (found and found[-1] == settings | {"from": found[-1]["from"]}):
            found.append(settings | {"from": run.started})
    return found


def _settings(channel: str, quantity: Quantity, config: dict[str, Any]) -> dict[str, Any]:
    source, _, name = channel.partition(".")
    if source in config.get("derived", {}):
        return dict(config["derived"][source])
    if source not in config.get("devices", {}):
        return {}
    channels = config.get("channels", {})
    own = channels.get(channel) or channels.get(source, {}).get(name, {})
    kind = own.get("tracker", "auto" if quantity.tracked else "none")
    parameters = inspect.signature(TRACKERS[kind]).parameters.values() if kind in TRACKERS else ()
    defaults = {p.name: p.default for p in parameters if p.default is not None}
    return {"tracker": kind, **defaults, "circular": quantity.wraps_from is not None, **own}
