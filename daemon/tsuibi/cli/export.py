"""tsuibi export"""

import argparse
import re
import sys
from functools import partial
from pathlib import Path

from tsuibi.archive.binning import bin_samples
from tsuibi.archive.provenance import runs_between
from tsuibi.archive.selection import Selection, read_samples
from tsuibi.archive.wide_csv import write_csv
from tsuibi.base.errors import InputError
from tsuibi.base.patterns import matches
from tsuibi.base.stamps import SECOND
from tsuibi.cli import options
from tsuibi.tables.clock import SECONDS_IN


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a log directory, its config, or corrected logs",
    )
    parser.add_argument(
        "-o",
        "--out",
        type=Path,
        metavar="FILE",
        help="NetCDF if it ends in .nc (default: CSV on standard output)",
    )
    parser.add_argument(
        "--interval",
        type=_interval,
        default=60 * SECOND,
        metavar="TIME",
        help="as in 10, 0.5s, 5min or 1h (default 60 s)",
    )
    options.add_selection(parser)


def _interval(text: str) -> int:
    number, unit = re.split(r"\s*([a-z]*)$", text, maxsplit=1)[:2]
    length = SECONDS_IN.get({"": "s", "m": "min"}.get(unit, unit))
    if not length or not 1e-6 <= (seconds := options.positive(number) * length) <= 1e9:
        raise argparse.ArgumentTypeError(f"{text!r} is not an interval like 10, 0.5s, 5min or 1h")
    return round(seconds * SECOND)


def run(arguments: argparse.Namespace) -> int:
    out = arguments.out
    if out and out.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".gz", ".zip", ".mat"):
        raise InputError(f"{out}: only CSV and NetCDF are written; end the name in .csv or .nc")
    is_netcdf = out and out.suffix.lower() in (".nc", ".nc4")
    if is_netcdf:
        with options.needs_extra("netcdf", "netCDF4"):
            from tsuibi.archive.netcdf import write_netcdf
    selection = Selection(
        partial(matches, patterns=arguments.channel), arguments.start, arguments.end
    )
    paths = options.log_paths(arguments.paths)
    binned = bin_samples(read_samples(paths, selection), arguments.interval, selection)
    if not out:
        write_csv(binned, sys.stdout)
        return 0
    with options.replacing(out) as path:
        if is_netcdf:
            start, end = int(binned.starts[0]), int(binned.starts[-1]) + binned.interval
            write_netcdf(binned, runs_between(paths, start, end), path)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                write_csv(binned, file)
    print(
        f"Wrote {out}: {len(binned.starts)} times, {len(binned.columns)} channels", file=sys.stderr
    )
    return 0
