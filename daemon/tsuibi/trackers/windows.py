"""Statistics over windows that are centred on each sample."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


def centred_mean(values: Floats, half: int) -> Floats:
    """Each window is summed by itself, so that one huge value spoils no other."""
    total = np.convolve(values, np.ones(2 * half + 1))[half : half + len(values)]
    index = np.arange(len(values))
    return np.asarray(total / (np.minimum(index, half) + np.minimum(index[::-1], half) + 1))


def centred_median(values: Floats, half: int) -> Floats:
    windows = sliding_window_view(np.pad(values, half, "reflect"), 2 * half + 1)
    return np.sort(windows, axis=1)[:, half]


def centred_maximum(values: Floats, half: int) -> Floats:
    padded = np.pad(values, half, "edge")
    return np.asarray(np.max([padded[at : at + len(values)] for at in range(2 * half + 1)], 0))


def rough_quantile(values: Floats, half: int, share: float) -> Floats:
    """Worked out for every `half` samples, and interpolated between them."""
    if len(values) <= 2 * half:
        return np.full(len(values), np.quantile(values, share))
    windows = sliding_window_view(values, 2 * half)
    starts = np.append(np.arange(0, len(windows) - 1, half), len(windows) - 1)
    found = np.sort(windows[starts], axis=1)[:, round(share * (2 * half - 1))]
    return np.asarray(np.interp(np.arange(len(values)), starts + half, found))


def runs(mask: Mask) -> list[list[int]]:
    """The start of each, and its end, which is not in it."""
    found: list[list[int]] = (
        np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
    )
    return found
