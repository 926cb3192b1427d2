"""Averages for the quantities that a plain mean would spoil."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tsuibi.archive.archive import Archive
from tsuibi.archive.bins import Grid, bins_of
from tsuibi.archive.spans import Span, clusters
from tsuibi.base.low_pass import WINDOW, weights_of
from tsuibi.base.stamps import SECOND
from tsuibi.store.reading import Floats
from tsuibi_drivers.quantities import CODE, COUNTER

MEAN, MODE, LAST, FILTERED = "mean", "mode", "last", "filtered"

_SWELL = 5.0  # seconds; a meter that is read less often has filtered the heave itself
_MOST_SPANS = 50  # that are read apart

Indices = NDArray[np.int64]


def method_of(archive: Archive, key: str) -> str:
    if _window_of(archive, key):
        return FILTERED
    return {CODE: MODE, COUNTER: LAST}.get(archive.channels[key].quantity.kind, MEAN)


def _window_of(archive: Archive, key: str) -> float:
    """In seconds, if it is a gravimeter's own channel."""
    manifest, name = archive.manifest, archive.channels[key].name
    for source in manifest.sources.values():
        if source.kind == "gravity" and source.inputs[:1] == (name,):
            return 2 * source.reach or WINDOW
    is_filtered = manifest.source_of(name).kind == "gravity"
    return WINDOW if manifest.entry(name).quantity == "gravity" and not is_filtered else 0.0


def filtered_gravity(archive: Archive, key: str, grid: Grid, within: Span) -> list[Floats]:
    """Its bins. One lost sample would leave heave behind, so only whole windows count."""
    window = _window_of(archive, key)
    reach = round(window * SECOND)
    around = Span(within.first - reach, within.last + reach)
    if not (samples := archive.readings([key], [around]).get(key)):
        return []
    is_kept, gaps = archive.is_usable(key, samples), np.diff(samples.seconds)
    if len(gaps) and 0 < (period := np.median(gaps)) < _SWELL:
        half = round(window / period / 2)
        weights, is_even = weights_of(2 * half + 1), np.abs(gaps - period) < period / 2
        values = np.convolve(samples.value, weights)[half : half + len(is_kept)]
        breaks = np.cumsum(np.append(True, ~(is_even & is_kept[1:] & is_kept[:-1])))
        breaks = np.pad(breaks, half, constant_values=(0, breaks[-1] + 1))
        is_kept &= breaks[: len(is_kept)] == breaks[2 * half :]
        samples = replace(samples, value=values)
    is_kept &= (samples.stamps >= within.first) & (samples.stamps <= within.last)
    return [bins_of(samples.only(is_kept), grid, False)] if is_kept.any() else []


def picked(
    archive: Archive, mixed: dict[str, Indices], grid: Grid, within: Span
) -> dict[str, tuple[Indices, Floats]]:
    """The mode or the last reading, by channel: bins, and their values.

    `mixed` has the starts of the intervals in which each channel varied. Only those are read.
    """
    starts = {start for own in mixed.values() for start in own.tolist()}
    spans = [Span(max(at, within.first), min(at + grid.width - 1, within.last)) for at in starts]
    spans = clusters(spans, (within.last - within.first) // _MOST_SPANS + 1)
    found = {}
    for key, samples in archive.readings([k for k in mixed if len(mixed[k])], spans).items():
        samples = samples.only(archive.is_usable(key, samples))
        index, values = grid.index(samples.stamps), samples.value
        if method_of(archive, key) == MODE:  # of equally common ones, the later
            order = np.lexsort((values, index))
            ends = np.flatnonzero(_ends(index[order]) | _ends(values[order]))
            latest, counts = order[ends], np.diff(ends, prepend=-1)
            order = latest[np.lexsort((latest, counts, index[latest]))]
            index, values = index[order], values[order]
        is_wanted = _ends(index) & np.isin(grid.start(index), mixed[key])
        found[key] = index[is_wanted], values[is_wanted]
    return found


def _ends(values: Floats | Indices) -> NDArray[np.bool_]:
    """Of its runs."""
    return np.append(values[1:] != values[:-1], True)[: len(values)]
