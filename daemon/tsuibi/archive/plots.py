"""Plots of stored readings."""

from collections.abc import Iterable
from math import cos, radians
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tsuibi.archive.binning import quantity_of
from tsuibi.base.angles import signed
from tsuibi.base.errors import InputError
from tsuibi.store.reading import FILTERED, Floats, Samples

mpl.rcParams["text.parse_math"] = False  # a $ in a name is only a $
mpl.rcParams["axes.formatter.useoffset"] = False

MOST_PANELS = 16
RAW, CORRECTED, PULSE = "#a3abb5", "#0b62c4", "#d9480f"
_BUCKETS = 1500  # about one for each pixel
_ARROWS = 60


def gather(chunks: Iterable[Samples]) -> dict[str, Samples]:
    """Each channel's samples in one piece, in order of time."""
    parts: dict[str, list[Samples]] = {}
    for samples in chunks:
        parts.setdefault(samples.channel, []).append(samples)
    whole = {}
    for channel, own in parts.items():
        names = ("seconds", "value", "raw", "sigma", "flag")
        columns: list[Any] = [
            np.concatenate([getattr(part, name) for part in own]) for name in names
        ]
        joined = Samples(channel, own[0].unit, own[0].is_dated, *columns)
        whole[channel] = joined.only(np.argsort(joined.seconds, kind="stable"))
    return whole


def extremes(values: Floats, buckets: int = _BUCKETS) -> NDArray[np.intp]:
    """The indices of the lowest and highest value in each bucket, so no spike is thinned away."""
    size = len(values) // buckets
    if size < 4:
        return np.arange(len(values))
    padded = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(padded)) * size
    ends = [0, len(values) - 1]
    picked = np.concatenate([starts + padded.argmin(axis=1), starts + padded.argmax(axis=1), ends])
    return np.unique(np.minimum(picked, len(values) - 1))


def against_time(channels: dict[str, Samples]) -> Figure:
    if len(channels) > MOST_PANELS:
        raise InputError(
            f"that is {len(channels)} panels; choose with --channel from {', '.join(channels)}"
        )
    figure = Figure((12, 1.2 + 2.0 * len(channels) + (len(channels) == 1)), layout="constrained")
    panels = figure.subplots(len(channels), sharex=True, squeeze=False)[:, 0]
    for panel, samples in zip(panels, channels.values(), strict=True):
        _draw_channel(panel, samples)
    is_dated = next(iter(channels.values())).is_dated
    if is_dated:
        locator = AutoDateLocator()  # type: ignore[no-untyped-call]
        panels[-1].xaxis.set_major_locator(locator)
        panels[-1].xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    panels[-1].set_xlabel("UTC" if is_dated else "time")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False
    )
    return figure


def _draw_channel(panel: Axes, samples: Samples) -> None:
    seconds = samples.seconds
    times: Any = (seconds * 1e6).astype("datetime64[us]") if samples.is_dated else seconds
    gaps = np.diff(seconds)
    breaks = gaps > 10 * np.percentile(gaps, 90) if len(gaps) else gaps > 0
    value, raw = samples.value, samples.raw
    if (low := quantity_of(samples.channel, samples.unit).wraps_from) is not None:
        # Cut the circle where the data is not, so that a course near north is one line.
        counts = np.bincount((value % 360 // 10).astype(int), minlength=36)
        cut = (
            low
            if not counts[[int(low) // 10, int(low) // 10 - 1]].all() or counts.all()
            else 10.0 * counts.argmin()
        )
        value, raw = (value - cut) % 360 + cut, (raw - cut) % 360 + cut
        panel.yaxis.set_major_formatter(lambda angle, _: f"{(angle - low) % 360 + low:.9g}")
    corrected = np.where(samples.flagged("stuck"), np.nan, value)
    for values, colour, width, label in (
        (raw, RAW, 0.7, "raw"),
        (corrected, CORRECTED, 1.3, "corrected"),
    ):
        jumps = breaks if low is None else breaks | (np.abs(np.diff(values)) > 180)
        stretch = np.concatenate([[0], np.cumsum(jumps)])
        shown = extremes(np.where(np.isnan(values), value, values))
        cuts = np.flatnonzero(np.diff(stretch[shown])) + 1  # no line across a gap, or round north
        x, y = (
            np.insert(times[shown], cuts, times[shown][cuts]),
            np.insert(values[shown], cuts, np.nan),
        )
        panel.plot(x, y, color=colour, linewidth=width, label=label, marker=".", markersize=width)
    pulses = np.flatnonzero(samples.flagged("pulse"))
    pulses = pulses[extremes(raw[pulses])]
    panel.plot(times[pulses], raw[pulses], "x", color=PULSE, markersize=4, label="pulse")
    if (span := np.ptp(value)) and np.median(np.abs(np.nan_to_num(raw - value))) > 20 * span:
        panel.set_ylim(value.min() - span / 2, value.max() + span / 2)  # heave would flatten it
    panel.set_title("" if samples.channel == FILTERED else samples.channel, loc="left", fontsize=10)
    panel.set_ylabel(samples.unit)
    panel.grid(alpha=0.25)


def current_track(channels: dict[str, Samples]) -> Figure:
    latitude, longitude = _pair(channels, "latitude", "longitude")
    currents = {
        name: own for name, own in channels.items() if f"{name.partition('.')[0]}.set" in channels
    }
    north, east = _pair(currents, "north", "east")
    x = np.interp(latitude.seconds, longitude.seconds, np.unwrap(longitude.value, period=360))
    y = latitude.value
    figure = Figure((10, 8), layout="constrained")
    chart = figure.subplots()
    stride = max(len(x) // 20_000, 1)
    chart.plot(x[::stride], y[::stride], color=RAW, linewidth=1.5)
    chart.plot(x[0], y[0], "o", color="black", label="start")

    is_placed = (north.seconds >= latitude.seconds[0]) & (north.seconds <= latitude.seconds[-1])
    is_good = is_placed & ~north.flagged("settling") & ~north.flagged("stuck")
    usable = np.flatnonzero(is_good if is_good.any() else is_placed)
    if not len(usable):
        raise InputError("the current and the positions cover different times")
    picked = usable[:: max(len(usable) // _ARROWS, 1)]
    at = north.seconds[picked]
    u, v = np.interp(at, east.seconds, east.value), north.value[picked]
    key = float(f"{max(np.hypot(u, v).max(), 0.1):.1g}")
    places = np.interp(at, latitude.seconds, x), np.interp(at, latitude.seconds, y)
    arrows = chart.quiver(*places, u, v, color=CORRECTED, width=0.003, scale=key * 14)
    chart.quiverkey(arrows, 0.9, 1.02, key, f"current {key:g} kn", labelpos="W")
    chart.set_aspect(1 / max(cos(radians(float(y.mean()))), 0.01), adjustable="datalim")
    room = 0.15 * max(np.ptp(x), np.ptp(y), 1e-4)  # for the arrows
    chart.update_datalim([(x.min() - room, y.min() - room), (x.max() + room, y.max() + room)])
    chart.autoscale_view()
    chart.xaxis.set_major_formatter(lambda degrees, _: f"{signed(degrees):.7g}")
    chart.set(xlabel="longitude (degrees east)", ylabel="latitude (degrees north)")
    chart.set_title(f"Track by {latitude.channel.partition('.')[0]}", loc="left")
    chart.grid(alpha=0.25)
    chart.legend(frameon=False)
    return figure


def _pair(channels: dict[str, Samples], first: str, second: str) -> tuple[Samples, Samples]:
    """Of the sources that have both, the one with the least sigma."""
    sources = [
        source
        for source in dict.fromkeys(name.partition(".")[0] for name in channels)
        if f"{source}.{first}" in channels and f"{source}.{second}" in channels
    ]
    if not sources:
        raise InputError(
            f"a track needs the channels {first} and {second}; name the whole log directory"
        )
    best = min(
        sources, key=lambda s: np.median(np.nan_to_num(channels[f"{s}.{first}"].sigma, nan=1e9))
    )
    return channels[f"{best}.{first}"], channels[f"{best}.{second}"]
