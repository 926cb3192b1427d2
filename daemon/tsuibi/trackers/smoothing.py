"""Smooths a record of any length, in overlapping blocks, by any tracker's keys."""

from collections.abc import Iterator
from typing import Final

import numpy as np

from tsuibi.base.flags import FLAGS, OK, SETTLING
from tsuibi.trackers.kinds import AutoKeys, Keys, UntrackedKeys
from tsuibi.trackers.smoother import Smoothed, smooth_block
from tsuibi.trackers.windows import Floats

BLOCK: Final = 50_000  # samples
OVERLAP: Final = 3000  # on each side; about the memory of the stiffest model

_LARGEST: Final = 1e100  # beyond which squares overflow


class Smoother:
    """Give it a record in pieces. It gives the same samples back in order, some time later."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._times = self._values = np.empty(0)
        self._done = 0  # of those, which are kept only as the start of the next block
        self._lowest = self._highest = 0.0

    def feed(self, seconds: Floats, values: Floats) -> Iterator[Smoothed]:
        """All must be finite."""
        self._times, self._values = np.append(self._times, seconds), np.append(self._values, values)
        while len(self._times) >= (end := self._done + BLOCK) + OVERLAP:
            yield self._smoothed(end, end + OVERLAP)
            self._times, self._values = self._times[end - OVERLAP :], self._values[end - OVERLAP :]
            self._done = OVERLAP

    def finish(self) -> Iterator[Smoothed]:
        if (end := len(self._times)) > self._done:
            yield self._smoothed(end, end)

    def _smoothed(self, end: int, seen: int) -> Smoothed:
        keys, seconds, raw = self._keys, self._times[:seen], self._values[:seen]
        if isinstance(keys, UntrackedKeys) or len(raw) < 2:
            flag = FLAGS.index(OK if isinstance(keys, UntrackedKeys) else SETTLING)
            unknown = np.full(seen, np.nan)
            found = Smoothed(raw, unknown, unknown, np.full(seen, flag, np.int8))
        else:
            values = _unwrapped(raw % 360.0) if keys.circular else np.clip(raw, -_LARGEST, _LARGEST)
            if isinstance(keys, AutoKeys):
                found = smooth_block(seconds, values, keys.max_pulse)
            else:
                found = _there_and_back(keys, seconds, values)
            if keys.circular:
                found = found._replace(value=self._wrapped(found.value, raw))
        return Smoothed(*(column[self._done : end] for column in found))  # type: ignore[arg-type]

    def _wrapped(self, values: Floats, raw: Floats) -> Floats:
        """In the input's own convention: longitudes stay signed."""
        self._lowest, self._highest = min(self._lowest, raw.min()), max(self._highest, raw.max())
        start = -180.0 if -180.0 <= self._lowest < 0.0 and self._highest <= 180.0 else 0.0
        return (values - start) % 360.0 % 360.0 + start


def _unwrapped(degrees: Floats) -> Floats:
    """Along the mean direction of the samples around, so that a pulse of 180 adds no turn."""
    around = np.convolve(np.exp(1j * np.radians(degrees)), np.ones(5))[2:-2]
    guide = np.degrees(np.unwrap(np.angle(around)))
    return degrees - 360.0 * np.rint((degrees - guide) / 360.0)


def _there_and_back(keys: Keys, seconds: Floats, values: Floats) -> Smoothed:
    """A tracker with fixed gains lags alike in both directions, so the mean does not."""
    passes = []
    for way in 1, -1:
        tracker = keys.turned(way).tracker()
        samples = zip((way * seconds)[::way].tolist(), values[::way].tolist(), strict=True)
        found = [tracker.update(*sample) for sample in samples][::way]
        numbers = np.array([own[:3] for own in found], float)
        passes.append((numbers, np.array([own.flag == OK for own in found])))
    (ahead, is_good), (back, was_good) = passes
    share = np.where(is_good == was_good, 0.5, is_good)
    value = share * ahead[:, 0] + (1 - share) * back[:, 0]
    flag = np.where(is_good | was_good, FLAGS.index(OK), FLAGS.index(SETTLING)).astype(np.int8)
    return Smoothed(value, (ahead[:, 1] - back[:, 1]) / 2, np.fmax(ahead[:, 2], back[:, 2]), flag)
