"""What `plot`, `export` and `report` share: choosing stored readings."""

import argparse
from pathlib import Path

from tsuibi.archive.selection import Selection
from tsuibi.archive.stored import Stored, parse_duration
from tsuibi.base.errors import InputError
from tsuibi.cli import options


def duration(text: str) -> int:
    try:
        return parse_duration(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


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


def chosen(
    arguments: argparse.Namespace, patterns: list[str] | None, also: list[str] | None = None
) -> Stored:
    """The user's `patterns` must each match. Those in `also` need not."""
    wanted = [*(patterns or ()), *(also or ())] or None
    selection = Selection(wanted, arguments.start, arguments.end, arguments.last)
    return Stored(arguments.paths, selection, patterns or [])


def add_paths(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help=what)
