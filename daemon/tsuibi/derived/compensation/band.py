"""The band in which an aircraft manoeuvres, and in which high-flown geology has nothing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]

LOW, HIGH = 0.1, 0.6  # Hz
STEP = 0.1  # seconds between the rows that are kept
_GAP = 2.0  # seconds; a longer one may hide a step in the geology
_RINGING = 10.0  # seconds for which the filter rings after such a step


class Band:
    """Filters series that share these uneven times. What is linear between them stays so."""

    def __init__(self, times: Floats) -> None:
        steps = np.diff(times, prepend=times[0])
        self.seconds: Floats = np.minimum(steps, _RINGING)  # that each row stands for
        self._times = np.cumsum(self.seconds)  # with the long gaps closed up
        self._grid = np.arange(0, self._times[-1] + STEP, STEP)
        self._size = 1 << (len(self._grid) + round(2 * _RINGING / STEP)).bit_length()
        self._frequencies = np.fft.rfftfreq(self._size, STEP)
        self.is_clear = np.ones(len(times), dtype=bool)  # of the ends and the gaps
        for edge in (0, *self._times[steps > _GAP], self._times[-1]):
            self.is_clear &= np.abs(self._times - edge) > _RINGING

    def passed(self, values: Floats) -> Floats:
        return self._filtered(values, self._below(HIGH) * (1 - self._below(LOW)))

    def slow(self, values: Floats) -> Floats:
        """What is left well below the band."""
        return self._filtered(values, self._below(LOW / 2), keeps_line=True)

    def _below(self, corner: float) -> Floats:
        """A Butterworth filter of fourth order, run forward and back."""
        return np.asarray(1 / (1 + (self._frequencies / corner) ** 8))

    def _filtered(self, values: Floats, gain: Floats, keeps_line: bool = False) -> Floats:
        ends = self._times[[0, -1]]
        line = np.interp(self._times, ends, values[[0, -1]])  # so that the padding makes no step
        even = np.interp(self._grid, self._times, values - line)
        even = np.fft.irfft(np.fft.rfft(even, self._size) * gain)[: len(even)]
        return np.asarray(np.interp(self._times, self._grid, even) + line * keeps_line)
