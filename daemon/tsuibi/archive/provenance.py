"""Which settings were in force for stored readings, from the run records."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import structlog

from tsuibi.base.stamps import format_stamp
from tsuibi.config.schema import CruiseConfig
from tsuibi.config.tracking import settings_in_force, sparing_heave
from tsuibi.store.layout import run_files
from tsuibi.store.runs import Run, parse_run
from tsuibi_drivers.quantities import Quantity

log = structlog.get_logger()


def runs_between(paths: list[Path], start: int, end: int) -> list[Run]:
    """The runs that began in this time, and the one before. Replays count whenever they ran."""
    live: list[Run] = []
    replays: list[Run] = []
    for file in sorted({file for path in paths for file in run_files(path)}):
        try:
            run = parse_run(file.read_bytes())
        except OSError:
            run = None
        if run:
            (replays if run.is_replay else live).append(run)
        else:
            log.warning("unreadable run record left out", source=str(file))
    earlier = [run for run in live if run.started <= format_stamp(start)]
    return [
        *earlier[-1:],
        *(run for run in live[len(earlier) :] if run.started < format_stamp(end)),
        *replays,
    ]


def cruise_of(runs: list[Run]) -> CruiseConfig:
    """As the last run that named one had it."""
    for run in reversed(runs):
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            return CruiseConfig(**run.config["cruise"])
    return CruiseConfig()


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
    return settings_in_force(sparing_heave(channel, own, config.get("derived", {})), quantity)
