"""Plots of channels against time."""

from collections.abc import Iterator
from math import ceil
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from tsuibi.archive.archive import Archive
from tsuibi.archive.bins import HIGH, LOW, PULSE_HIGH, PULSE_LOW, RAW_HIGH, RAW_LOW
from tsuibi.archive.traces import Trace, grid_for, traces_of
from tsuibi.base.stamps import SECOND, format_stamp
from tsuibi.base.text import printable
from tsuibi.store.journal import Event
from tsuibi.store.reading import FILTERED, Floats

mpl.rcParams["text.parse_math"] = False  # a $ in a name is only a $
mpl.rcParams["axes.formatter.useoffset"] = False

RAW, CORRECTED, PULSE, EVENT, DOUBLED = "#a3abb5", "#0b62c4", "#d9480f", "#7b3fa0", "#f6d9a8"
BAD = "#f7cdcd"
_PAGE = 60  # panels
_LEFT, _RIGHT, _TITLE, _AXIS = 1.0, 0.25, 0.35, 0.55  # inches
_MOST_LABELS = 30


class Layout(NamedTuple):
    columns: int
    width: float  # inches, of each panel with its margins
    height: float


def label_of(event: Event) -> str:
    text = printable(event.text)
    return text if len(text) <= 28 else f"{text[:27]}\u2026"


def period_of(archive: Archive) -> str:
    first, last = (
        format_stamp(stamp)[:16].replace("T", " ") for stamp in (archive.start, archive.end)
    )
    return f"{first} to {last.removeprefix(first[:11])} UTC"


def against_time(archive: Archive, names: list[str], title: str) -> Iterator[Figure]:
    """A figure for each page. They are laid out by hand, which is many times quicker."""
    pages, events = ceil(len(names) / _PAGE), archive.events()
    size = ceil(len(names) / pages)
    for start in range(0, len(names), size):
        own = names[start : start + size]
        columns = 1 if len(own) <= 8 else 2 if len(own) <= 20 else 3
        grid = grid_for(archive, own, 1500 if columns == 1 else 900)
        if traces := list(traces_of(archive, own, grid).values()):
            height = 3.2 if len(traces) == 1 else 1.9 if columns == 1 else 1.5
            layout = Layout(columns, (12.0, 8.0, 7.0)[columns - 1], height)
            words = [title, period_of(archive) if traces[0].channel.is_dated else ""]
            yield panels(archive, traces, layout, events, "   ".join(filter(None, words)))


def panels(
    archive: Archive, traces: list[Trace], layout: Layout, events: list[Event], heading: str = ""
) -> Figure:
    columns, cell, tall = layout
    rows, is_dated = ceil(len(traces) / columns), traces[0].channel.is_dated
    width, height = columns * cell, 0.45 + rows * tall + _AXIS
    figure = Figure((width, height))
    ends = [archive.start, archive.end, *(event.stamp for event in events)]
    margin = max(max(ends) - min(ends), SECOND) / 100
    limits = _x(np.array([min(ends) - margin, max(ends) + margin]) / SECOND, is_dated)
    locator: Any = MaxNLocator()
    if is_dated:
        locator = AutoDateLocator(maxticks=10 if columns == 1 else 7)  # type: ignore[no-untyped-call]
    for number, trace in enumerate(traces):
        column, row = divmod(number, rows)
        left, bottom = column * cell + _LEFT, _AXIS + (rows - 1 - row) * tall
        panel = figure.add_axes(
            (
                left / width,
                bottom / height,
                (cell - _LEFT - _RIGHT) / width,
                (tall - _TITLE) / height,
            )
        )
        panel.set_xlim(*limits)
        _draw_trace(panel, trace)
        _draw_events(panel, events, is_labelled=not row)
        if not number:
            locator.set_axis(panel.xaxis)
            ticks = [tick for tick in locator() if limits[0] <= tick <= limits[1]]
        if row == rows - 1 or number == len(traces) - 1:
            panel.set_xticks(ticks)
            panel.set_xlabel("UTC" if is_dated else "time")
            if is_dated:
                panel.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
        else:
            panel.xaxis.set_visible(False)
        _draw_verticals(panel, ticks, color="#000", alpha=0.08, zorder=0)
    _draw_heading(figure, traces, bool(events), heading)
    return figure


def _draw_heading(figure: Figure, traces: list[Trace], has_events: bool, heading: str) -> None:
    keys = [
        Line2D([], [], color=RAW, label="raw"),
        Line2D([], [], color=CORRECTED, label="corrected"),
        *[Line2D([], [], color=PULSE, marker="x", linestyle="", label="pulse")]
        * any(np.isfinite(own.bins[PULSE_LOW]).any() for own in traces),
        *[Line2D([], [], color=EVENT, linestyle="--", label="event")] * has_events,
        *[Line2D([], [], color=DOUBLED, linewidth=8, label="logged twice")]
        * any(own.channel.doubled for own in traces),
        *[Line2D([], [], color=BAD, linewidth=8, label="marked bad")]
        * any(own.channel.bad for own in traces),
    ]
    figure.legend(handles=keys, loc="upper right", ncols=len(keys), frameon=False)
    width, height = figure.get_size_inches()
    figure.text(_LEFT / width, 1 - 0.28 / height, heading, weight="bold")


def _x(seconds: Floats, is_dated: bool) -> Floats:
    """Matplotlib counts dates in days."""
    return seconds / 86_400 if is_dated else seconds


def _draw_verticals(panel: Axes, places: Any, **style: Any) -> None:
    x, y = np.repeat(places, 3), np.tile([0, 1, np.nan], len(places))
    panel.add_artist(Line2D(x, y, transform=panel.get_xaxis_transform(), linewidth=0.8, **style))


def _draw_events(panel: Axes, events: list[Event], is_labelled: bool) -> None:
    places = [event.stamp / SECOND / 86_400 for event in events]
    if places:
        _draw_verticals(panel, places, color=EVENT, linestyle="--", alpha=0.7)
    free, room = -np.inf, np.ptp(panel.get_xlim()) / _MOST_LABELS / 1.5
    for place, event in zip(places, events if is_labelled else (), strict=False):
        if place >= free:
            free = place + room
            style: Any = {
                "rotation": 90 * (len(event.text) > 3),
                "va": "top",
                "ha": "right",
                "size": 8,
                "color": EVENT,
                "clip_on": True,
            }
            panel.text(place, 0.97, label_of(event), transform=panel.get_xaxis_transform(), **style)


def _draw_trace(panel: Axes, trace: Trace) -> None:
    channel, bins, breaks = trace.channel, trace.bins.copy(), trace.breaks
    times = _x(trace.seconds, channel.is_dated)
    if (low := channel.quantity.wraps_from) is not None:
        level = np.nan_to_num(np.where(np.isnan(trace.mean), bins[RAW_LOW], trace.mean))
        turns = _place_on_axis(level, low) - level
        bins[LOW:] += turns
        breaks = breaks | (np.abs(np.diff(level + turns)) > 180)  # no line round north
        panel.yaxis.set_major_formatter(lambda angle, _: f"{(angle - low) % 360 + low:.9g}")
    cuts = 2 * (np.flatnonzero(breaks) + 1)
    is_alone = np.concatenate([[True], breaks]) & np.concatenate([breaks, [True]])
    for rows, colour, width in ([RAW_LOW, RAW_HIGH], RAW, 0.7), ([LOW, HIGH], CORRECTED, 1.1):
        x, y = (np.insert(own, cuts, np.nan) for own in (np.repeat(times, 2), bins[rows].T.ravel()))
        panel.plot(x, y, color=colour, linewidth=width, scalex=False)
        if is_alone.any():
            panel.plot(times[is_alone], bins[rows[0], is_alone], ".", color=colour, scalex=False)
    pulses = bins[[PULSE_LOW, PULSE_HIGH]].T.ravel()
    panel.plot(np.repeat(times, 2), pulses, "x", color=PULSE, markersize=3.5, scalex=False)
    for spans, colour in (channel.doubled, DOUBLED), (channel.bad, BAD):
        for span in spans:
            ends = np.clip(_x(np.array(span[:2]) / SECOND, channel.is_dated), *panel.get_xlim())
            panel.axvspan(*ends, color=colour, zorder=0)
    if np.isfinite(bins[LOW]).any():
        least, most = np.nanmin(bins[LOW]), np.nanmax(bins[HIGH])
        # A gravimeter's heave would flatten its anomaly.
        if most > least and np.median(np.nan_to_num(np.abs(bins[RAW_HIGH] - bins[HIGH]))) > 20 * (
            most - least
        ):
            panel.set_ylim(least - (most - least) / 2, most + (most - least) / 2)
    name = "" if channel.name == FILTERED else channel.name
    unit = channel.unit
    panel.text(
        0, 1.04, printable(f"{name} ({unit})" if unit else name), transform=panel.transAxes, size=10
    )
    panel.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    panel.grid(alpha=0.25, axis="y")


def _place_on_axis(angles: Floats, low: float) -> Floats:
    """Cuts the circle where the data is not, so that a course near north is one line."""
    counts = np.bincount((angles % 360 // 10).astype(int) % 36, minlength=36)
    is_usual = not counts[[int(low) // 10, int(low) // 10 - 1]].all() or counts.all()
    cut = low if is_usual else 10.0 * counts.argmin()
    return np.asarray((angles - cut) % 360 + cut)
