"""Which settings were in force for stored readings, from the run records."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import structlog

from tsuibi.base.errors import InputError
from tsuibi.base.readings import FORECAST_SUFFIX
from tsuibi.base.stamps import EVER
from tsuibi.config.calibration import Calibration, parse_calibrations, periods
from tsuibi.config.channels import channel_tables, table_of
from tsuibi.config.metadata import Metadata, metadata_of
from tsuibi.config.tracking import settings_in_force
from tsuibi.store.runs import Run
from tsuibi_drivers.quantities import Quantity

log = structlog.get_logger()


def metadata_in(runs: list[Run]) -> Metadata:
    """As the last run that had any had it."""
    for run in reversed(runs):
        with suppress(InputError, TypeError, AttributeError):
            if (found := metadata_of(run.config)) != Metadata():
                return found
    return Metadata()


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
    return settings_in_force(own, quantity)


def _table_of(channel: str, config: dict[str, Any]) -> dict[str, Any]:
    return table_of(channel, channel_tables(config.get("channels", {})), config.get("derived", {}))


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
