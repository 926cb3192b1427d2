"""Answers one of the console's questions about the past. The daemon runs this as a process."""

import glob
import json
import sys
import time
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from tsuibi.archive.archive import Archive, Unfinished
from tsuibi.archive.bins import (
    HIGH,
    LOW,
    PULSE_HIGH,
    PULSE_LOW,
    RAW_HIGH,
    RAW_LOW,
    Grid,
    verdicts,
)
from tsuibi.archive.selection import Selection
from tsuibi.archive.traces import Trace, grid_for, traces_of
from tsuibi.archive.track import track_of
from tsuibi.base import stamps
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.store.latest import last_days, latest_readings
from tsuibi.store.layout import corrected_days
from tsuibi.store.manifest import Manifest
from tsuibi.store.runs import manifest_in, read_runs

_PATIENCE = 15.0  # seconds, after which the page is told how far it has got, and asks again
_POINTS = 900


def answer(root: Path, channels: list[str], start: int | None, end: int | None) -> dict[str, Any]:
    latest = _latest_units(root)
    manifest = manifest_in(read_runs([root]), latest)
    known = {name: manifest.summary(name, unit) for name, unit in latest.items()}
    found: dict[str, Any] = {"known": known, "points": {}, "track": [], "doubled": []}
    if not corrected_days(root):
        return found
    wanted = [*channels, *_track_channels(manifest, list(latest))]
    selection = Selection([glob.escape(name) for name in wanted] or ["-"], start, end)
    try:
        archive = Archive([root], selection, time.monotonic() + _PATIENCE)
    except Unfinished as unfinished:
        return found | {"progress": unfinished.args[0]}
    if not archive.channels:
        return found
    # A chart has one axis, so it shows the unit that was logged last.
    keys = {own.name: key for key, own in archive.channels.items() if own.name in channels}
    known |= {
        name: manifest.summary(name, archive.channels[key].unit) for name, key in keys.items()
    }
    grid = grid_for(archive, keys.values(), _POINTS)
    traces = traces_of(archive, keys.values(), grid)
    if track := track_of(archive, _POINTS):
        columns = track.seconds, track.latitude, track.longitude, track.north, track.east
        found["track"] = np.column_stack([*columns, track.is_after_gap]).round(7).tolist()
    damage = [
        f"{own.path.name}: {own.summary.damage}" for own in archive.logs if own.summary.damage
    ]
    return found | {
        "start": archive.start / SECOND,
        "end": archive.end / SECOND,
        "width": grid.width / SECOND,
        "points": {trace.channel.name: _points(trace, grid) for trace in traces.values()},
        "bad": {
            name: [
                [span.first / SECOND, span.last / SECOND, mark.text]
                for span, mark in archive.channels[key].bad_periods[:100]
            ]
            for name, key in keys.items()
        },
        "doubled": [[span.first / SECOND, span.last / SECOND] for span in archive.doubled()[:100]],
        "problem": "; ".join(damage[:3]),
    }


def _latest_units(root: Path) -> dict[str, str]:
    """Of the channels in each source's last day."""
    now = stamps.now()
    units = {name: own.unit for name, own in latest_readings(root, now).items()}
    if packed := [file for file in last_days(root, now) if file.suffix != ".csv"]:
        logs = Archive(packed, Selection(), is_marked=False).logs
        units |= {entry.channel: entry.unit for own in logs for entry in own.summary.entries}
    return units


def _track_channels(manifest: Manifest, known: list[str]) -> list[str]:
    """Of one position and one current, so that no other's files need be read."""
    wanted = {"latitude": ("latitude", "longitude"), "current_north": ("north", "east", "set")}
    return [
        f"{source}.{name}"
        for quantity, names in wanted.items()
        for source in manifest.sources_of(quantity, known)[:1]
        for name in names
    ]


def _points(trace: Trace, grid: Grid) -> Any:
    """Time, mean, the extremes of corrected and of raw, a pulse, a flag, and any gap before."""
    bins = trace.bins
    is_below = np.abs(bins[PULSE_LOW] - trace.mean) > np.abs(bins[PULSE_HIGH] - trace.mean)
    pulse = np.where(is_below, bins[PULSE_LOW], bins[PULSE_HIGH])
    numbers = np.column_stack([trace.mean, *bins[[LOW, HIGH, RAW_LOW, RAW_HIGH]], pulse])
    decimals = trace.channel.quantity.decimals
    rounded = numbers if decimals is None else numbers.round(decimals)
    flags = verdicts(bins, grid, trace.channel.doubled, trace.channel.bad)
    return np.column_stack(
        [trace.seconds.round(3), rounded, flags, [False, *trace.breaks]]
    ).tolist()


if __name__ == "__main__":
    directory, *question = json.loads(sys.argv[1])
    try:
        reply = answer(Path(directory), *question)
    except (InputError, OSError) as error:
        reply = {"problem": str(error).replace(f"{directory}/", "")}
    sys.stdout.buffer.write(msgspec.json.encode(reply))
