"""The autoregression, in both directions at once: each sample is told from those on either side.

Its miss d has the filter 1 - sum(c cos(k w)), which is in proportion to one over the signal's
spectrum. Where that is greatest, the spectrum is at its floor: the noise. So the filter's gain
there gives the share of d that is noise.
"""

from itertools import pairwise
from typing import Final

import numpy as np

from tsuibi.trackers.windows import Floats, Mask

_ORDER: Final = 12  # on each side; over one wave at 1 Hz
_STRETCH: Final = 2500  # samples that share a fit
_LEAST: Final = 8 * _ORDER  # samples for any fit
_ROUNDS: Final = 3
_CLIP: Final = 16.0  # median squares; beyond this a miss teaches no more
_LAGS: Final = np.arange(1, _ORDER + 1)
_UPPER_BAND: Final = np.cos(np.outer(np.linspace(np.pi / 2, np.pi, 11), _LAGS))


def interpolated(values: Floats, is_known: Mask) -> tuple[Floats, Floats, Floats] | None:
    """Of even samples: the same with the unknown filled in, each miss, and its share of noise."""
    if np.count_nonzero(is_known) < _LEAST:
        return None
    slots = np.arange(len(values))
    values = np.interp(slots, slots[is_known], values[is_known])
    padded = np.pad(values, _ORDER, "reflect", reflect_type="odd")
    misses, shares = np.zeros(len(values)), np.zeros(len(values))
    bounds = np.linspace(0, len(values), max(round(len(values) / _STRETCH), 1) + 1).astype(int)
    for start, end in pairwise(bounds):
        own, known = padded[start : end + 2 * _ORDER], is_known[start:end]
        middle, weights = own[_ORDER:-_ORDER], known.astype(float)
        for _ in range(_ROUNDS):
            kernel = _kernel(own, weights)
            for _ in range(0 if known.all() else 8):  # Richardson's iteration
                miss = np.convolve(own - middle[0], kernel, "valid")
                middle -= np.where(known, 0.0, miss) * (1.8 / np.abs(kernel).sum()) ** 0.5
            miss = np.convolve(own - middle[0], kernel, "valid")
            limit = _CLIP * np.median(miss[known] ** 2) if known.any() else 0.0
            weights = known * (limit + 1e-300) / (np.maximum(miss**2, limit) + 1e-300)
        misses[start:end] = miss
        at_floor = 1.0 + 2.0 * np.mean(_UPPER_BAND @ kernel[_ORDER + 1 :])
        shares[start:end] = 1.0 / max(at_floor, kernel @ kernel)  # white noise alone gives that
    return padded[_ORDER:-_ORDER], misses, shares


def optimism(count: int) -> float:
    """The share by which its squared misses fall short, since it was fitted to those samples."""
    return 4.0 * _ORDER / min(count, _STRETCH)


def _kernel(padded: Floats, weights: Floats) -> Floats:
    """By least squares, under the condition that a straight line is never missed."""
    count = len(weights)
    middle = padded[_ORDER : _ORDER + count]
    bends = np.array(
        [middle - (padded[_ORDER - k :][:count] + padded[_ORDER + k :][:count]) / 2 for k in _LAGS]
    )
    gram = (bends * weights) @ bends.T
    if not (scale := np.diag(gram)[0]) > 0.0:
        gram, scale = np.eye(_ORDER), 1.0
    c = np.linalg.solve(gram / scale + np.eye(_ORDER) / count, np.ones(_ORDER))
    c /= -2.0 * c.sum()
    return np.concatenate([c[::-1], [1.0], c])
