"""tsuibi plot"""

import argparse
import sys
import warnings
from pathlib import Path

from tsuibi.archive.track import CURRENT_CHANNELS, POSITION_CHANNELS
from tsuibi.base.errors import InputError
from tsuibi.cli import options, stored


def add_arguments(parser: argparse.ArgumentParser) -> None:
    stored.add_paths(
        parser, "a log directory, its config, corrected logs, or filter's output (- to pipe it)"
    )
    parser.add_argument(
        "-o", "--out", type=Path, default=Path("plot.png"), metavar="FILE", help="default: plot.png"
    )
    parser.add_argument(
        "--track", action="store_true", help="the ship's track, with current vectors"
    )
    stored.add_selection(parser)


def run(arguments: argparse.Namespace) -> int:
    with options.needs_extra("plot", "matplotlib"):
        from tsuibi.archive import plots, track_plot
    out, chosen = arguments.out, arguments.channel
    options.require_picture(out, "--out")
    if arguments.track:
        found = stored.chosen(
            arguments, chosen, CURRENT_CHANNELS + POSITION_CHANNELS * (not chosen)
        )
        figures = iter([track_plot.track_figure(found.archive, found.cruise.title)])
    else:
        found = stored.chosen(arguments, chosen)
        channels = found.archive.channels
        names = [name for name, own in channels.items() if chosen or own.quantity.tracked]
        figures = plots.against_time(found.archive, names or list(channels), found.cruise.title)
    page = 0
    warnings.filterwarnings("ignore", "Glyph .* missing")
    for page, figure in enumerate(figures, 1):
        name = out.with_stem(f"{out.stem}-{page}") if page > 1 else out
        quick = {"pil_kwargs": {"compress_level": 2}} if out.suffix.lower() == ".png" else {}
        with options.replacing(name) as path:
            figure.savefig(path, dpi=100, **quick)  # type: ignore[arg-type]
        print(f"Wrote {name}", file=sys.stderr)
    if not page:
        raise InputError("no readings match; check --start, --end and --channel")
    return 0
