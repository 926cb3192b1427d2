"""tsuibi export"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

from tsuibi.archive.parquet import write_parquet
from tsuibi.archive.stored import Stored
from tsuibi.archive.table import Table
from tsuibi.archive.track import POSITION_CHANNELS
from tsuibi.archive.track_files import write_gpx, write_kml
from tsuibi.archive.wide_csv import write_csv
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.cli import options, stored

_NETCDF, _PARQUET = (".nc", ".nc4"), (".parquet",)
_TRACKS: dict[str, Callable[[Table, str, TextIO], None]] = {".gpx": write_gpx, ".kml": write_kml}
_POSITION = ("latitude", "longitude")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    stored.add_paths(parser, "a log directory, its config, or corrected logs")
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        metavar="FILE",
        help="ends in .csv, .nc, .parquet, .gpx or .kml (default: CSV on standard output)",
    )
    parser.add_argument(
        "--interval",
        type=stored.duration,
        default=60 * SECOND,
        metavar="TIME",
        help="as in 10, 0.5s, 5min or 1h (default 60 s)",
    )
    stored.add_selection(parser)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    suffix = out.suffix.lower() if out else ""
    if suffix not in ("", ".csv", *_NETCDF, *_PARQUET, *_TRACKS):
        raise InputError(
            f"{out}: {suffix} is not written; end it in .csv, .nc, .parquet, .gpx or .kml"
        )
    if suffix in _NETCDF:
        with options.needs_extra("netcdf", "netCDF4"):
            from tsuibi.archive.netcdf import write_netcdf
    is_any_track = suffix in _TRACKS and not arguments.channel
    found = stored.chosen(arguments, arguments.channel, POSITION_CHANNELS * is_any_track)
    table = Table(
        found.archive,
        arguments.interval,
        _position(found, is_any_track) if suffix in _TRACKS else None,
    )
    if not out:
        write_csv(table, sys.stdout)
        return 0
    with options.replacing(out) as path:
        if suffix in _NETCDF:
            write_netcdf(table, found.cruise, found.runs, path)
        elif suffix in _PARQUET:
            write_parquet(table, found.cruise, path)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                if suffix in _TRACKS:
                    _TRACKS[suffix](table, found.cruise.title or "Track", file)
                else:
                    write_csv(table, file)
    print(f"Wrote {out}: {table.count} times, {len(table.channels)} channels", file=sys.stderr)
    return 0


def _position(found: Stored, is_the_ships: bool) -> list[str]:
    archive = found.archive
    vehicle = None if is_the_ships else archive.manifest.vehicle_of(archive.channels)
    if not (source := archive.source_with(*_POSITION, vehicle=vehicle)):
        raise InputError("a track needs latitude and longitude; give --channel a receiver's name")
    return [f"{source}.{name}" for name in _POSITION]
