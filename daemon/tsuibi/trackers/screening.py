"""Finds a record's faults and steps, by its changes from one sample to the next."""

from typing import Final, NamedTuple

import numpy as np

from tsuibi.trackers.edges import Edges
from tsuibi.trackers.windows import (
    Floats,
    Mask,
    centred_maximum,
    centred_mean,
    centred_median,
    rough_quantile,
    runs,
)

_LONGEST_FAULT: Final = 10  # times `max_pulse`; what lasts longer is two steps
_EDGE: Final = 4.0  # sigmas of a change
_CLEAR_EDGE: Final = 8.0
_LARGE: Final = 0.98  # the quantile of changes that counts as large for this signal
_BEYOND_LARGE: Final = 1.5  # times that, for a pulse
_RARE: Final = 5.0  # and for the edge of a longer fault
_STANDS_OUT: Final = 4.0  # times the RMS of the changes beside a pulse
_ROUNDS: Final = 3  # a pulse may hide the one beside it
_STEEPER: Final = 4.5  # a step over its flanks
_SIGMA_AT: Final = (
    0.6  # the quantile of changes that gives their sigma, with a third of them pulses
)
_TO_SIGMA: Final = 1 / 0.8416
_AROUND: Final = 300  # samples on each side that show how prone an instrument is to pulses
_PRONE: Final = 0.03
_BURST_EDGE: Final = 6.0
_BESIDE: Final = 16  # samples on each side, by which a small step is told
_STEP: Final = 5.5  # standard errors


class Series(NamedTuple):
    times: Floats  # in usual intervals
    values: Floats
    breaks: Mask  # before each

    @property
    def steps(self) -> Floats:
        return np.diff(self.times, prepend=self.times[0] - 1.0)

    def only(self, kept: Mask) -> "Series":
        stretch = np.cumsum(self.breaks)[kept]
        return Series(self.times[kept], self.values[kept], np.diff(stretch, prepend=0) > 0)

    def digit(self) -> float:
        """The last digit of a signal that repeats itself, or else what floats lose."""
        changes = np.abs(np.diff(self.values))
        least = 1e-13 * float(np.median(np.abs(self.values))) + 1e-100
        moves = changes[changes > least]
        if len(moves) in (0, len(changes)):
            return least
        # A few changes of one size may be all the pulses of a signal that never moves.
        smallest = float(np.min(moves))
        is_common = np.count_nonzero(moves < 1.5 * smallest) > 0.02 * len(changes)
        return smallest if is_common or smallest <= 1.0 else least


class Changes:
    """Up to each sample: the `slopes` of its neighbours, and the `jumps` that those leave."""

    def __init__(self, series: Series) -> None:
        self.series, steps, breaks = series, series.steps, series.breaks
        changes = np.where(breaks, 0.0, np.diff(series.values, prepend=series.values[0]))
        self.slopes = centred_median(changes / np.maximum(steps, 0.5), 7)
        self.jumps = np.where(breaks, 0.0, changes - self.slopes * steps)
        self.size = np.abs(self.jumps)
        sigma = _TO_SIGMA * rough_quantile(self.size, 50, _SIGMA_AT)
        self.sigma = np.maximum(sigma, series.digit() / 2) * np.sqrt(np.maximum(steps, 1.0))

    def faults(self, is_edge: Mask, longest: int, least_edge: float = 0.0) -> Mask:
        found = np.zeros(len(is_edge), bool)
        if is_edge.any():
            edges = Edges(*(own.tolist() for own in (*self.series, self.sigma, self.slopes)))
            for start, end in edges.faults(np.flatnonzero(is_edge).tolist(), longest, least_edge):
                found[start:end] = True
        return found

    def steps(self) -> Mask:
        """The first sample of each, in a record with no faults."""
        # On a steady curve each change is its neighbours' median, and shows no noise.
        roughness = np.abs(np.diff(self.series.values, 3, prepend=[self.series.values[0]] * 3))
        size = self.size
        sigma = np.maximum(
            self.sigma, _TO_SIGMA * rough_quantile(roughness, 50, _SIGMA_AT) / 10**0.5
        )
        flanks = np.maximum(np.append(0.0, size[:-1]), np.append(size[1:], 0.0))
        large = (size > _CLEAR_EDGE * sigma) & (size > _STEEPER * (flanks - sigma))
        levels = self.series.values - np.cumsum(np.where(large, self.jumps, 0.0))
        return np.asarray(large | self._small_steps(levels, (size > 2.0 * sigma) & ~large))

    def _small_steps(self, levels: Floats, may_be: Mask) -> Mask:
        """Two levels with one slope are fitted around each. A bend fits those badly."""
        at = np.flatnonzero(may_be[_BESIDE:-_BESIDE]) + _BESIDE
        offsets = np.arange(-_BESIDE, _BESIDE)
        X = np.column_stack(
            [offsets >= 0, np.ones(len(offsets)), offsets + 0.5, (offsets + 0.5) ** 3]
        )
        around = levels[at[:, None] + offsets] - levels[at, None]
        fit, bent = around @ np.linalg.pinv(X[:, :3]).T, around @ np.linalg.pinv(X)[0]
        scatter = np.sqrt(np.sum((around - fit @ X[:, :3].T) ** 2, axis=1) / (len(offsets) - 3))
        error = np.maximum(scatter, self.sigma[at] / 2) * np.linalg.norm(
            np.linalg.pinv(X[:, :3])[0]
        )
        size = fit[:, 0]
        is_sudden = (self.jumps[at] * size > 0.5 * size**2) & (bent * size > 0.7 * size**2)
        scores = np.zeros(len(levels))
        scores[at] = np.abs(size) / error * is_sudden
        return scores >= np.maximum(centred_maximum(scores, 3), _STEP)


def screened(series: Series, max_pulse: int) -> tuple[Mask, Mask, Changes]:
    """The pulses, the longer faults, and the changes of what is left."""
    pulses, changes = np.zeros(len(series.values), bool), Changes(series)
    for _ in range(_ROUNDS if max_pulse else 0):
        found = changes.faults(changes.size > _EDGE * changes.sigma, max_pulse)
        if found.all() or not found.any():
            break
        pulses[~pulses] = found
        changes = Changes(series.only(~pulses))
    if pulses.any():
        pulses = _confirmed(series, pulses, changes)
        changes = Changes(series.only(~pulses))

    least = _RARE * max(float(np.quantile(changes.size, _LARGE)), series.digit())
    is_edge = changes.size > np.maximum(_CLEAR_EDGE * changes.sigma, least)
    faults = np.zeros(len(pulses), bool)
    found = changes.faults(is_edge, _LONGEST_FAULT * max_pulse, least / 2)
    if found.any() and not found.all():
        faults[~pulses] = found
        changes = Changes(series.only(~(pulses | faults)))
    if (found := _bursts(series, pulses, changes, max_pulse)).any() and not (found | faults).all():
        pulses, faults = pulses & ~found, faults | found
        changes = Changes(series.only(~(pulses | faults)))
    return pulses, faults, changes


def _bursts(series: Series, pulses: Mask, rest: Changes, max_pulse: int) -> Mask:
    """Where an instrument gives many pulses, they may come too thick to be told one by one.

    What is left then zigzags. A real target goes up and down once or twice, and has flanks.
    """
    found, share = np.zeros(len(pulses), bool), centred_mean(pulses.astype(float), _AROUND)
    places = np.searchsorted(series.times, rest.series.times)
    sigma = np.maximum(_TO_SIGMA * rough_quantile(rest.size, _AROUND, _SIGMA_AT), series.digit())
    is_edge = (rest.size > _BURST_EDGE * sigma) & (share[places] > _PRONE)
    is_thick = centred_mean(pulses.astype(float), 2 * max_pulse)[places] > 1 / 3
    is_step = None
    for first, last in runs(is_thick | (centred_mean(is_edge.astype(float), max_pulse) > 0)):
        if len(own := first + np.flatnonzero(is_edge[first:last])) < 2:
            continue
        is_step = rest.steps() if is_step is None else is_step
        start, end = places[own[0] - 1] + 1, places[own[-1]]
        turns = np.count_nonzero(np.diff(np.sign(rest.jumps[own])))
        is_ragged = turns + np.count_nonzero(pulses[start:end]) > 2
        found[start:end] = turns > 0 and (is_ragged or is_step[own].all())
    return found


def _confirmed(series: Series, pulses: Mask, rest: Changes) -> Mask:
    """Those that stand out from what the signal does anyway, both close by and now and then."""
    close = _STANDS_OUT * np.sqrt(centred_mean(rest.size**2, 6))
    usual = np.maximum(close, _BEYOND_LARGE * rough_quantile(rest.size, 1000, _LARGE))
    away = np.abs(series.values - np.interp(series.times, rest.series.times, rest.series.values))
    is_far = away > np.interp(series.times, rest.series.times, usual)
    number = np.cumsum(pulses & ~np.append(False, pulses[:-1]))  # of each one's run
    return np.asarray(pulses & (np.bincount(number, is_far & pulses) > 0)[number])
