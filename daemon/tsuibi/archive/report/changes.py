"""The decisions of `finish`, with before and after."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from tsuibi.archive.report.markup import Content, note, table, tag
from tsuibi.archive.report.pictures import picture
from tsuibi.store.changes import Change, Curves
from tsuibi.store.layout import CHANGES, CHANGES_TEXT

_MOST_PLOTS = 48
_IN_A_PICTURE = 6


def changes_section(changes: list[Change]) -> Iterator[Element]:
    yield note(
        "These are the decisions of tsuibi finish, for the whole cruise. To undo one, put its "
        "name in the list overrule under [finish] in the config, and finish again."
    )
    # Every channel is smoothed, so the rarer decisions come first.
    changes = sorted(changes, key=lambda own: own.id.startswith("smoothing"))
    rows: list[list[Content]] = [
        [
            tag(
                "div",
                tag("div", own.id),
                tag("small", ", ".join(filter(None, (own.status, own.when)))),
            ),
            f"{own.what} Why: {own.why}",
        ]
        for own in changes
    ]
    columns = {"Decision": "", "What and why": "text"}
    yield table(columns, rows, f"All are in {CHANGES_TEXT}.")
    drawn = [(own.id, own.curves) for own in changes if own.curves and own.status == "applied"]
    for start in range(0, min(len(drawn), _MOST_PLOTS), _IN_A_PICTURE):
        own = drawn[start : start + _IN_A_PICTURE]
        yield picture(_figure(own), f"Before and after {', '.join(name for name, _ in own)}")
    if rest := len(drawn[_MOST_PLOTS:]):
        yield note(f"{rest:,} more are not drawn. Their curves are in {CHANGES}.")


def _figure(drawn: list[tuple[str, Curves]]) -> Figure:
    rows = (len(drawn) + 1) // 2
    figure = Figure(figsize=(9.5, 2.1 * rows), layout="constrained")
    for number, (name, curves) in enumerate(drawn, 1):
        axes = figure.add_subplot(rows, 2, number)
        for label, values, colour in (
            ("before", curves.before, "#d08030"),
            ("after", curves.after, "#1f5fa8"),
        ):
            times = np.array(curves.stamps[: len(values)], "datetime64[us]")
            axes.plot(times, np.array(values[: len(times)], float), color=colour, lw=1, label=label)
        axes.set_title(f"{name}\n{curves.label}", loc="left", fontsize=8, parse_math=False)
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(labelsize=7)
        axes.xaxis.get_offset_text().set_fontsize(7)
        axes.legend(fontsize=7, frameon=False)
    return figure
