"""What hindsight changes in the config: calibrations, the base level, and what alignment found."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from tsuibi.base.settings import keys_of
from tsuibi.base.stamps import EVER
from tsuibi.config.calibration import Calibration
from tsuibi.config.schema import Config, Table
from tsuibi.hindsight.alignment import Alignment
from tsuibi.hindsight.decisions import Decisions, curves, dated, proposed
from tsuibi.hindsight.first_pass import FirstPass
from tsuibi.hindsight.samples import is_sound
from tsuibi.store.manifest import BEST, Manifest
from tsuibi.trackers.kinds import AutoKeys

_MOST_SAMPLES = 100_000  # of a base station, for its median


def with_drifting_calibrations(config: Config, decisions: Decisions) -> Config:
    channels = dict(config.channels)
    for name, own in config.channels.items():
        drifting = [
            replace(first, drifts=_drifts(name, first, last, decisions))
            for first, last in pairwise(own.calibration)
        ]
        channels[name] = replace(own, calibration=(*drifting, *own.calibration[-1:]))
    return replace(config, channels=channels)


def _drifts(channel: str, first: Calibration, last: Calibration, decisions: Decisions) -> bool:
    if first.start == -EVER or first.polynomial == last.polynomial:
        return False
    span, ends = (first.start, last.start), (first.polynomial[0], last.polynomial[0])
    return decisions.allows(
        proposed(
            dated(f"calibrations:{channel}", first.start),
            f"It moves evenly from {list(first.polynomial)} to {list(last.polynomial)}.",
            "an instrument drifts between two calibrations; overrule this if it was exchanged.",
            span,
            ends[1] - ends[0],
            curves=curves(f"{channel}: the constant term", span, (ends[0], ends[0]), ends),
        )
    )


def with_base_levels(config: Config, first: FirstPass, decisions: Decisions) -> Config:
    """Live, the level is the base station's first reading."""
    derived = dict(config.derived)
    for name, table in config.derived.items():
        if "base" not in table or "base_level" in table:
            continue
        channel = table["base"] if "." in table["base"] else f"{table['base']}.field"
        stamps, values = np.empty(0), np.empty(0)
        if samples := first.samples.get(channel):
            stride = samples.count // _MOST_SAMPLES + 1
            pieces = samples.file.pieces(_MOST_SAMPLES)
            rows = np.concatenate([own[is_sound(own)][::stride].copy() for own in pieces])
            stamps, values = rows["stamp"], samples.in_usual_unit(rows["value"])
        if not len(values):
            decisions.skip(f"base:{name}", "No level was found.", f"{channel} has no good reading.")
            continue
        level = round(float(np.median(values)), 3)
        change = proposed(
            f"base:{name}",
            f"The daily variation is reckoned from {level} nT. It began at {values[0]:.3f} nT.",
            f"that is the median of {channel}, where a live block takes its first settled value.",
            (stamps.min(), stamps.max()),
            level - values[0],
            "nT",
            curves("daily variation, nT", stamps, values - values[0], values - level),
        )
        if decisions.allows(change):
            derived[name] = table | {"base_level": level}
    return replace(config, derived=derived)


def without_trackers(config: Config) -> Config:
    """Smoothed inputs leave a block's own tracker no noise to learn, and it would only lag."""
    derived = {
        name: {"tracker": "none"} | table if _has_usual_tracker(table) else table
        for name, table in config.derived.items()
    }
    return replace(config, derived=derived)


def _has_usual_tracker(table: Table) -> bool:
    return table.get("kind") in ("true_wind", "difference") and not table.keys() & keys_of(AutoKeys)


def with_alignment(config: Config, manifest: Manifest, found: Alignment) -> Config:
    """An error that is taken out of the readings must not be taken out of the current too."""

    def behind(source: str) -> set[str]:
        own = manifest.sources[source]
        return (
            {name for each in own.inputs for name in behind(each)} if own.kind == BEST else {source}
        )

    def aligned(table: Table) -> Table:
        if table.get("kind") != "current":
            return table
        logs, gyros = behind(table["water"]), behind(table.get("heading") or table["water"])
        is_turned = logs & found.turns.keys() or gyros & found.offsets.keys()
        table = table | {"heading_error": 0.0} if is_turned else table
        return table | {"log_scale": 1.0} if logs & found.scales.keys() else table

    devices = {
        name: replace(own, offset=(own.offset[0] + found.moves.get(name, 0.0), own.offset[1]))
        for name, own in config.devices.items()
    }
    derived = {name: aligned(table) for name, table in config.derived.items()}
    return replace(config, devices=devices, derived=derived)
