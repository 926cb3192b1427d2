"""Learns the interval between samples from their times, which may be uneven or come in bursts."""

LONG_GAP = 100.0  # intervals, after which the old estimate says nothing of the new sample
_TOGETHER = 0.1  # intervals, within which samples count as one burst
_MEMORY = 32
_SHORTEST = 1e-12  # seconds


class Pace:
    def __init__(self) -> None:
        self.interval = 0.0  # typical seconds from one sample to the next; 0 until time has moved
        self._seen = 0
        self._burst_size, self._burst_span = 1, 0.0
        self._bursts_in_a_row = 0
        self._last_gap, self._since_gap = 0.0, 0

    def step(self, elapsed: float) -> float | None:
        """The seconds that a tracker should take to have passed, or None after a long gap."""
        interval = self.interval
        self._since_gap += 1
        if elapsed < 0.0:
            return interval  # the clock stepped back, but the instrument kept its pace
        if elapsed <= _TOGETHER * interval + _SHORTEST:
            return self._within_burst(elapsed)
        size = self._burst_size
        each = (elapsed + self._burst_span) / size
        if size > 1 or self._bursts_in_a_row:
            self._bursts_in_a_row = (
                self._bursts_in_a_row + 1 if size > 2 and self._burst_span else 0
            )
            self._burst_size, self._burst_span = 1, 0.0
        if each > LONG_GAP * interval:
            return self._after_gap(elapsed, each)
        if self._seen < _MEMORY:
            self._seen += 1
        self.interval += (
            (each if each < 8.0 * interval else 8.0 * interval) - interval
        ) / self._seen
        # A serial server that sends in batches hides the times, but the instrument is regular.
        return interval if self._bursts_in_a_row > 2 and each < 3.0 * interval else elapsed

    def _within_burst(self, elapsed: float) -> float:
        self._burst_size += 1
        self._burst_span += elapsed
        if self._burst_span > 10.0 * self.interval > 0.0:  # no burst, but a new and faster pace
            self.interval = self._burst_span / self._burst_size
            self._burst_size, self._burst_span, self._bursts_in_a_row = 1, 0.0, 0
        return self.interval if self._bursts_in_a_row > 2 and elapsed else elapsed

    def _after_gap(self, elapsed: float, each: float) -> float | None:
        last_gap, count = self._last_gap, self._since_gap
        self._last_gap, self._since_gap = elapsed, 0
        if self._seen <= 8:  # too soon to call it a gap: the first lines often arrive together
            self.interval, self._seen = each, 1
            return elapsed
        if (
            count <= 256
            and last_gap / 2 < elapsed < last_gap * 2
            and self.interval * count < elapsed / LONG_GAP
        ):
            self.interval, self._seen = elapsed / count, 9  # no gaps, but a new and slower pace
        return None
