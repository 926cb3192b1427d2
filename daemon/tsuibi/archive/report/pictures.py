"""The report's pictures, each held in the page itself."""

import base64
import io
from collections.abc import Iterator
from math import ceil
from xml.etree.ElementTree import Element

import numpy as np
from matplotlib.figure import Figure
from msgspec.structs import replace

from tsuibi.archive.archive import Archive
from tsuibi.archive.plots import Layout, panels, period_of
from tsuibi.archive.report.markup import note, tag
from tsuibi.archive.report.records import numbered_events
from tsuibi.archive.report.survey import POINTS, Channel, Mask, Survey
from tsuibi.archive.traces import grid_for, traces_of
from tsuibi.archive.track_plot import NoTrack, track_figure

_LAYOUT = Layout(columns=1, width=9.5, height=1.3)
_MOST_PANELS = 4  # in one picture, since a printer cannot break it
_STRIP = 300  # steps


def track(archive: Archive) -> Element:
    if source := archive.source_with("latitude", "longitude"):
        archive = archive.around([f"{source}.latitude"])
    try:
        return picture(track_figure(archive, ""), "The track")
    except NoTrack:
        return note("No usable position was logged in this period.")


def plots(whole: Archive, channels: list[Channel]) -> Iterator[Element]:
    """Events are labelled by their numbers in the report's list, since panels are low."""
    keys, traces = [own.key for own in channels], [own.plotted for own in channels if own.plotted]
    archive = whole.around(keys)
    if archive is not whole or not traces:
        traces = list(traces_of(archive, keys, grid_for(archive, keys, POINTS)).values())
    heading = "" if archive is whole else f"Only {period_of(archive)}"
    shown = set(archive.events())
    events = [replace(own, text=number) for number, own in numbered_events(whole) if own in shown]
    for places in np.array_split(range(len(traces)), ceil(len(traces) / _MOST_PANELS)):
        own = [traces[at] for at in places]
        names = ", ".join(trace.channel.name for trace in own)
        yield picture(panels(archive, own, _LAYOUT, events, heading), f"Plot of {names}")


def strip(survey: Survey, covered: Mask) -> Element:
    """The period from left to right. Even the shortest gap shows."""
    steps = np.zeros(_STRIP + 1, bool)
    for gap in survey.stretches(~covered):
        first, last = ((at - survey.archive.start) * _STRIP // survey.length for at in gap[:2])
        steps[first : last + 1] = True
    ends = np.flatnonzero(np.diff(steps, prepend=False)).reshape(-1, 2)
    gaps = (tag("rect", x=str(a), width=str(b - a), height="1") for a, b in ends)
    return tag("svg", *gaps, kind="strip", viewBox=f"0 0 {_STRIP} 1", preserveAspectRatio="none")


def picture(figure: Figure, description: str) -> Element:
    file = io.BytesIO()
    quick = {"compress_level": 3}
    figure.savefig(file, format="png", dpi=110, metadata={"Software": None}, pil_kwargs=quick)
    image = tag("img", alt=description)
    image.set("src", f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}")
    return image
