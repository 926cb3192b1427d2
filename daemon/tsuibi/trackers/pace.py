"""Finds an instrument's pace from how its recent samples arrived."""

from typing import Final

from mypy_extensions import mypyc_attr

Read = tuple[float, int]  # seconds since the read before, and the samples that came in it

_WINDOW: Final = 96  # reads
_NEW_PACE: Final = 6  # reads in a row that agree with each other, and not with the old pace
_FEWEST: Final = 5  # reads from which a beat can be told
_WIRE_TIME: Final = 0.02  # seconds between lines that may still be of one batch


@mypyc_attr(serializable=True)
class Pace:
    def __init__(self) -> None:
        self.interval = 0.0  # seconds from one sample to the next; 0 until time has moved
        self.is_steady = False  # whether the samples keep a beat
        self.batch = 1.0  # samples in the usual read
        self.reads: list[Read] = []

    def note(self, seconds: float, count: int) -> None:
        self.reads.append((seconds, count))
        if len(self.reads) > _WINDOW:
            del self.reads[0]

    def fit(self, reads: list[Read]) -> None:
        if self._has_changed(reads):
            reads = reads[-_NEW_PACE:]
            del self.reads[:-_NEW_PACE]
        reads = _joined(reads)
        gap = sorted([seconds for seconds, _ in reads])[(len(reads) - 1) // 2]
        each = sorted([seconds / count for seconds, count in reads])[(len(reads) - 1) // 2]
        bursts = len([count for _, count in reads if count > 1])
        short = len([seconds for seconds, _ in reads if seconds < 0.6 * gap])
        whole = len([s for s, _ in reads if abs(s / gap - max(round(s / gap), 1)) < 0.26])
        is_even = short <= 0.2 * len(reads) and whole >= 0.65 * len(reads)

        is_batched = bursts >= (0.1 if is_even else 0.6) * len(reads) and bursts > 1
        is_batched = is_batched or bursts == len(reads)
        self.is_steady = is_batched or (is_even and len(reads) >= _FEWEST)
        # A read that follows lost lines would make the pace seem slower than it is.
        reach = 2.6 if is_batched and gap > 1.05 * each else 1.7
        total, samples, usual = 0.0, 0, 0
        for seconds, count in reads:
            if seconds < reach * each * count or seconds < 1.2 * gap:
                total, samples, usual = total + seconds, samples + count, usual + 1
        self.batch = samples / usual if is_batched else 1.0
        interval = total / samples
        # Uneven samples need only a rough unit, and it is best kept as it is.
        if self.is_steady or len(reads) < _FEWEST or not 0.5 < self.interval / interval < 2.0:
            self.interval = interval

    def _has_changed(self, reads: list[Read]) -> bool:
        if len(reads) <= _NEW_PACE or not self.is_steady:
            return False
        latest = [seconds / count for seconds, count in reads[-_NEW_PACE:]]
        low, high = min(latest), max(latest)
        return high < 1.5 * low and (low > 1.7 * self.interval or 1.7 * high < self.interval)


def _joined(reads: list[Read]) -> list[Read]:
    """Lines that come close together between recurring silences are one batch."""
    if len(reads) < 3:
        return reads
    close = min(sorted([seconds for seconds, _ in reads])[-2] / 20, _WIRE_TIME)
    joined: list[Read] = []
    for seconds, count in reads:
        if seconds >= close:
            joined.append((seconds, count))
        elif joined:
            joined[-1] = joined[-1][0] + seconds, joined[-1][1] + count
    return joined
