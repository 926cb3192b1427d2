"""Which settings were in force for stored readings, from the run records."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.stamps import EVER
from tsuibi.config.calibration import Calibration, parse_calibrations, periods
from tsuibi.config.limits import LARGEST
from tsuibi.config.schema import CruiseConfig
from tsuibi.config.tracking import settings_in_force, sparing_heave
from tsuibi.store.layout import run_files
from tsuibi.store.runs import Run, parse_run
from tsuibi_drivers.quantities import Quantity

log = structlog.get_logger()

_LARGEST_RECORD = 8 * LARGEST  # it holds the config twice, with its letters escaped


def runs_between(paths: list[Path], start: int, end: int) -> list[Run]:
    """The runs that began in this time, and the one before. Replays count whenever they ran."""
    live: list[Run] = []
    replays: list[Run] = []
    for file in sorted({file for path in paths for file in run_files(path)}):
        try:
            run = _read_run(file)
        except OSError as error:
            why = error.strerror or str(error)
            log.warning("unreadable run record left out", source=str(file), message=why)
        else:
            (replays if run.is_replay else live).append(run)
    earlier = [run for run in live if run.stamp <= start]
    return [
        *earlier[-1:],
        *(run for run in live[len(earlier) :] if run.stamp < end),
        *replays,
    ]


def _read_run(path: Path) -> Run:
    """Raises OSError for anything but a whole record."""
    if not path.is_file():
        raise OSError("it is not a file")
    if path.stat().st_size > _LARGEST_RECORD:
        raise OSError(f"it is larger than {_LARGEST_RECORD:,} bytes, the limit")
    if not (run := parse_run(path.read_bytes())):
        raise OSError("it is damaged")
    return run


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
    source = channel.partition(".")[0]
    if source in config.get("derived", {}):
        return dict(config["derived"][source])
    if source not in config.get("devices", {}):
        return {}
    own = {key: value for key, value in _table_of(channel, config).items() if key != "calibration"}
    return settings_in_force(sparing_heave(channel, own, config.get("derived", {})), quantity)


def _table_of(channel: str, config: dict[str, Any]) -> dict[str, Any]:
    source, _, name = channel.partition(".")
    channels = config.get("channels", {})
    return dict(channels.get(channel) or channels.get(source, {}).get(name, {}))


def calibrations_of(
    channel: str, runs: list[Run], start: int = -EVER, end: int = EVER
) -> list[dict[str, Any]]:
    """Those that were in force between these times, in turn: `from`, `polynomial` and `note`.

    One that was entered late is `from` the run that brought it. Where a run took them away, the
    polynomial is [0, 1].
    """
    channel = channel.removesuffix(FORECAST_SUFFIX)
    live = [run for run in runs if not run.is_replay]
    edges = [-EVER, *(run.stamp for run in live[1:]), EVER]
    eras = list(zip(live, edges, edges[1:], strict=False))
    histories = [eras, *([(run, -EVER, EVER)] for run in runs if run.is_replay)]
    found = [own for history in histories for own in _changes(channel, history, start, end)]
    return [own.as_table() for own in dict.fromkeys(found)]


def _changes(
    channel: str, eras: list[tuple[Run, int, int]], start: int, end: int
) -> Iterator[Calibration]:
    """`eras` are runs, each with its start and its end."""
    last = Calibration(-EVER)
    for run, began, ended in eras:
        for own, until in periods(_calibrations(channel, run)):
            was_in_force = max(own.start, began, start) < min(until, ended, end)
            if was_in_force and (own.polynomial, own.note) != (last.polynomial, last.note):
                yield (last := replace(own, start=max(own.start, began)))


def _calibrations(channel: str, run: Run) -> tuple[Calibration, ...]:
    try:
        tables = _table_of(channel, run.config).get("calibration", [])
        return parse_calibrations(tables, f'channels."{channel}".calibration')
    except (InputError, TypeError, ValueError, AttributeError) as error:
        log.warning("unreadable calibrations left out", source=run.started, message=str(error))
        return ()
