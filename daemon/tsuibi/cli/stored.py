"""What `plot` and `export` share: choosing stored readings."""

import argparse
import re
from pathlib import Path

from tsuibi.archive.archive import Archive
from tsuibi.archive.provenance import cruise_of, runs_between
from tsuibi.archive.selection import Selection
from tsuibi.base.errors import InputError
from tsuibi.base.stamps import SECOND
from tsuibi.cli import options
from tsuibi.config.load import load_config
from tsuibi.config.schema import CruiseConfig
from tsuibi.store.runs import Run
from tsuibi.tables.clock import SECONDS_IN


def duration(text: str) -> int:
    number, unit = re.split(r"\s*([a-z]*)$", text, maxsplit=1)[:2]
    length = SECONDS_IN.get({"": "s", "m": "min"}.get(unit, unit))
    if not length or not 1e-6 <= (seconds := options.positive(number) * length) <= 1e9:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time like 10, 0.5s, 5min, 6h or 2d")
    return round(seconds * SECOND)


def add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--start",
        "--from",
        type=options.time,
        metavar="TIME",
        help="as in 2024-05-17T22:30 (UTC), or today",
    )
    add("--last", type=duration, metavar="TIME", help="as in 6h: before --end, or the last reading")
    parser.add_argument(
        "--end", "--to", type=options.time, metavar="TIME", help="the first time left out"
    )
    parser.add_argument(
        "--channel",
        action="append",
        metavar="PATTERN",
        help="as in gyro.heading or 'gps.*'; may be repeated",
    )


class Stored:
    """A config stands for its log directory."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        patterns: list[str] | None,
        also: list[str] | None = None,
    ) -> None:
        """The user's `patterns` must each match. Those in `also` need not."""
        configs = {path: load_config(path) for path in arguments.paths if path.suffix == ".toml"}
        paths = [
            configs[path].log_directory if path in configs else path for path in arguments.paths
        ]
        start, end = arguments.start, arguments.end
        if start is not None and arguments.last:
            raise InputError("--last stands in place of --start; give one of them")
        if start is not None and end is not None and start >= end:
            raise InputError("--start is not before --end; swap them")
        selection = Selection(
            [*(patterns or ()), *(also or ())] or None, start, end, arguments.last
        )
        self.archive = archive = Archive(paths, selection)
        archive.warn()
        archive.require_readings(patterns or [])
        is_dated = all(own.is_dated for own in archive.channels.values())
        self.runs: list[Run] = runs_between(paths, archive.start, archive.end) if is_dated else []
        named = [own.cruise for own in configs.values() if own.cruise.title]
        self.cruise: CruiseConfig = named[0] if named else cruise_of(self.runs)


def add_paths(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=what)
