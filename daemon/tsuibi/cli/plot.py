"""tsuibi plot"""

import argparse
import sys
from pathlib import Path

from tsuibi.archive.selection import Selection, read_samples
from tsuibi.base.errors import InputError
from tsuibi.base.patterns import matches
from tsuibi.cli import options
from tsuibi.store.reading import FILTERED
from tsuibi_drivers.quantities import describe

_TRACK = ["*.latitude", "*.longitude", "*.north", "*.east", "*.set"]
# Left out of an overview of many channels, in this order, until the rest fit.
_LESS_TELLING = (
    ["*.heading_error", "*.log_scale", "*.residual", "*.delay", "*.reference"],
    ["*.fish_*", "*.tide_*"],
    ["*.td?", "*.altitude"],
    _TRACK,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        nargs="+",
        type=Path,
        metavar="PATH",
        help="a log directory, its config, corrected logs, or filter's output (- to pipe it)",
    )
    parser.add_argument(
        "-o", "--out", type=Path, default=Path("plot.png"), metavar="FILE", help="default: plot.png"
    )
    parser.add_argument(
        "--track", action="store_true", help="the ship's track, with current vectors"
    )
    options.add_selection(parser)


def run(arguments: argparse.Namespace) -> int:
    with options.needs_extra("plot", "matplotlib"):
        from tsuibi.archive import plots
    if arguments.out.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{arguments.out}: give --out a name that ends in .png, .svg or .pdf")

    def wants(channel: str) -> bool:
        if arguments.track:
            return matches(channel, _TRACK) and (
                matches(channel, arguments.channel) or matches(channel, _TRACK[2:])
            )
        if arguments.channel and channel != FILTERED:
            return matches(channel, arguments.channel)
        return describe(channel.partition(".")[2]).tracked

    selection = Selection(wants, arguments.start, arguments.end)
    channels = plots.gather(read_samples(options.log_paths(arguments.paths), selection))
    if arguments.track:
        figure = plots.current_track(channels)
    else:
        found = set(channels)
        for patterns in () if arguments.channel else _LESS_TELLING:
            if len(channels) > plots.MOST_PANELS:
                channels = {
                    name: own for name, own in channels.items() if not matches(name, patterns)
                }
        figure = plots.against_time(channels)
        if left_out := sorted(found - set(channels)):
            print(f"No room for {', '.join(left_out)}; name them with --channel", file=sys.stderr)
    with options.replacing(arguments.out) as path:
        figure.savefig(path, dpi=110)
    print(f"Wrote {arguments.out}", file=sys.stderr)
    return 0
