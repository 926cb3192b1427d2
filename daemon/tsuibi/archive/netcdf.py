"""The export as CF NetCDF, with QARTOD flags. With a position it is a trajectory."""

import json
import re
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from tsuibi.archive.archive import Archive
from tsuibi.archive.averages import FILTERED, LAST, MEAN, MODE
from tsuibi.archive.bins import FAIL, MISSING, NOT_EVALUATED, PASS, SUSPECT
from tsuibi.archive.cf_names import cf_attributes
from tsuibi.archive.provenance import settings_of
from tsuibi.archive.table import QC, Table
from tsuibi.base import stamps
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.base.text import printable
from tsuibi.base.version import VERSION
from tsuibi.config.metadata import Metadata
from tsuibi.store.runs import Run
from tsuibi_drivers.quantities import CODE

_QARTOD = {
    PASS: "pass",
    NOT_EVALUATED: "not_evaluated",
    SUSPECT: "suspect",
    FAIL: "fail",
    MISSING: "missing",
}
_TIME_UNITS = {"seconds": SECOND, "milliseconds": 1000, "microseconds": 1}
_ACDD = {
    "ship": "platform",
    "name": "cruise",
    "call_sign": "platform_call_sign",
    "technician": "creator_name",
    "email": "creator_email",
    "chief_scientist": "contributor_name",
}
_CELL_METHODS = {
    MEAN: "time: mean",
    MODE: "time: mode",
    LAST: "time: point (the last reading in the interval)",
    FILTERED: "time: mean (after a low-pass filter against heave)",
}
_EVENT_VARIABLES = ("event_time", "event_text")
_CHUNK = 8192  # rows
_TRIAL_WRITE = 1 << 20  # bytes


def write_netcdf(table: Table, about: Metadata, runs: list[Run], path: Path) -> None:
    """Raises OSError if the file cannot be written."""
    try:
        _write(table, about, runs, path)
    except (RuntimeError, OSError) as error:
        # The library calls a full disk an "HDF error", or a lack of permission. So ask the disk.
        with path.open("ab") as file:
            file.write(bytes(_TRIAL_WRITE))
        raise (error if isinstance(error, OSError) else OSError(str(error))) from None


def _write(table: Table, about: Metadata, runs: list[Run], path: Path) -> None:
    with netCDF4.Dataset(path, "w") as data:
        data.setncatts(_about(table, about))
        # Whole numbers of a unit, which a double holds exactly, so that no reader sees 0.0999999 s.
        origin, width = table.span.first // SECOND * SECOND, table.grid.width
        unit, length = next(
            (name, length)
            for name, length in _TIME_UNITS.items()
            if not (table.span.first % length or width % length)
        )
        since = f"since {format_stamp(origin)[:19]}Z"
        _add_time(data, table.count, f"{unit} {since}")
        names = {channel: _add_channel(data, channel, table, runs) for channel in table.channels}
        _add_coordinates(data, names, table.archive)
        for channel, name in names.items():
            data[name].setncatts(_instrument(channel, table.archive, about))
        if source := table.archive.source_with("latitude", "longitude"):
            _make_trajectory(data, about.cruise.title or source)
        if table.events:
            _add_events(data, table, origin, f"seconds {since}")
        row = 0
        for window in table.windows():
            rows = slice(row, row := row + len(window.starts))
            edges = (np.column_stack([window.starts, window.starts + width]) - origin) / length
            data["time"][rows], data["time_bounds"][rows] = edges[:, 0], edges
            columns = window.columns(table.flagged_suffixes)
            for (channel, name), suffix in product(names.items(), table.flagged_suffixes):
                data[name + suffix][rows] = columns[channel + suffix]


def _about(table: Table, metadata: Metadata) -> dict[str, str]:
    """In the words of ACDD 1.3, where it has any."""
    cruise, now, seconds = metadata.cruise, format_stamp(stamps.now()), table.grid.width / SECOND
    entries = (table.archive.manifest.entry(own.name) for own in table.channels.values())
    about = {
        "Conventions": "CF-1.8, ACDD-1.3",
        "title": "Corrected underway readings" + (cruise.title and f": {cruise.title}"),
        "summary": cruise.summary
        or f"Underway readings, corrected and averaged over {seconds:g} s.",
        "keywords": ", ".join(sorted({own.quantity.replace("_", " ") for own in entries})),
        "source": f"tsuibi {VERSION}",
        "history": f"{now} tsuibi export",
        "date_created": now,
        "time_coverage_start": format_stamp(table.span.first),
        "time_coverage_end": format_stamp(table.span.last),
        "time_coverage_resolution": f"PT{seconds:.12g}S",
        "contributor_role": cruise.chief_scientist and "chief scientist",
        "instrument": ", ".join(filter(None, (own.title for own in metadata.instruments.values()))),
    }
    about |= {_ACDD.get(key, key): text for key, text in vars(cruise).items() if text}
    return {key: text for key, text in about.items() if text}


def _instrument(channel: str, archive: Archive, about: Metadata) -> dict[str, Any]:
    device = archive.channels[channel].name.partition(".")[0]
    described = about.as_tables().get("instruments", {}).get(device, {})
    return {f"instrument_{key}": value for key, value in described.items()}


def _add_time(data: netCDF4.Dataset, count: int, units: str) -> None:
    data.createDimension("time", count)
    data.createDimension("bounds", 2)
    data.createVariable("time", "f8", ("time",)).setncatts(
        {
            "standard_name": "time",
            "long_name": "start of the interval",
            "units": units,
            "calendar": "standard",
            "axis": "T",
            "bounds": "time_bounds",
        }
    )
    data.createVariable("time_bounds", "f8", ("time", "bounds"))


def _add_channel(data: netCDF4.Dataset, key: str, table: Table, runs: list[Run]) -> str:
    channel, plain = table.channels[key], key.replace(" [", "_").removesuffix("]")
    name = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", plain, flags=re.ASCII))
    taken = {own.lower() for own in (*data.variables, *_EVENT_VARIABLES)}
    while any((name + suffix).lower() in taken for suffix in table.flagged_suffixes):
        name += "_"
    entry = table.archive.manifest.entry(channel.name)
    attributes: dict[str, Any] = {
        "long_name": channel.name,
        **cf_attributes(entry, channel.unit),
        "cell_methods": _CELL_METHODS[table.methods[key]],
        "coverage_content_type": "physicalMeasurement"
        if channel.quantity.kind != CODE
        else "qualityInformation",
        "ancillary_variables": " ".join(name + suffix for suffix in table.flagged_suffixes[1:]),
    }
    if entry.vehicle:
        attributes["platform"] = printable(entry.vehicle)
    if settings := settings_of(channel.name, channel.quantity, runs):
        attributes["tracker"] = settings[-1].get("tracker") or settings[-1]["kind"]
        attributes["tracker_settings"] = json.dumps(settings, ensure_ascii=False)
    if calibrations := table.calibrations(key):
        attributes["calibrations"] = json.dumps(calibrations, ensure_ascii=False)
    if channel.bad_periods:
        attributes["bad_periods"] = json.dumps(table.bad_periods(key), ensure_ascii=False)
    flags = {
        "standard_name": "aggregate_quality_flag",
        "long_name": f"QARTOD flag of {channel.name}",
        "flag_values": np.array(list(_QARTOD), dtype=np.int8),
        "flag_meanings": " ".join(_QARTOD.values()),
    }
    count = {
        "long_name": f"readings behind {channel.name}",
        "standard_name": "number_of_observations",
        "units": "1",
    }
    spread = cf_attributes(entry, channel.unit) | {
        "long_name": f"standard deviation of {channel.name}",
        "cell_methods": "time: standard_deviation",
    }
    if spread.get("standard_name") in ("latitude", "longitude"):  # or it would pass for a place
        del spread["standard_name"]
        spread["units"] = "degree"
    kinds: dict[str, tuple[str, float | None, dict[str, Any]]] = {
        "": ("f8", np.nan, attributes),
        "_count": ("i4", None, count),
        "_spread": ("f8", np.nan, spread),
        QC: ("i1", None, flags),
    }
    for suffix in table.flagged_suffixes:
        own, (kind, fill, notes) = name + suffix, kinds[suffix]
        notes.setdefault("coverage_content_type", "qualityInformation")
        chunk = min(table.count, _CHUNK)
        variable = data.createVariable(
            own, kind, ("time",), zlib=True, fill_value=fill, chunksizes=[chunk]
        )
        variable.set_var_chunk_cache(size=16 * chunk)  # or each would hoard many megabytes
        variable.setncatts(notes)
    return name


def _make_trajectory(data: netCDF4.Dataset, name: str) -> None:
    data.featureType = "trajectory"
    identity = data.createVariable("trajectory", str)
    identity.setncatts({"cf_role": "trajectory_id", "long_name": "ship and cruise"})
    identity[...] = name


def _add_coordinates(data: netCDF4.Dataset, names: dict[str, str], archive: Archive) -> None:
    """Each channel has the position of its own vehicle, or none."""
    for channel, name in names.items():
        vehicle = archive.manifest.source_of(channel).vehicle
        source = archive.source_with("latitude", "longitude", vehicle=vehicle)
        position = [f"{channel.partition('.')[0]}.fish_{own}" for own in ("latitude", "longitude")]
        if not all(own in names for own in position):
            position = [f"{source}.latitude", f"{source}.longitude"] if source else []
        if position and channel not in position:
            data[name].coordinates = " ".join(["time", *(names[own] for own in position)])


def _add_events(data: netCDF4.Dataset, table: Table, origin: int, units: str) -> None:
    data.createDimension("event", len(table.events))
    time = data.createVariable("event_time", "f8", ("event",))
    time.setncatts(
        {
            "long_name": "time of the event",
            "units": units,
            "calendar": "standard",
            "standard_name": "time",
        }
    )
    time[:] = [(event.stamp - origin) / SECOND for event in table.events]
    text = data.createVariable("event_text", str, ("event",))
    text.long_name = "what was marked"
    text[:] = np.array([printable(event.text) for event in table.events], object)
